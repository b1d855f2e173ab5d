"""Laws on the half line, and sums, minima and maxima of independent ones, by quadrature."""

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from fractions import Fraction
from functools import cached_property

import numpy as np

from upper.doubles import Array, Unfit
from upper.durations.absorbing import Absorption, poisson
from upper.durations.quadrature import SCALES, rule, up_to

ZERO = Fraction(0)


class Law(ABC):
    is_discrete = False
    atoms: dict[Fraction, float]
    # Where the density is not smooth. 0 and the atoms are among them.
    kinks: set[Fraction]
    # No mass that matters lies beyond.
    horizon: float

    @abstractmethod
    def density(self, x: Array) -> Array: ...

    @abstractmethod
    def tail(self, x: Array) -> Array:
        """The chance of more than `x`, which is 1 below 0."""

    def cdf(self, t: float) -> float:
        return 1 - float(self.tail(np.array([t]))[0])

    def pdf(self, t: float) -> float:
        return float(self.density(np.array([t]))[0])

    @cached_property
    def areas(self) -> tuple[Array, Array]:
        nodes, weights = up_to(self.horizon, [float(it) for it in self.kinks])
        return nodes, weights * self.tail(nodes)

    def moment(self, order: int) -> float:
        nodes, areas = self.areas
        return float(order * nodes ** (order - 1) @ areas) if order else 1.0

    def lst(self, s: float) -> float:
        nodes, areas = self.areas
        return 1 - s * float(np.exp(-s * nodes) @ areas)


def shifted(x: Array, by: Fraction) -> Array:
    """`x - by`, where what only rounding keeps from 0 is 0, so that an atom at `x` is met."""
    rest = x - float(by)
    return np.where(abs(rest) < 1e-15 * float(by), 0, rest)


class Tabulated(Law):
    """A time to absorption, as a Poisson series from each point of a grid."""

    TERMS, MOST_STEPS = 20, 3000

    def __init__(self, time: Absorption):
        endings = time.endings(self.MOST_STEPS)
        if not time.is_sure or endings[-1] > 1e-28:
            raise Unfit
        self.pace, self.atoms, self.kinks = time.pace, {ZERO: float(endings[0])}, {ZERO}
        later = endings[1 : max(np.flatnonzero(endings > 1e-28).max() + 1, 2)]
        rows, one_tick = [], poisson(1)
        while later.sum() > 1e-24:
            later = np.concatenate([later, np.zeros(len(one_tick) - 1)])
            rows.append([later[: self.TERMS], np.cumsum(later[::-1])[::-1][: self.TERMS]])
            later = np.correlate(later, one_tick)
        self.horizon = len(rows) / self.pace
        self.table = np.array([*rows, np.zeros((2, self.TERMS))]).transpose(1, 2, 0).copy()

    def series(self, terms: Array, x: Array) -> Array:
        ticks = np.clip(x, 0, self.horizon) * self.pace
        row = ticks.astype(np.intp)
        rest, total = ticks - row, np.zeros(x.shape)
        for k in reversed(range(self.TERMS)):
            total = total * rest / (k + 1) + terms[k][row]
        return np.asarray(total * np.exp(-rest))

    def density(self, x: Array) -> Array:
        return np.where(x < 0, 0, self.pace * self.series(self.table[0], x))

    def tail(self, x: Array) -> Array:
        return np.where(x < 0, 1, self.series(self.table[1], x))


class Extreme(Law):
    def __init__(self, one: Law, other: Law, is_max: bool):
        self.one, self.other, self.is_max = one, other, is_max
        self.kinks = one.kinks | other.kinks
        self.horizon = (max if is_max else min)(one.horizon, other.horizon)
        self.atoms = {}
        for at in one.atoms.keys() | other.atoms.keys():
            a, b, x = one.atoms.get(at, 0), other.atoms.get(at, 0), np.array([float(at)])
            alone = float(a * self.yields(other, x)[0] + b * self.yields(one, x)[0])
            self.atoms[at] = alone - a * b if is_max else alone + a * b

    def yields(self, law: Law, x: Array) -> Array:
        """The chance that this operand lets the other decide at `x`."""
        return 1 - law.tail(x) if self.is_max else law.tail(x)

    def density(self, x: Array) -> Array:
        one, other = self.one, self.other
        return one.density(x) * self.yields(other, x) + other.density(x) * self.yields(one, x)

    def tail(self, x: Array) -> Array:
        a, b = self.one.tail(x), self.other.tail(x)
        return a + b - a * b if self.is_max else a * b


class Sum(Law):
    def __init__(self, one: Law, other: Law):
        self.one, self.other, self.horizon = one, other, one.horizon + other.horizon
        self.kinks = {a + b for a in one.kinks for b in other.kinks}
        self.atoms = defaultdict(float)
        for a, mass in one.atoms.items():
            for b, chance in other.atoms.items():
                self.atoms[a + b] += mass * chance

    def splits(self, x: Array) -> tuple[Array, Array]:
        """For each `x`, the values of the second term, and the first's mass on the rest."""
        whole = np.maximum(x, 0)[..., None]
        scales = [it for it in SCALES if it < whole.max() / 2]
        ahead = np.array([*map(float, self.one.kinks), *scales]) + 0 * whole
        behind = whole - np.array([*map(float, self.other.kinks), *scales])
        breaks = np.concatenate([ahead, behind], axis=-1)
        nodes, weights = rule(np.sort(np.clip(breaks, 0, whole)))
        return np.maximum(whole - nodes, 0), weights * self.one.density(nodes)

    def density(self, x: Array) -> Array:
        rest, masses = self.splits(x)
        total = (masses * self.other.density(rest)).sum(axis=-1)
        for fixed, spread in ((self.one, self.other), (self.other, self.one)):
            total += sum(mass * spread.density(shifted(x, at)) for at, mass in fixed.atoms.items())
        return np.asarray(total)

    def tail(self, x: Array) -> Array:
        rest, masses = self.splits(x)
        total = self.one.tail(x) + (masses * self.other.tail(rest)).sum(axis=-1)
        for at, mass in self.one.atoms.items():
            left = shifted(x, at)
            total += mass * (left >= 0) * self.other.tail(left)
        return np.asarray(total)

    def moment(self, order: int) -> float:
        return sum(
            math.comb(order, k) * self.one.moment(k) * self.other.moment(order - k)
            for k in range(order + 1)
        )

    def lst(self, s: float) -> float:
        return self.one.lst(s) * self.other.lst(s)
