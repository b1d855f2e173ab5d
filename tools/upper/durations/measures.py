"""The questions that can be asked of any duration."""

import math
import random
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Protocol

from upper.doubles import ABSOLUTE, RELATIVE, near
from upper.questions import INFINITE, Answer, Question, equals

TRANSFORMS = ("mean", "variance", "moment", "lst")
KINDS = (*TRANSFORMS, "cdf", "tail", "pdf", "quantile")


class Time(Protocol):
    @property
    def is_discrete(self) -> bool: ...
    def moment(self, order: int) -> float: ...
    def lst(self, s: float) -> float: ...
    def cdf(self, t: float) -> float: ...
    def pdf(self, t: float) -> float: ...


def instant(dice: random.Random, time: Time, is_smooth: bool = False) -> Fraction:
    """Whole sixths meet the atoms and kinks of general times, and elevenths miss them."""
    if time.is_discrete:
        return Fraction(dice.randint(0, 7))
    if is_smooth:
        return Fraction(dice.choice([k for k in range(1, 22) if k != 11]), 11)
    return Fraction(dice.randint(0, 12), 6)


def brackets(cdf: Callable[[float], float], p: float, answer: Answer) -> str | None:
    """Whether the distribution passes `p` within the bounds, and within the digits shown."""
    if answer["value"] == INFINITE:
        return "a wrong value"
    centre, _, bound = answer["value"].partition(" ± ")
    unit = float(bound or ("0" if centre == "0" else f"1e{Decimal(centre).as_tuple().exponent}"))
    lower = max(float(centre) - unit, float(answer.get("lower", "-inf")))
    upper = min(float(centre) + unit, float(answer.get("upper", "inf")))
    slack, error = RELATIVE * (1 + abs(upper)), 3 * ABSOLUTE
    below = cdf(lower - slack) if lower > slack else 0
    return None if below - error <= p <= cdf(upper + slack) + error else "a wrong value"


def measure(dice: random.Random, kind: str, text: str, time: Time) -> Question:
    if kind in ("mean", "variance", "moment"):
        order = dice.randint(2, 3) if kind == "moment" else 1
        query = f"moment({text}, {order})" if kind == "moment" else f"{kind}({text})"
        if (value := time.moment(order)) == math.inf:
            return equals(query, INFINITE)
        if kind == "variance":
            return near(query, time.moment(2) - value**2, time.moment(2))
        return near(query, value)
    if kind == "lst":
        s = Fraction(dice.randint(0, 9), 3)
        return near(f"lst({text}, {s})", time.lst(float(s)))
    if kind == "quantile":
        p = dice.choice(["0.13", "0.37", "0.59", "0.83", "0.97"])
        if time.lst(0) < float(p):
            return measure(dice, "cdf", text, time)
        check = partial(brackets, time.cdf, float(p))
        return Question(f"quantile({text}, {p})", f"where the cdf passes {p}", (check,))
    t = instant(dice, time, kind == "pdf")
    value = time.pdf(float(t)) if kind == "pdf" else time.cdf(float(t))
    return near(f"{kind}({text}, {t})", 1 - value if kind == "tail" else value)


def measures(
    dice: random.Random, text: str, time: Time, count: int = 4, kinds: tuple[str, ...] = KINDS
) -> list[Question]:
    return [measure(dice, kind, text, time) for kind in dice.sample(kinds, count)]
