"""Queues whose rates may depend on the level, and their steady state below a ceiling."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from upper.arrows import Arrow, Space
from upper.chains import Node
from upper.doubles import Unfit, long_run

CEILINGS = (18, 28, 42, 60, 85)
# The most mass that may lie at the ceiling.
NEGLIGIBLE = 1e-19
MOST_STATES = 700


class Move(NamedTuple):
    labels: tuple[str, ...]
    # The level, and then the phases.
    target: Node
    rate: float


Moves = Callable[[Node], list[Move]]


@dataclass(frozen=True)
class Factor:
    """A function of the level, by which a rate is multiplied."""

    text: str
    at: Callable[[int], float]


def at_most(count: int) -> Factor:
    return Factor(f"min(n, {count})", lambda n: min(n, count))


EACH = Factor("n", float)


@dataclass(frozen=True)
class Step(Arrow):
    """Its label may be several, with commas between them."""

    factor: Factor | None = None

    def rule(self, space: Space) -> str:
        rate = f"{self.weight} * {self.factor.text}" if self.factor else self.weight
        return f"{self.head(space)} @ {rate}{self.guard}"


@dataclass(frozen=True)
class Line:
    space: Space
    steps: list[Step]
    is_discrete: bool = False

    def script(self) -> str:
        rules = (step.rule(self.space) for step in self.steps)
        return "\n".join([*["time discrete"] * self.is_discrete, *self.space.lines(), *rules])

    def moves(self, state: Node) -> Iterator[Move]:
        level, phase = state
        for step in self.steps:
            if target := step.lead(self.space, level, phase):
                rate = float(step.weight) * (step.factor.at(level) if step.factor else 1)
                if rate > 0:
                    yield Move(tuple(step.label.split(", ")), target, rate)

    def steady(self) -> "Steady":
        return settle(self.moves, (0, 0), self.space.last, self.is_discrete)


@dataclass(frozen=True)
class Steady:
    moves: Moves
    law: dict[Node, float]
    # The last level of a finite model, or else the ceiling.
    top: int
    is_finite: bool
    is_discrete: bool = False

    def is_at_ceiling(self, state: Node) -> bool:
        return not self.is_finite and state[0] >= self.top


def capped(moves: Callable[[Node], Iterator[Move]], top: int) -> Moves:
    @cache
    def below(state: Node) -> list[Move]:
        return [it._replace(target=(min(it.target[0], top), *it.target[1:])) for it in moves(state)]

    return below


def law_from(moves: Moves, start: Node) -> dict[Node, float]:
    found, pending = {start}, [start]
    while pending:
        fresh = {move.target for move in moves(pending.pop())} - found
        found |= fresh
        pending += fresh
    if len(found) > MOST_STATES:
        raise Unfit
    index = {state: at for at, state in enumerate(sorted(found))}
    rates = np.zeros((len(index), len(index)))
    for state, at in index.items():
        for move in moves(state):
            rates[at, index[move.target]] += move.rate
    return {it: float(mass) for it, mass in zip(index, long_run(rates), strict=True) if mass > 0}


def settle(
    moves: Callable[[Node], Iterator[Move]], start: Node, last: int | None, is_discrete: bool
) -> Steady:
    for top in [last] if last else CEILINGS:
        below = capped(moves, top)
        steady = Steady(below, law_from(below, start), top, bool(last), is_discrete)
        if sum(mass for it, mass in steady.law.items() if steady.is_at_ceiling(it)) < NEGLIGIBLE:
            return steady
    raise Unfit
