"""Waits in discrete time, where one step may both bring and take, against a tagged customer."""

import random

from upper.doubles import proven, redraw
from upper.durations.readings import IMPATIENT, LABELS, interview
from upper.durations.slotted import slotted
from upper.questions import Case


def attempt(dice: random.Random) -> Case:
    order = dice.choice(["fcfs", "fcfs", "lcfs", "random", "shared"])
    gives_up = dice.random() < 0.2
    queue = slotted(dice, order == "shared", gives_up)
    asked = interview(dice, queue.customer(dice, order), LABELS + IMPATIENT * gives_up)
    return Case(queue.line.script(), proven(asked))


def draw(dice: random.Random) -> Case:
    return redraw(attempt, dice)
