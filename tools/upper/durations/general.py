"""Deterministic, uniform and gamma times, their shifts and mixtures, and sums of copies."""

import math
import random
from collections import defaultdict
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from scipy.interpolate import BSpline
from scipy.special import gammainc, gammaincc, gammainccinv, gammaln, xlogy

from upper.arrows import amount, share
from upper.doubles import Array
from upper.durations.laws import ZERO, Law, shifted
from upper.durations.quadrature import up_to

# The counts of Poisson ticks within a time that are followed.
TICKS = np.arange(120)


def ticks(means: Array) -> Array:
    """A row of Poisson chances for each mean."""
    ratios = np.concatenate([np.exp(-means[:, None]), means[:, None] / TICKS[1:]], axis=1)
    return np.cumprod(ratios, axis=1)


@dataclass(frozen=True)
class Boxes:
    """The sum of so many uniform times from 0, which may be none."""

    count: int
    width: Fraction = ZERO

    def copies(self, count: int) -> "Boxes":
        return replace(self, count=self.count * count)

    def kinks(self) -> list[Fraction]:
        return [k * self.width for k in range(self.count + 1)]

    def horizon(self) -> float:
        return float(self.count * self.width)

    def spline(self) -> BSpline:
        return BSpline.basis_element(np.arange(self.count + 1), extrapolate=False)

    def density(self, x: Array) -> Array:
        if self.count == 0:
            return 0 * x
        return np.asarray(np.nan_to_num(self.spline()(x / float(self.width))) / float(self.width))

    def tail(self, x: Array) -> Array:
        if self.count == 0:
            return np.where(x < 0, 1.0, 0)
        mirrored = np.clip(self.count - x / float(self.width), 0, self.count)
        return np.asarray(self.spline().antiderivative()(mirrored))

    def ticks_before(self, pace: float, left: Array) -> Array:
        if self.count == 0:
            return np.asarray(np.outer(left == 0, TICKS == 0), dtype=float)
        assert self.count == 1
        width = float(self.width)
        means = pace * np.maximum(width - left, 0)[:, None]
        return np.asarray(gammainc(TICKS + 1, means) / (pace * width))


@dataclass(frozen=True)
class Gamma:
    shape: float
    rate: float

    def copies(self, count: int) -> "Gamma | Boxes":
        return replace(self, shape=self.shape * count) if count else Boxes(0)

    def kinks(self) -> list[Fraction]:
        return [ZERO]

    def horizon(self) -> float:
        return float(gammainccinv(self.shape, 1e-24)) / self.rate

    def density(self, x: Array) -> Array:
        y = self.rate * np.where(x > 0, x, 1)
        return np.where(
            x > 0, self.rate * np.exp(xlogy(self.shape - 1, y) - y - gammaln(self.shape)), 0
        )

    def tail(self, x: Array) -> Array:
        return np.asarray(gammaincc(self.shape, self.rate * np.maximum(x, 0)))

    def ticks_before(self, pace: float, left: Array) -> Array:
        nodes, weights = up_to(self.horizon(), [1e-4, 1 / 30, 2, 7])
        return np.asarray(weights * self.density(left[:, None] + nodes) @ ticks(pace * nodes))


@dataclass(frozen=True)
class Piece:
    chance: float
    shift: Fraction
    spread: Boxes | Gamma = Boxes(0)

    @property
    def is_fixed(self) -> bool:
        return isinstance(self.spread, Boxes) and self.spread.count == 0


class General(Law):
    def __init__(self, text: str, pieces: list[Piece]):
        self.text, self.pieces, self.atoms = text, pieces, defaultdict(float)
        for piece in pieces:
            if piece.is_fixed:
                self.atoms[piece.shift] += piece.chance
        self.kinks = {ZERO} | {it.shift + kink for it in pieces for kink in it.spread.kinks()}
        self.horizon = max(float(it.shift) + it.spread.horizon() for it in pieces)

    @property
    def is_singular(self) -> bool:
        """Whether the density has no bound."""
        return any(isinstance(it.spread, Gamma) and it.spread.shape < 1 for it in self.pieces)

    def density(self, x: Array) -> Array:
        return np.asarray(
            sum(p.chance * p.spread.density(shifted(x, p.shift)) for p in self.pieces)
        )

    def tail(self, x: Array) -> Array:
        return np.asarray(sum(p.chance * p.spread.tail(shifted(x, p.shift)) for p in self.pieces))

    def copies(self, count: int) -> "General":
        """The sum of so many. Of two pieces, the first must be fixed."""
        *fixed, last = self.pieces
        first = fixed[0] if fixed else Piece(0, ZERO)
        assert first.is_fixed
        pieces = [
            Piece(
                math.comb(count, k) * first.chance ** (count - k) * last.chance**k,
                (count - k) * first.shift + k * last.shift,
                last.spread.copies(k),
            )
            for k in (range(count + 1) if fixed else [count])
        ]
        return General("", pieces)

    def ticks_before(self, pace: float, left: Array) -> Array:
        """For each time `left`, the chance that the time is longer, with each count of ticks
        up to the instant when so much of it is left."""
        total = np.zeros((len(left), len(TICKS)))
        for piece in self.pieces:
            beyond = left - float(piece.shift)
            spread = piece.chance * piece.spread.ticks_before(pace, np.maximum(beyond, 0))
            fixed = ticks(pace * np.maximum(-beyond, 0))
            for k in np.flatnonzero(fixed.max(axis=0) > 1e-24):
                total[:, k:] += fixed[:, k, None] * spread[:, : len(TICKS) - k]
        return total


def exponential(rate: Fraction) -> General:
    return General(f"erlang(1, {rate})", [Piece(1, ZERO, Gamma(1, float(rate)))])


def simple(dice: random.Random, about: Fraction, may_be_singular: bool = False) -> General:
    mean = amount(dice, about)
    match dice.choice(["deterministic", "uniform", "gamma"]):
        case "deterministic":
            return General(f"deterministic({mean})", [Piece(1, mean)])
        case "uniform":
            low = mean * dice.choice([ZERO, share(dice)])
            spread = Boxes(1, 2 * (mean - low))
            return General(f"uniform({low}, {2 * mean - low})", [Piece(1, low, spread)])
    shape = Fraction(dice.choice(["3/2", "5/2", "7/3", *["1/2"] * may_be_singular]))
    piece = Piece(1, ZERO, Gamma(float(shape), float(shape / mean)))
    return General(f"gamma({shape}, {shape / mean})", [piece])


def general(dice: random.Random, about: Fraction, may_be_singular: bool = False) -> General:
    """A simple time, or one that is mixed with a fixed time or added to it."""
    if dice.random() < 0.65:
        return simple(dice, about, may_be_singular)
    is_sum, p = dice.random() < 0.4, share(dice)
    about /= 1 + is_sum
    fixed = amount(dice, about)
    other = simple(dice, about) if dice.random() < 0.7 else exponential(amount(dice, 1 / about))
    (piece,) = other.pieces
    if is_sum:
        text = f"deterministic({fixed}) + {other.text}"
        return General(text, [replace(piece, shift=piece.shift + fixed)])
    text = f"mixture([{p}, {1 - p}], deterministic({fixed}), {other.text})"
    return General(text, [Piece(float(p), fixed), replace(piece, chance=float(1 - p))])
