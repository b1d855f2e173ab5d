"""Random queues in discrete time. In each step arrivals, services and the phase are independent."""

import itertools
import math
import random
from collections.abc import Iterator
from fractions import Fraction

from upper.arrows import Guard, Space, amount, share
from upper.durations.lines import Factor, Line, Step
from upper.durations.queues import Queue, room
from upper.durations.tagged import ABANDON

ONE = Fraction(1)


def departures(servers: int, q: Fraction, early: bool) -> Iterator[tuple[Guard, int, Fraction]]:
    """With `early`, one who finds nobody there may leave in the step that brings it."""
    for busy in range(servers + 1):
        guard, able = Guard("==" if busy < servers else ">=", busy), max(busy, early)
        for count in range(able + 1):
            yield guard, count, math.comb(able, count) * q**count * (1 - q) ** (able - count)


def slotted(dice: random.Random, is_shared: bool = False, gives_up: bool = False) -> Queue:
    phases, servers, last = dice.choice([1, 1, 2]), dice.choice([1, 1, 2, 3]), room(dice)
    early, steps = servers == 1 and dice.random() < 0.2, list[Step]()
    # Giving up is the only event of its step, so the others leave it a share.
    rest = Fraction(3, 4) if gives_up else ONE
    for j in range(phases):
        p = share(dice) if last else share(dice) / 3
        # Two labels cannot say that a step brings two and takes two.
        sizes = {0: 1 - p, 1: p}
        if servers == 1 and dice.random() < 0.3:
            sizes = {0: 1 - p, 1: p * 3 / 4, 2: p / 4}
        switch = share(dice) if phases > 1 else 0
        services = departures(servers, amount(dice, Fraction(2, 5)), early)
        for (size, a), (guard, count, b), (then, c) in itertools.product(
            sizes.items(), services, [(j, 1 - switch), (1 - j, switch)]
        ):
            taken = min(count, guard.bound + size)
            labels = ["arrive"] * (size > 0) + ["serve"] * (taken > 0)
            if c > 0 and (labels or then != j):
                label, chance = ", ".join(labels) or "switch", rest * a * b * c
                steps.append(Step(label, size - taken, chance, j, then, guard, size > taken))
    if gives_up:
        steps.append(
            Step(ABANDON, -1, 1 - rest, factor=patience(dice, 0 if is_shared else servers))
        )
    return Queue(Line(Space(phases, last), steps, is_discrete=True), servers, has_virtual=False)


def patience(dice: random.Random, exempt: int) -> Factor:
    waiting = f"max(n - {exempt}, 0)"
    if dice.random() < 0.7:
        return Factor(f"min({waiting}, 2) / 2", lambda n: min(max(n - exempt, 0), 2) / 2)
    return Factor(f"{waiting} / (n+1)", lambda n: max(n - exempt, 0) / (n + 1))
