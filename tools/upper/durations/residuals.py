"""A wait made of the rest of a running clock, and then a number of whole services."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from upper.doubles import Array
from upper.durations.general import General
from upper.durations.measures import Time
from upper.durations.quadrature import up_to


@dataclass(frozen=True)
class Residual:
    """A part of a law: its total mass is `lst(0)`."""

    clock: General
    service: General
    # The rate of the ticks that carry the other moves.
    pace: float
    # By services and by ticks: the rate of clocks that so many ticks lead to such a wait.
    weights: Array
    is_discrete: bool = False

    def densities(self, left: Array) -> Array:
        """For each number of services, a row of the density of the clock's rest."""
        return self.weights @ self.clock.ticks_before(self.pace, left).T

    @cached_property
    def masses(self) -> tuple[Array, Array]:
        nodes, weights = up_to(self.clock.horizon, [float(it) for it in self.clock.kinks])
        return nodes, self.densities(nodes) * weights

    @cached_property
    def sums(self) -> list[General]:
        return [self.service.copies(count) for count in range(len(self.weights))]

    def moment(self, order: int) -> float:
        nodes, masses = self.masses
        # The moments of a sum are the coefficients of a product of exponential series.
        orders = range(order + 1)
        service = [self.service.moment(k) / math.factorial(k) for k in orders]
        rests = np.array([masses @ nodes**k / math.factorial(k) for k in orders]).T
        total = np.zeros(order + 1)
        for rest in rests[::-1]:
            total = np.convolve(total, service)[: order + 1] + rest
        return float(total[order]) * math.factorial(order)

    def lst(self, s: float) -> float:
        nodes, masses = self.masses
        return float(self.service.lst(s) ** np.arange(len(masses)) @ masses @ np.exp(-s * nodes))

    def rule(self, t: float) -> tuple[Array, Array]:
        kinks = {t - float(kink) for it in self.sums for kink in it.kinks}
        nodes, weights = up_to(t, [*kinks, *map(float, self.clock.kinks)])
        return t - nodes, self.densities(nodes) * weights

    def cdf(self, t: float) -> float:
        if t == 0:
            return 0
        rest, masses = self.rule(t)
        return sum(
            float(row @ (1 - it.tail(rest))) for row, it in zip(masses, self.sums, strict=True)
        )

    def pdf(self, t: float) -> float:
        rest, masses = self.rule(t)
        total = sum(
            float(row @ it.density(rest)) for row, it in zip(masses, self.sums, strict=True)
        )
        for count, services in enumerate(self.sums):
            for at, chance in services.atoms.items():
                if at < t:
                    total += chance * float(self.densities(np.array([t - float(at)]))[count, 0])
        return total


@dataclass(frozen=True)
class Blend:
    """Times with weights, divided by their total mass."""

    parts: list[tuple[float, Time]]
    is_discrete: bool = False

    @cached_property
    def mass(self) -> float:
        return sum(weight * it.lst(0) for weight, it in self.parts)

    def moment(self, order: int) -> float:
        return sum(weight * it.moment(order) for weight, it in self.parts) / self.mass

    def lst(self, s: float) -> float:
        return sum(weight * it.lst(s) for weight, it in self.parts) / self.mass

    def cdf(self, t: float) -> float:
        return sum(weight * it.cdf(t) for weight, it in self.parts) / self.mass

    def pdf(self, t: float) -> float:
        return sum(weight * it.pdf(t) for weight, it in self.parts) / self.mass
