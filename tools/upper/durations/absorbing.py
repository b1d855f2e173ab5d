"""The time to absorption of a sparse chain, by LU factors and by uniformization."""

import math
from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np
from scipy.sparse import csc_array, csr_array, diags_array, eye_array
from scipy.sparse.csgraph import dijkstra
from scipy.sparse.linalg import splu

from upper.chains import Node
from upper.doubles import Array, Unfit

Condition = Callable[[Node], bool]
MOST_NODES = 9000
# Rounding grows with the mean number of steps to the end.
MOST_STEPS = 1000


def anywhere(_: Node) -> bool:
    return True


def poisson(mean: float) -> Array:
    """The law of a Poisson count, built outward from its mode and then normalised."""
    mode, last = int(mean), int(mean + 10 * math.sqrt(mean) + 25)
    below = np.cumprod(np.arange(mode, 0, -1) / (mean or 1))[::-1]
    weights = np.concatenate([below, [1], np.cumprod(mean / np.arange(mode + 1, last))])
    return np.asarray(weights / weights.sum())


class Absorption:
    """In discrete time the rates are chances, and what they leave of 1 stays put."""

    def __init__(
        self,
        start: dict[Node, float],
        moves: Callable[[Node], Iterable[tuple[Node, float]]],
        ends: Condition,
        is_discrete: bool = False,
    ):
        self.is_discrete, self.nodes = is_discrete, list(start)
        index = {node: at for at, node in enumerate(self.nodes)}
        sources, targets, rates = list[int](), list[int](), list[float]()
        for at, node in enumerate(self.nodes):
            for target, rate in () if ends(node) else moves(node):
                if target != node and rate > 0:
                    if target not in index:
                        index[target] = len(self.nodes)
                        self.nodes.append(target)
                    sources.append(at)
                    targets.append(index[target])
                    rates.append(rate)
            if len(self.nodes) > MOST_NODES:
                raise Unfit
        size = len(self.nodes)
        self.start = np.zeros(size)
        self.start[: len(start)] = np.array(list(start.values())) / math.fsum(start.values())
        self.rates = csr_array((rates, (sources, targets)), shape=(size, size), dtype=float)
        self.outflows = np.asarray(self.rates.sum(axis=1))
        self.ended = np.array([ends(node) for node in self.nodes])
        if not self.ended.any():
            raise Unfit
        can_end = np.isfinite(
            dijkstra(self.rates.T, indices=np.flatnonzero(self.ended), min_only=True)
        )
        self.is_sure, self.live = bool(can_end.all()), can_end & ~self.ended
        self.pace = 1.0 if is_discrete else float(self.outflows.max()) * 1.01 + 0.01
        self.step = csr_array(self.rates / self.pace + diags_array(1 - self.outflows / self.pace))
        self.walks: dict[Condition, tuple[list[float], Array]] = {}
        if self.start @ self.collect(np.ones(size)) * self.pace > MOST_STEPS:
            raise Unfit

    def solver(self, discount: float) -> Callable[[Array], Array]:
        inner = (diags_array(self.outflows) - self.rates)[self.live][:, self.live]
        size = int(self.live.sum())
        matrix = csc_array(inner + discount * eye_array(size))
        # Pivots on the diagonal keep the signs, and so the accuracy of small entries.
        factors = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0) if size else None

        def solve(gains: Array) -> Array:
            found = np.zeros(len(gains))
            if factors:
                found[self.live] = factors.solve(gains[self.live])
            return found

        return solve

    @cached_property
    def collect(self) -> Callable[[Array], Array]:
        """From each state, the mean total of a gain for as long as the chain can still end."""
        return self.solver(0)

    def time_in(self, condition: Condition) -> float:
        return float(self.start @ self.collect(np.array([float(condition(n)) for n in self.nodes])))

    def moment(self, order: int) -> float:
        if not self.is_sure:
            return math.inf
        found = [np.ones(len(self.nodes))]
        for k in range(1, order + 1):
            if self.is_discrete:
                gains = sum(math.comb(k, i) * (self.step @ it) for i, it in enumerate(found))
            else:
                gains = k * found[-1]
            found.append(self.collect(np.asarray(gains)))
        return float(self.start @ found[-1])

    def goal(self, end: Condition) -> Array:
        return np.asarray(self.ended * np.array([float(end(node)) for node in self.nodes]))

    def lst(self, s: float, end: Condition = anywhere) -> float:
        solve, goal = self.solver(math.expm1(s) if self.is_discrete else s), self.goal(end)
        return float(self.start @ (goal + solve(self.rates @ goal)))

    def endings(self, count: int, end: Condition = anywhere) -> Array:
        """The chance of ending so at each step of the uniformized chain, from step 0."""
        if end not in self.walks:
            goal = self.goal(end)
            self.walks[end] = [float(self.start @ goal)], self.rates @ goal / self.pace
        found, chances = self.walks[end]
        while len(found) < count:
            found.append(float(self.start @ chances))
            chances = self.step @ chances
        self.walks[end] = found, chances
        return np.array(found[:count])

    def cdf(self, t: float, end: Condition = anywhere) -> float:
        if self.is_discrete:
            return float(self.endings(math.floor(t) + 1, end).sum())
        weights = poisson(self.pace * t)
        return float(weights @ np.cumsum(self.endings(len(weights), end)))

    def pdf(self, t: float, end: Condition = anywhere) -> float:
        if self.is_discrete:
            return float(self.endings(round(t) + 1, end)[-1])
        weights = poisson(self.pace * t)
        return float(self.pace * weights @ self.endings(len(weights) + 1, end)[1:])
