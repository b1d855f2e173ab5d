"""Customers who give up, under every order of service, against a tagged customer."""

import random
from fractions import Fraction

from upper.doubles import proven, redraw
from upper.durations.queues import any_queue, impatient, orbit, room, sharing
from upper.durations.readings import IMPATIENT, interview
from upper.questions import Case


def attempt(dice: random.Random) -> Case:
    order = dice.choice(["fcfs", "fcfs", "fcfs", "lcfs", "random", "shared"])
    last, is_bounded = room(dice), dice.random() < 0.3
    load = Fraction(1, 3) if is_bounded and last is None else Fraction(dice.randint(1, 3), 3)
    design = dice.choice([sharing, orbit]) if order == "shared" else any_queue
    queue = impatient(dice, design(dice, last, load), order == "shared", is_bounded)
    asked = interview(dice, queue.customer(dice, order), IMPATIENT)
    return Case(queue.line.script(), proven(asked))


def draw(dice: random.Random) -> Case:
    return redraw(attempt, dice)
