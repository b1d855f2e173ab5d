"""Last come first served, random order, sharing and feedback, against a tagged customer."""

import random
from dataclasses import replace
from fractions import Fraction

from upper.arrows import BUSY, share
from upper.doubles import proven, redraw
from upper.durations.lines import Factor, Step
from upper.durations.queues import Queue, any_queue, modulated, orbit, room, sharing, staged
from upper.durations.readings import LABELS, interview
from upper.questions import Case

DISCOURAGED = Factor("3 / (n+1)", lambda n: 3 / (n + 1))


def with_feedback(dice: random.Random, queue: Queue) -> Queue:
    """Some of those served come straight back, as new customers."""
    odds = share(dice)
    again = [
        replace(it, label="arrive, serve", jump=0, weight=it.weight * odds, guard=BUSY)
        for it in queue.line.steps
        if it.label == "serve"
    ]
    return queue.with_steps(again)


def discouraged(queue: Queue) -> Queue:
    steps: list[Step] = [
        replace(it, factor=DISCOURAGED) if it.label == "arrive" and it.source == it.target else it
        for it in queue.line.steps
    ]
    return replace(queue, line=replace(queue.line, steps=steps))


def attempt(dice: random.Random) -> Case:
    has_feedback, last = dice.random() < 0.25, room(dice)
    order = dice.choice(["lcfs", "random", "shared", *["fcfs"] * has_feedback])
    if order == "shared":
        design = sharing if has_feedback else dice.choice([sharing, orbit])
    else:
        design = dice.choice([modulated, staged]) if has_feedback else any_queue
    queue = design(dice, last, Fraction(2, 3) if last else Fraction(1, 4))
    if dice.random() < 0.2:
        queue = discouraged(queue)
    if has_feedback:
        queue = with_feedback(dice, queue)
    asked = interview(dice, queue.customer(dice, order), LABELS if has_feedback else ())
    return Case(queue.line.script(), proven(asked))


def draw(dice: random.Random) -> Case:
    return redraw(attempt, dice)
