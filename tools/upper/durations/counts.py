"""Laws of a number of steps, listed as far as they have mass."""

from dataclasses import dataclass

import numpy as np

from upper.doubles import Array, Unfit
from upper.durations.absorbing import Absorption

STEPS = np.arange(1500)


@dataclass(frozen=True)
class Count:
    masses: Array
    is_discrete: bool = True

    @staticmethod
    def of(time: Absorption) -> "Count":
        masses = time.endings(len(STEPS))
        if not time.is_sure or masses[len(STEPS) // 3 :].sum() > 1e-25:
            raise Unfit
        return Count(masses)

    def joined(self, how: str, other: "Count") -> "Count":
        """The sum, `min` or `max` with an independent count."""
        a, b = self.masses, other.masses
        if how == "+":
            return Count(np.convolve(a, b)[: len(STEPS)].astype(float))
        order = slice(None, None, 1 if how == "max" else -1)
        reach_a, reach_b = (np.cumsum(it[order])[order] for it in (a, b))
        return Count(a * reach_b + b * reach_a - a * b)

    def moment(self, order: int) -> float:
        return float(self.masses @ STEPS**order)

    def lst(self, s: float) -> float:
        return float(self.masses @ np.exp(-s * STEPS))

    def cdf(self, t: float) -> float:
        return float(self.masses[: int(t) + 1].sum())

    def pdf(self, t: float) -> float:
        return float(self.masses[round(t)])
