"""Moves that take several customers at once, against a tagged customer."""

import random
from dataclasses import replace
from fractions import Fraction

from upper.arrows import Space, amount
from upper.doubles import proven, redraw
from upper.durations.lines import Line, Step, at_most
from upper.durations.queues import Queue, arrivals, environment, impatient, room
from upper.durations.readings import IMPATIENT, interview
from upper.questions import Case

# Geometric batches beyond this size have no weight in a double.
LARGEST = 42


def services(dice: random.Random, servers: int, phase: int) -> list[Step]:
    """A shuttle takes up to its size, and any other batch waits until it is full."""
    sizes = dice.choice([[2], [3], [1, 2], [1, 3], [1, 2, 4]])
    factor = dice.choice([None, at_most(servers)]) if servers > 1 else None
    is_shuttle, rate = dice.random() < 0.6, Fraction(2, len(sizes))
    return [
        Step("serve", -size, amount(dice, rate), phase, phase, clipped=is_shuttle, factor=factor)
        for size in sizes
    ]


def bounded(dice: random.Random) -> Case:
    phases, servers, last = dice.choice([1, 1, 2]), dice.choice([1, 1, 2, 3]), room(dice)
    steps = environment(dice, phases) + arrivals(dice, Fraction(2 if last else 1))
    steps += [step for j in range(phases) for step in services(dice, servers, j)]
    queue, gives_up = Queue(Line(Space(phases, last), steps), servers), dice.random() < 0.2
    order = "shared" if servers == 1 and dice.random() < 0.15 else "fcfs"
    if gives_up:
        queue = impatient(dice, queue, order == "shared", dice.random() < 0.5)
    asked = interview(dice, queue.customer(dice, order), IMPATIENT if gives_up else ())
    return Case(queue.line.script(), proven(asked))


def unbounded(dice: random.Random) -> Case:
    """Catastrophes and geometric batches, whose waits may be estimates."""
    line, rate = Line(Space(1, None), arrivals(dice, Fraction(1, 2))), amount(dice, 2)
    if dice.random() < 0.5:
        steps = [Step("serve", -1, rate), Step("serve", None, amount(dice, Fraction(1, 2)))]
        line = replace(line, steps=line.steps + steps)
        script = line.script()
    else:
        rule = f"serve: (n, j) -> (max(n-k, 0), j) @ {3 * rate} * (1/3)^k for k in 1.."
        script = f"{line.script()}\n{rule}"
        steps = [Step("serve", -k, 3 * rate / 3**k, clipped=True) for k in range(1, LARGEST)]
        line = replace(line, steps=line.steps + steps)
    return Case(script, interview(dice, Queue(line).customer(dice, "fcfs")))


def draw(dice: random.Random) -> Case:
    return redraw(unbounded if dice.random() < 0.08 else bounded, dice)
