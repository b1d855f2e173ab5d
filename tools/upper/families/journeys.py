"""Passages with `after:` and `without:`, against the stopped chain written out."""

import random
from collections.abc import Iterator
from fractions import Fraction

from upper.arrows import IDLE, Space, amount
from upper.chains import Node
from upper.doubles import Unfit, proven, redraw
from upper.durations.absorbing import Condition
from upper.durations.lines import NEGLIGIBLE, Line, Move, Steady, Step, law_from
from upper.durations.measures import measures
from upper.durations.passages import any_passage, passage
from upper.durations.queues import any_queue, arrivals, impatient, orbit, room, sharing
from upper.durations.readings import endings
from upper.durations.slotted import slotted
from upper.questions import Case, Question

ENDS: dict[str, Condition] = {"j == 0": lambda it: it[1] == 0, "n == 0": lambda it: it[0] == 0}
# Where both of two endless queues are cut off.
CEILING = 25


def network(dice: random.Random, last: int | None) -> Line:
    """The phase is a short second queue: in tandem, with priority, or fed by a fork."""
    kind, size = dice.choice(["tandem", "priority", "fork"]), dice.randint(1, 3)
    inflow, first, second = amount(dice, Fraction(2, 3)), amount(dice, 3), amount(dice, 3)
    steps = [Step("leave", 0, second, j + 1, j) for j in range(size)]
    if kind == "tandem":
        steps += [Step("serve", -1, first, j, j + 1) for j in range(size)]
        steps += arrivals(dice, inflow)
    elif kind == "priority":
        steps += [Step("urgent", 0, amount(dice), j, j + 1) for j in range(size)]
        steps += [Step("serve", -1, first, 0, 0), *arrivals(dice, inflow)]
    else:
        steps += [Step("arrive", 1, inflow, j, j + 1) for j in range(size)]
        steps += [Step("serve", -1, first), Step("tick", 0, inflow, guard=IDLE)]
    return Line(Space(size + 1, last), steps)


def design(dice: random.Random) -> Line:
    last = room(dice)
    load = Fraction(2, 3) if last else Fraction(1, 4)
    match dice.choice(["network", "network", "queue", "impatient", "shared", "slotted"]):
        case "network":
            return network(dice, last)
        case "queue":
            return any_queue(dice, last, load).line
        case "impatient":
            return impatient(dice, any_queue(dice, last, load), False, False).line
        case "shared":
            return dice.choice([sharing, orbit])(dice, last, load).line
    return slotted(dice).line


def two_queues(dice: random.Random) -> Case:
    """A fork and join, a tandem or a priority queue, with no limit on either line."""
    kind = dice.choice(["fork", "tandem", "priority"])
    inflow, first, second = amount(dice, Fraction(1, 3)), amount(dice, 3), amount(dice, 3)
    shifts = [
        ("arrive", 1, int(kind == "fork"), inflow),
        ("serve", -1, int(kind == "tandem"), first),
        ("leave", 0, -1, second),
        *[("urgent", 0, 1, amount(dice, Fraction(1, 4)))] * (kind == "priority"),
    ]
    held = "serve" if kind == "priority" else None

    def moves(state: Node) -> Iterator[Move]:
        for label, dn, dj, rate in shifts:
            n, j = state[0] + dn, state[1] + dj
            if min(n, j) >= 0 and not (label == held and j > 0):
                yield Move((label,), (min(n, CEILING), min(j, CEILING)), float(rate))

    def listed(state: Node) -> list[Move]:
        return list(moves(state))

    law = law_from(listed, (0, 0))
    if sum(mass for state, mass in law.items() if CEILING in state) > NEGLIGIBLE:
        raise Unfit
    targets: dict[str, Condition] = {"n == 0 and j == 0": lambda it: it == (0, 0), **ENDS}
    to = dice.choice(list(targets))
    time = passage(Steady(listed, law, CEILING, False), "arrive", targets[to], ["arrive"])
    if time.moment(1) == 0 or time.time_in(lambda state: CEILING in state) > 100 * NEGLIGIBLE:
        raise Unfit
    rules = [
        f"{label}: (n, j) -> (n{dn:+}, j{dj:+}) @ {rate}{' if j == 0' * (label == held)}"
        for label, dn, dj, rate in shifts
    ]
    head = [f"digits {dice.choice([6, 8, 10])}", "level n in 0..", "phase j in 0.."]
    text = f"passage(after: arrive, to: {to}, without: arrive)"
    # As for the stationary law of two such queues, the answers may be estimates.
    return Case("\n".join(head + rules), measures(dice, text, time, 2))


def attempt(dice: random.Random) -> Case:
    line = design(dice)
    text, time = any_passage(dice, line.steady())
    asked = measures(dice, text, time, 5) + endings(dice, text, time, ENDS)
    if line.is_discrete:
        asked.append(Question("mean(passage(after: arrive, to: n == 0, without: arrive))", None))
    return Case(line.script(), proven(asked))


def draw(dice: random.Random) -> Case:
    return redraw(two_queues if dice.random() < 0.08 else attempt, dice)
