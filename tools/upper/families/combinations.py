"""Sums, minima and maxima of independent durations, against quadrature and listed masses."""

import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TypeVar

from upper.arrows import share
from upper.chains import Node
from upper.doubles import Unfit, proven, redraw
from upper.durations.absorbing import Absorption
from upper.durations.counts import Count
from upper.durations.general import general
from upper.durations.laws import Extreme, Law, Sum, Tabulated
from upper.durations.lines import Steady
from upper.durations.measures import KINDS, TRANSFORMS, measure
from upper.durations.passages import any_passage
from upper.durations.queues import Queue, any_queue, impatient, room
from upper.durations.readings import IMPATIENT, LABELS, call
from upper.durations.slotted import slotted
from upper.families.stages import Matrix, literal, phase_type
from upper.questions import Case

Tree = TypeVar("Tree")
ENDED: Node = (-1,)
JOINS = ("+", "min", "max")


@dataclass(frozen=True)
class Term:
    text: str
    law: Law
    is_markovian: bool
    # Whether moments and transforms are promised.
    has_moments: bool = True
    # Whether it holds no `min` or `max` with a general time.
    is_plain: bool = True
    # Whether the distribution is promised.
    has_law: bool = True


def written(how: str, one: str, other: str) -> str:
    return f"{one} + ({other})" if how == "+" else f"{how}({one}, {other})"


def joined(how: str, one: Term, other: Term) -> Term:
    law = Sum(one.law, other.law) if how == "+" else Extreme(one.law, other.law, how == "max")
    has_moments = one.has_moments and other.has_moments
    if how != "+":
        has_moments &= any(a.is_markovian and b.is_plain for a, b in ((one, other), (other, one)))
    is_markovian = one.is_markovian and other.is_markovian
    is_plain = is_markovian or (how == "+" and one.is_plain and other.is_plain)
    has_law = one.has_law and other.has_law and (how != "+" or is_plain)
    text = written(how, one.text, other.text)
    return Term(text, law, is_markovian, has_moments, is_plain, has_law)


def tree(
    dice: random.Random, leaf: Callable[[], Tree], join: Callable[[str, Tree, Tree], Tree]
) -> Tree:
    pair = join(dice.choice(JOINS), leaf(), leaf())
    return (
        join(dice.choice(JOINS), *dice.sample([pair, leaf()], 2)) if dice.random() < 0.5 else pair
    )


def staged(
    first: list[Fraction], rates: Matrix, exits: list[Fraction], is_discrete: bool
) -> Absorption:
    def moves(node: Node) -> Iterator[tuple[Node, float]]:
        yield ENDED, float(exits[node[0]])
        yield from (((then,), float(it)) for then, it in enumerate(rates[node[0]]))

    start: dict[Node, float] = {(at,): float(it) for at, it in enumerate(first)}
    return Absorption(start | {ENDED: float(1 - sum(first))}, moves, ENDED.__eq__, is_discrete)


def of_model(
    dice: random.Random, queue: Queue, steady: Steady, extra: tuple[str, ...]
) -> tuple[str, Absorption]:
    if dice.random() < 0.35:
        return any_passage(dice, steady)
    customer = queue.customer(dice, dice.choice(["fcfs"] * 3 + ["lcfs", "random"]), steady)
    if dice.random() < 0.5:
        return call("waiting_time", customer, extra), customer.wait()
    return call("response_time", customer, extra), customer.response()


def continuous(dice: random.Random) -> Case:
    last, gives_up = room(dice), dice.random() < 0.2
    queue = any_queue(dice, last, Fraction(1, 2) if last else Fraction(1, 5))
    queue = impatient(dice, queue, False, False) if gives_up else queue
    steady = queue.line.steady()

    def leaf() -> Term:
        match dice.choice(["model", "model", "stages", "general", "general"]):
            case "model":
                text, time = of_model(dice, queue, steady, IMPATIENT * gives_up)
                return Term(text, Tabulated(time), True)
            case "stages":
                clock = phase_type(dice, Fraction(2))
                time = staged(clock.first, clock.silent, [it[0] for it in clock.ringing], False)
                return Term(clock.text, Tabulated(time), True)
        law = general(dice, Fraction(1, 2))
        return Term(law.text, law, False)

    term, asked = tree(dice, leaf, joined), []
    for kind in dice.sample(KINDS, 5):
        question = measure(dice, kind, term.text, term.law)
        asked.append(
            replace(question, owed=term.has_moments if kind in TRANSFORMS else term.has_law)
        )
    return Case(f"digits {dice.choice([6, 8, 10])}\n{queue.line.script()}", proven(asked))


def discrete(dice: random.Random) -> Case:
    queue = slotted(dice)
    steady = queue.line.steady()

    def leaf() -> tuple[str, Count]:
        if dice.random() < 0.6:
            text, time = of_model(dice, queue, steady, LABELS)
            return text, Count.of(time)
        first, *rows = ([share(dice) / 2, share(dice) / 2] for _ in range(3))
        time = staged(first, rows, [1 - sum(row, Fraction(0)) for row in rows], True)
        return f"ph({literal([first])}, {literal(rows)})", Count.of(time)

    def join(how: str, one: tuple[str, Count], other: tuple[str, Count]) -> tuple[str, Count]:
        return written(how, one[0], other[0]), one[1].joined(how, other[1])

    text, count = tree(dice, leaf, join)
    if count.moment(1) == 0:
        raise Unfit
    asked = [measure(dice, kind, text, count) for kind in dice.sample(KINDS, 5)]
    return Case(queue.line.script(), proven(asked))


def draw(dice: random.Random) -> Case:
    return redraw(discrete if dice.random() < 0.2 else continuous, dice)
