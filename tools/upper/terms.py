"""Random expressions in parameters, each as text for qbd and as a function of a point."""

import random
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cmp_to_key

import flint
import sympy
from oracle import Number, exact

from upper.questions import Undefined, attempt

Values = dict[str, Fraction]
COMPARISONS = {"<": (-1,), "<=": (-1, 0), ">": (1,), ">=": (0, 1), "==": (0,), "!=": (-1, 1)}


@dataclass
class Point:
    """Evaluates in fractions, and records each choice. Only fractions are ever compared."""

    values: Values
    choices: list[int] = field(default_factory=list)
    tied: bool = False

    def name(self, name: str) -> Number:
        return self.number(self.values[name])

    def number(self, value: Fraction) -> Number:
        return exact(value)

    def sign(self, value: Number) -> int:
        self.tied |= value == 0
        self.choices.append(int(value > 0) - int(value < 0))
        return self.choices[-1]

    def floor(self, value: Number) -> Number:
        self.tied |= value.q == 1
        self.choices.append(int(value.floor()))
        return flint.fmpq(self.choices[-1])

    def call(self, function: str, value: Number) -> Number:
        return getattr(flint.arb(value), function)()

    def divide(self, top: Number, bottom: Number) -> Number:
        if self.sign(bottom) == 0:
            raise Undefined
        return top / bottom


class Branch(Point):
    """Repeats a point's choices on SymPy's symbols, which gives the formula in force there."""

    def name(self, name: str) -> Number:
        return sympy.Symbol(name)

    def number(self, value: Fraction) -> Number:
        return sympy.Rational(value)

    def sign(self, value: Number) -> int:
        return self.choices.pop(0)

    def floor(self, value: Number) -> Number:
        return sympy.Integer(self.choices.pop(0))

    def call(self, function: str, value: Number) -> Number:
        return getattr(sympy, function)(value)


@dataclass(frozen=True)
class Term:
    # Safe as an operand, and as an entry of a matrix.
    text: str
    at: Callable[[Point], Number]

    def __str__(self) -> str:
        return self.text

    def __add__(self, other: "Term") -> "Term":
        return Term(f"({self} + {other})", lambda p: self.at(p) + other.at(p))

    def __sub__(self, other: "Term") -> "Term":
        return Term(f"({self} - {other})", lambda p: self.at(p) - other.at(p))

    def __mul__(self, other: "Term") -> "Term":
        return Term(f"({self} * {other})", lambda p: self.at(p) * other.at(p))

    def __truediv__(self, other: "Term") -> "Term":
        return Term(f"({self} / {other})", lambda p: p.divide(self.at(p), other.at(p)))

    def __pow__(self, power: int) -> "Term":
        return Term(f"({self}^{power})", lambda p: self.at(p) ** power)

    def __abs__(self) -> "Term":
        return Term(f"abs({self})", lambda p: (value := self.at(p)) * p.sign(value))

    def evaluate(self, values: Values) -> Number:
        return self.at(Point(values))

    def value(self, values: Values) -> Number | None:
        return attempt(self.evaluate, values)

    def is_tied(self, values: Values) -> bool:
        point = Point(values)
        attempt(self.at, point)
        return point.tied


def pick(dice: random.Random, *values: Fraction | int) -> Fraction:
    return Fraction(dice.choice(values))


def constant(value: Fraction | int) -> Term:
    text = str(value) if str(value).isdigit() else f"({value})"
    return Term(text, lambda p: p.number(Fraction(value)))


def named(name: str) -> Term:
    return Term(name, lambda p: p.name(name))


def settings(values: Values) -> str:
    return ", ".join(f"{name} = {value}" for name, value in values.items())


def ascending(point: Point, terms: list[Term]) -> list[Number]:
    def compare(a: Number, b: Number) -> int:
        return point.sign(a - b)

    return sorted((term.at(point) for term in terms), key=cmp_to_key(compare))


def least(u: Term, v: Term) -> Term:
    return Term(f"min({u}, {v})", lambda p: ascending(p, [u, v])[0])


def greatest(u: Term, v: Term) -> Term:
    return Term(f"max({u}, {v})", lambda p: ascending(p, [u, v])[1])


def floor(u: Term) -> Term:
    return Term(f"floor({u})", lambda p: p.floor(u.at(p)))


def choice(u: Term, comparison: str, v: Term, yes: Term, no: Term) -> Term:
    def at(p: Point) -> Number:
        return (yes if p.sign(u.at(p) - v.at(p)) in COMPARISONS[comparison] else no).at(p)

    return Term(f"(if {u} {comparison} {v} then {yes} else {no})", at)


def product(dice: random.Random, u: Term, v: Term) -> Term:
    """`u * v`, by one of the routes on which a slope of 0 may be taken for a constant."""
    routes = [
        f"({u} * {v})",
        f"([{u}, 0] * [{v}; 0])",
        f"det([{u}, 1; 0, {v}])",
        f"([{u}, 1; 0, 1] * [{v}, 0; 0, 1])[1, 1]",
        f"kron([{u}, 1], [{v}, 1])[1]",
        f"inv([1, {u}, 0; 0, 1, {v}; 0, 0, 1])[1, 3]",
        f"sum([{u} * {v}, 0])",
    ]
    return Term(dice.choice(routes), (u * v).at)


@dataclass(frozen=True)
class Grower:
    """Grows terms that are rational piece by piece, with ties at the present values."""

    dice: random.Random
    present: Values
    leaves: list[Term]
    # How often a tie is sought.
    ties: float

    def small(self) -> Term:
        return constant(pick(self.dice, 1, 1, 2, 3, -1, Fraction(1, 2), Fraction(5, 3)))

    def rival(self, u: Term, depth: int) -> Term:
        """Something to compare `u` with: often its own present value."""
        value = u.value(self.present)
        if value is not None and self.dice.random() < self.ties:
            return constant(Fraction(str(value)))
        return self.grow(depth)

    def flat(self, depth: int) -> Term:
        """Often 0 at present, with a slope of 0."""
        u = self.grow(depth)
        gap = u - self.rival(u, 0)
        square = product(self.dice, gap, gap)
        return self.dice.choice([square, square, square * gap, gap**2, gap])

    def grow(self, depth: int) -> Term:
        dice = self.dice
        if depth <= 0:
            return dice.choice(self.leaves) if dice.random() < 0.8 else self.small()
        u = self.flat(depth - 2) if dice.random() < 0.3 else self.grow(depth - 1)
        v, rival = self.grow(depth - dice.randint(1, 2)), self.rival(u, depth - 2)
        w, one = self.grow(0), constant(1)
        return dice.choice(
            [
                u + v,
                u - v,
                u / v,
                u ** dice.randint(2, 3),
                product(dice, u, v),
                Term(f"det([{u}, {v}; 1, {w}])", (u * w - v).at),
                Term(f"inv([{u}, {v}; 1, {w}])[2, 2]", (u / (u * w - v)).at),
                u / (v**2 + one),
                abs(u - rival),
                least(u, rival),
                greatest(u, rival),
                choice(u, dice.choice(list(COMPARISONS)), rival, v, w),
                choice(u, dice.choice(list(COMPARISONS)), rival, v, self.rival(v, 0)),
            ]
        )
