"""Chains whose rates never repeat, against the series and continued fractions of birth and death.

Where a series does not apply, the chain is written out up to a level that it hardly ever reaches.
"""

import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from itertools import accumulate
from math import prod
from operator import mul

import flint
from oracle import Number, exact

from upper.chains import Duration, Node
from upper.questions import INFINITE, Case, Question, equals, is_proven, within
from upper.terms import pick

ZERO = Fraction(0)
# The series stop where their terms have fallen so far, and their sums are trusted to ERROR.
NEGLIGIBLE, ERROR = 1e-45, 1e-30
# No feature of a rate, and no level in a query, lies above this.
FEATURES = 400

SHAPES: dict[str, Callable[[Number], Number]] = {
    "1": lambda n: flint.arb(1),
    "n": lambda n: n,
    "(n + 1)": lambda n: n + 1,
    "(n + 3)": lambda n: n + 3,
    "n^2": lambda n: n * n,
    "1/(n + 1)": lambda n: 1 / (n + 1),
    "(n + 2)/(n + 1)": lambda n: (n + 2) / (n + 1),
    "n/(n + 2)": lambda n: n / (n + 2),
    "sqrt(n)": lambda n: n.sqrt(),
    "sqrt(n + 1)": lambda n: (n + 1).sqrt(),
    "ln(n + 1)": lambda n: (n + 1).log(),
    "(if 100 <= n <= 200 then 400 else 1)": lambda n: flint.arb(400 if 100 <= n <= 200 else 1),
}
# The shape of the slower rate and of the faster, at high levels.
OUTGROWN = [
    *[("1", "n")] * 2,
    ("1/(n + 1)", "1"),
    ("(n + 1)", "n^2"),
    ("1", "sqrt(n)"),
    ("sqrt(n + 1)", "n"),
    ("1", "ln(n + 1)"),
    ("(if 100 <= n <= 200 then 400 else 1)", "n"),
    ("(if 100 <= n <= 200 then 400 else 1)", "sqrt(n)"),
]
ALIKE = [("(n + 1)", "n"), ("(n + 3)", "n"), ("(n + 2)/(n + 1)", "n/(n + 2)")]
ALIKE += [("sqrt(n + 1)", "sqrt(n)")]
RUNAWAY = [("n", "n"), ("(n + 1)", "n"), ("(n + 1)", "1"), ("(n + 2)/(n + 1)", "1")]
RUNAWAY += [("sqrt(n + 1)", "1"), ("sqrt(n + 1)", "sqrt(n)")]


@dataclass(frozen=True)
class Rate:
    factor: Fraction
    shape: str

    def __str__(self) -> str:
        return f"{self.factor} * {self.shape}"

    def tabulated(self) -> Callable[[int], Number]:
        return cache(lambda n: exact(self.factor) * SHAPES[self.shape](flint.arb(n)))


class Chain:
    def __init__(self, up: Rate, down: Rate, leap: tuple[int, Fraction] | None = None):
        self.script = f"level n in 0..\nrise: n -> n+1 @ {up}\nn -> n-1 @ {down} if n > 0"
        self.script += f"\nn -> n+{leap[0]} @ {leap[1]}" if leap else ""
        self.up, self.down, self.leap = up.tabulated(), down.tabulated(), leap
        self.is_rational = not any(it in f"{up} {down}" for it in ("sqrt", "ln"))

    def moves(self, node: Node) -> Iterator[tuple[Node, Number]]:
        (n,) = node
        if self.up(n) != 0:
            yield (n + 1,), self.up(n)
        if n > 0:
            yield (n - 1,), self.down(n)
        if self.leap:
            yield (n + self.leap[0],), exact(self.leap[1])

    def between(self, start: int, low: int, high: int) -> Duration:
        return Duration({(start,): 1}, self.moves, lambda node: not low < node[0] < high)

    @cached_property
    def top(self) -> int:
        """A level so high that the chain hardly climbs to it, or else hardly comes back."""
        level, odds = FEATURES, flint.arb(1)
        while NEGLIGIBLE < odds < 1 / NEGLIGIBLE:
            level, odds = level + 1, odds * self.up(level) / self.down(level + 1)
        return level

    @cached_property
    def law(self) -> list[Number]:
        """By the balance of the flows across each level, which also holds with leaps."""
        masses = [flint.arb(1)]
        while len(masses) < self.top or masses[-1] > NEGLIGIBLE * masses[FEATURES - 1]:
            flow = masses[-1] * self.up(len(masses) - 1)
            flow += exact(self.leap[1]) * sum(masses[-self.leap[0] :]) if self.leap else 0
            masses.append(flow / self.down(len(masses)))
        total = sum(masses)
        return [mass / total for mass in masses]

    def mean(self, function: Callable[[int], Number]) -> Number:
        return sum(mass * function(n) for n, mass in enumerate(self.law))

    def descent(self, start: int, end: int, s: Fraction, z: Fraction = Fraction(1)) -> Number:
        """The transform of a passage down, by the continued fraction."""
        step, total = flint.arb(0), flint.arb(1)
        for n in range(self.top, end, -1):
            rest = self.down(n) + exact(s) + self.up(n) * (1 - step)
            step = (exact(z) * self.down(n) / rest).mid()
            total *= step if n <= start else 1
        return total

    def reaches(self, start: int, low: int, high: int) -> Number:
        """The chance of meeting `high` before `low`, by the scale function."""
        odds = (self.down(n) / self.up(n) for n in range(low + 1, high))
        steps = list(accumulate(odds, mul, initial=flint.arb(1)))
        return sum(steps[: start - low]) / sum(steps)

    def ended(self, start: int, end: int, time: Fraction) -> Number:
        """The chance that a passage down is over by then."""
        high = start + 30
        while (law := self.between(start, end, high).law(time)).get((high,), 0) > 1e-22:
            high += high // 2
        return within(law.get((end,), 0), law.get((high,), 0) + ERROR)


def near(text: str, value: Number, owed: bool) -> Question:
    return equals(text, within(value, value * ERROR), owed)


def stationary(dice: random.Random, chain: Chain) -> list[Question]:
    k, mean = dice.choice([0, 1, 3, 12, 40, 150]), chain.mean(lambda n: n)
    flow = chain.mean(chain.up)
    values = {
        f"P[n == {k}]": chain.law[k],
        f"P[n > {k}]": sum(chain.law[k + 1 :]),
        "E[n]": mean,
        "Var[n]": chain.mean(lambda n: (n - mean) * (n - mean)),
        "E[1/(n + 1)]": chain.mean(lambda n: flint.fmpq(1, n + 1)),
        "throughput(rise)": flow,
        "E[n, before: rise]": chain.mean(lambda n: n * chain.up(n)) / flow,
    }
    if not chain.leap:
        values[f"level_R({k})"] = chain.up(k) / chain.down(k + 1)
    chosen = dice.sample(list(values), 3)
    return [near(text, values[text], chain.is_rational) for text in chosen]


def confined(dice: random.Random, chain: Chain) -> list[Question]:
    """Passages that stay in a finite set, which must be proven whatever lies beyond it."""
    start, s = dice.randint(1, 4), Fraction(dice.randint(1, 6), 4)
    low, high = dice.randrange(start), start + dice.choice([1, 3, 6, 20, 70])
    floor = 0 if chain.up(0) == 0 else -1
    rise = chain.between(start, floor, high)
    up = f"passage(from: {start}, to: n >= {high}{' or n == 0' * (floor == 0)})"
    values = {
        f"mean({up})": rise.moment(1),
        f"variance({up})": rise.variance(),
        f"lst({up}, {s})": rise.lst(s),
        f"E[n, end: {up}]": rise.lst(ZERO, lambda node: node[0]),
    }
    if high < 12:
        values[f"cdf({up}, 1/2)"] = 1 - rise.tail(Fraction(1, 2))
    if not chain.leap:
        far = dice.choice([high, high, 300, 1000])
        both = f"passage(from: {start}, to: n == {low} or n == {far})"
        values[f"P[n == {far}, end: {both}]"] = chain.reaches(start, low, far)
        values[f"mean({both})"] = chain.between(start, low, far).moment(1)
        values[f"first_passage({start}, {high}, s: {s})"] = rise.lst(s, lambda it: int(it[0] > 0))
    return [equals(text, values[text]).also(is_proven) for text in dice.sample(list(values), 4)]


def descents(dice: random.Random, chain: Chain, returns: bool) -> list[Question]:
    end, s = dice.choice([0, 0, 0, 2, 30]), Fraction(dice.choice([1, 1, 30, 200]), 100)
    start, z = end + dice.choice([1, 1, 2, 5, 60]), Fraction(dice.randint(1, 4), 4)
    down, owed = f"passage(from: {start}, to: n == {end})", chain.is_rational
    if chain.leap:
        time = chain.between(start, end, len(chain.law))
        return [
            near(f"mean({down})", time.moment(1), owed),
            near(f"lst({down}, {s})", time.lst(s), owed),
        ]
    chance = chain.descent(start, end, ZERO) if not returns else flint.arb(1)
    found = [
        near(f"lst({down}, 0)", chance, owed),
        near(f"P[n == {end}, end: {down}]", chance, owed),
        near(f"lst({down}, {s})", chain.descent(start, end, s), owed),
        near(f"first_passage({start}, {end})", chance, owed),
        near(
            f"first_passage({start}, {end}, s: {s}, z: {z})", chain.descent(start, end, s, z), owed
        ),
    ]
    if returns:
        law = chain.law
        mean = sum(sum(law[n:]) / (law[n] * chain.down(n)) for n in range(end + 1, start + 1))
        second = chain.between(start, end, chain.top).moment(2)
        found += [near(f"mean({down})", mean, owed), near(f"moment({down}, 2)", second, owed)]
    else:
        found.append(equals(f"mean({down})", INFINITE, owed))
    found = dice.sample(found, 4)
    if start < 8 and chain.up(40) + chain.down(40) < 200 and dice.random() < 0.4:
        found.append(equals(f"cdf({down}, 1/4)", chain.ended(start, end, Fraction(1, 4)), owed))
    return found


def power_tail(dice: random.Random) -> Case:
    """The law is Waring's, and falls like `n^-k`."""
    k = dice.randint(5, 12)
    level = dice.randint(0, 4)
    mass = flint.fmpq(k - 1, k) * prod(flint.fmpq(n, n + k) for n in range(1, level + 1))
    values = {f"P[n == {level}]": mass, "E[n]": flint.fmpq(1, k - 2)}
    script = f"level n in 0..\nn -> n+1 @ n + 1\nn -> n-1 @ n + {k}"
    return Case(script, [equals(text, value, False) for text, value in values.items()])


def draw(dice: random.Random) -> Case:
    slow, kind = Fraction(dice.randint(1, 6), 2), dice.random()
    fast = slow * pick(dice, Fraction(3, 2), 2, 3)
    if kind < 0.03:
        return power_tail(dice)
    if kind < 0.3:
        up, down = dice.choice(RUNAWAY)
        chain = Chain(Rate(fast, up), Rate(slow, down))
        found = confined(dice, chain) + descents(dice, chain, returns=False)
        if chain.up(0) != 0:
            found.append(equals("stable", False, chain.is_rational))
            found += [equals("E[n]", None)] * (dice.random() < 0.15)
        return Case(chain.script, found)
    if kind < 0.45:
        leap = (dice.choice([2, 5, 40]), Fraction(1, dice.choice([10, 1000])))
        chain = Chain(Rate(slow, "1"), Rate(fast, "n"), leap)
    else:
        up, down = dice.choice(OUTGROWN + ALIKE)
        crowd = dice.choice([1, 1, 4, 60]) if (up, down) == ("1", "n") else 1
        chain = Chain(Rate(slow * crowd, up), Rate(fast, down))
    found = stationary(dice, chain) + confined(dice, chain) + descents(dice, chain, returns=True)
    return Case(chain.script, found)
