"""`solve` on functions whose sign is known between known points."""

import random
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from itertools import pairwise
from operator import mul

import flint
from oracle import Number, exact

from upper.questions import Answer, Case, Question, assumptions, show, shows
from upper.terms import COMPARISONS

X = flint.fmpq_poly([0, 1])
# An irrational root stands as a fraction, at which its polynomial is smaller than this.
NOISE = flint.fmpq(1, 10**200)


@dataclass(frozen=True)
class Sides:
    left: str
    right: str
    # The sign of left minus right, or `None` where there is no value.
    sign: Callable[[Number], int | None]
    # Every point at which the sign may change.
    breaks: list[Number]


def sign(value: Number) -> int:
    return int(value > NOISE) - int(value < -NOISE)


def real_roots(*polynomials: Number) -> list[Number]:
    found = []
    for factor, _ in (it for polynomial in polynomials for it in polynomial.factor()[1]):
        if factor.degree() == 1:
            found.append(flint.fmpq(-factor[0]) / factor[1])
            continue
        parts = (z.real.mid().man_exp() for z, _ in factor.complex_roots() if z.imag == 0)
        found += [digits * flint.fmpq(2) ** int(exponent) for digits, exponent in parts]
    return found


def expanded(polynomial: Number) -> str:
    parts = [f"({it})*a^{k}" if k else f"({it})" for k, it in enumerate(polynomial.coeffs())]
    return f"({' + '.join(reversed(parts))})"


def spot(dice: random.Random, low: Number, high: Number) -> Number:
    """Often an end, or a point that a scan would try."""
    share = dice.choice(
        [flint.fmpq(dice.randint(0, parts), parts) for parts in (1, 4, 16, 64, 21, 21, 1000)]
    )
    return low + (high - low) * share


def polynomial(dice: random.Random, low: Number, high: Number, most: int) -> tuple[str, Number]:
    factors = []
    for _ in range(dice.randint(1, most)):
        root, gap = spot(dice, low, high), flint.fmpq(1, 10 ** dice.choice([1, 3, 7, 12]))
        line = X - root
        factors += dice.choice(
            [
                *[[line]] * 6,
                [line] * dice.randint(2, 3),
                [line, line - gap],
                [line**2 + gap],
                [line**2 - 2 * gap],
                [X**2 - dice.choice([2, 3, 5])],
            ]
        )
    factors += [flint.fmpq_poly(-1)] * dice.randint(0, 1)
    whole = reduce(mul, factors)
    text = f"({' * '.join(map(expanded, factors))})" if dice.random() < 0.7 else expanded(whole)
    return text, whole


def ratio(dice: random.Random, low: Number, high: Number) -> Sides:
    text, top = polynomial(dice, low, high, 3)
    under, bottom = polynomial(dice, low, high, 2) if dice.random() < 0.4 else ("", X**0)
    shift = dice.choice(["0", "0", "1", "a"])
    left = text + (f" / {under}" if under else "") + ("" if shift == "0" else f" + {shift}")
    return Sides(
        left,
        shift,
        lambda x: sign(top(x)) * sign(bottom(x)) or (0 if sign(bottom(x)) else None),
        real_roots(top, bottom),
    )


def plateau(dice: random.Random, low: Number, high: Number) -> Sides:
    text, whole = polynomial(dice, low, high, 2)
    p, q = sorted(spot(dice, low, high) for _ in range(2))
    step = (high - low) / dice.choice([3, 4, 5])
    stairs, stair = [low + k * step for k in range(6)], dice.randint(0, 3)
    shapes: list[tuple[str, Callable[[Number], Number]]] = [
        (f"max({text}, 0)", lambda x: max(whole(x), 0)),
        (f"min({text}, 0)", lambda x: min(whole(x), 0)),
        (f"abs({text})", lambda x: abs(whole(x))),
        (f"min(a - ({p}), 0) + max(a - ({q}), 0)", lambda x: min(x - p, 0) + max(x - q, 0)),
        (f"(if a < {p} then -1 else {text})", lambda x: -1 if x < p else whole(x)),
        (f"(if a <= {p} then {text} else 1)", lambda x: whole(x) if x <= p else 1),
        (
            f"floor((a - ({low})) / ({step})) - {stair}",
            lambda x: ((x - low) / step).floor() - stair,
        ),
    ]
    left, function = dice.choice(shapes)
    breaks = [*real_roots(whole), p, q, *stairs]
    return Sides(left, "0", lambda x: sign(flint.fmpq(function(x))), breaks)


def queue(dice: random.Random, low: Number, high: Number) -> tuple[str, list[Sides]]:
    """M/M/1 with rates that rise and fall, so that some stretches are unstable."""

    def bowl(floor: Number) -> Number:
        share = (X - spot(dice, low, high)) / (high - low)
        ramp = (X - low) / (high - low)
        return floor + dice.choice([0 * X, 3 * ramp, 3 - 3 * ramp, 8 * share**2, 50 * share**2])

    up, down = bowl(flint.fmpq(dice.randint(1, 4), 2)), bowl(flint.fmpq(dice.randint(1, 7), 3))
    room = down - up

    def sides(query: str, top: Number, bottom: Number, bound: str) -> Sides:
        gap = top - exact(Fraction(bound)) * bottom
        breaks = real_roots(gap, room)
        return Sides(query, bound, lambda x: sign(gap(x)) if sign(room(x)) > 0 else None, breaks)

    setup = f"level n in 0..\nn -> n+1 @ {expanded(up)}\nn -> n-1 @ {expanded(down)}"
    return setup, [
        sides("E[n]", up, room, dice.choice(["1/2", "1", "5", "1000"])),
        sides("P[n == 0]", room, down, dice.choice(["1/2", "1/10", "3/4"])),
        sides("mean(waiting_time())", up, down * room, dice.choice(["1/10", "1", "20"])),
    ]


def question(dice: random.Random, sides: Sides, low: Number, high: Number) -> Question:
    comparison = dice.choice(["<", "<=", ">", ">=", "==", "=="])
    text = f"solve({sides.left} {comparison} {sides.right}, a in ({low})..({high}))"
    ends = sorted({low, high, *(it for it in sides.breaks if low < it < high)})
    # The range as points and the open stretches between them, each with its two ends.
    pieces = [(low, low), *(it for p, q in pairwise(ends) for it in ((p, q), (q, q)))]
    signs = [sides.sign((p + q) / 2) for p, q in pieces]
    met = [it in COMPARISONS[comparison] for it in signs]
    firsts = [at for at in range(len(pieces)) if met[at] and not (at and met[at - 1])]
    starts = [pieces[at][0] for at in firsts]
    if not starts:
        return Question(text, None)

    def misplaced(answer: Answer) -> str | None:
        if not any(shows(answer, it) for it in starts):
            return "the condition does not start to hold there"
        if not shows(answer, starts[0]) and "not proven" not in assumptions(answer):
            return "it is not the first point, and `assumes` does not say so"
        return None

    def is_broad(at: int) -> bool:
        return 0 <= at < len(pieces) and pieces[at][1] - pieces[at][0] >= (high - low) / 8

    # A scan may miss a touch or a narrow stretch, but not a crossing or a broad stretch.
    if comparison == "==":
        owed = any(
            is_broad(at - 1) and is_broad(at + 1) and {signs[at - 1], signs[at + 1]} == {-1, 1}
            for at in firsts
        )
    else:
        owed = met[0] or any(met[at] and is_broad(at) for at in range(len(pieces)))
    return Question(text, f"it starts to hold at {show(starts)}", (misplaced,), owed)


def draw(dice: random.Random) -> Case:
    low = flint.fmpq(dice.choice([0, 0, 0, 1, -2]))
    high = low + dice.choice([1, 3, 4, 10, 64])
    if dice.random() < 0.25:
        setup, found = queue(dice, low, high)
    else:
        setup, found = "", [dice.choice([ratio, ratio, plateau])(dice, low, high) for _ in range(5)]
    questions = [question(dice, sides, low, high) for sides in found * 2]
    return Case(f"param a = 1\n{setup}", questions)
