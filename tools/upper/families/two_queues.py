"""Two queues without a limit, against product forms, known means and a large truncation.

The answers may be estimates, but the digits that they show must be right.
"""

import itertools
import random
from collections.abc import Callable
from fractions import Fraction

import numpy as np
from oracle import exact

from upper.arrows import amount, share
from upper.doubles import Law, Unfit, balance, redraw
from upper.questions import Case, equals

HEAD = ["level n in 0..", "phase m in 0.."]
CEILING = 30


def known(dice: random.Random, rules: list[str], values: dict[str, Fraction]) -> Case:
    asked = [equals(text, exact(values[text])) for text in dice.sample(list(values), 2)]
    return Case("\n".join(HEAD + rules), asked)


def series(dice: random.Random) -> Case:
    """A Jackson network: the second queue may have arrivals of its own, and send some back."""
    inflow, direct = amount(dice, Fraction(1, 2)), dice.choice([0, 0, 1]) * share(dice) / 2
    back, first, second = dice.choice([0, 0, 1]) * share(dice) / 2, amount(dice, 3), amount(dice, 3)
    through = (inflow + direct) / (1 - back)
    a, b = (through - direct) / first, through / second
    if max(a, b) > 0.5:
        raise Unfit
    rules = [
        f"arrive: (n, m) -> (n+1, m) @ {inflow}",
        f"onward: (n, m) -> (n-1, m+1) @ {first}",
        f"leave: (n, m) -> (n, m-1) @ {second * (1 - back)}",
        *[f"(n, m) -> (n, m+1) @ {direct}"] * (direct > 0),
        *[f"(n, m) -> (n+1, m-1) @ {second * back}"] * (back > 0),
    ]
    i, k = dice.randint(0, 3), dice.randint(0, 12)
    values = {
        "E[m]": b / (1 - b),
        "E[n * m]": a / (1 - a) * b / (1 - b),
        "Var[n + m]": a / (1 - a) ** 2 + b / (1 - b) ** 2,
        f"P[n == {i} and m == {k}]": (1 - a) * a**i * (1 - b) * b**k,
        f"P[m > {k}]": b ** (k + 1),
        "P[n > m]": a * (1 - b) / (1 - a * b),
        "E[m, before: onward]": b / (1 - b),
        "throughput(leave)": inflow + direct,
    }
    return known(dice, rules, values)


def priority(dice: random.Random) -> Case:
    """One server, which either queue may have the right to interrupt."""
    high, low = dice.sample(["n", "m"], 2)
    inflows = [amount(dice, Fraction(1, 2)) for _ in range(2)]
    urgent, slow = amount(dice, 3), amount(dice, 3)
    a, b = inflows[0] / urgent, inflows[1] / slow
    if a + b > 0.5:
        raise Unfit

    def rule(name: str, step: str, rate: Fraction) -> str:
        return f"(n, m) -> {'(n, m)'.replace(name, name + step)} @ {rate}"

    rules = [rule(high, "+1", inflows[0]), rule(low, "+1", inflows[1]), rule(high, "-1", urgent)]
    rules.append(f"serve: {rule(low, '-1', slow)} if {high} == 0")
    values = {
        f"E[{high}]": a / (1 - a),
        f"E[{low}]": (b + inflows[1] * (a / urgent + b / slow) / (1 - a - b)) / (1 - a),
        "P[n + m == 0]": 1 - a - b,
        "throughput(serve)": inflows[1],
    }
    return known(dice, rules, values)


def shorter(dice: random.Random) -> Case:
    """An arrival joins the shorter queue, and a tie is split by chance."""
    inflow, first, second, tie = amount(dice), amount(dice, 2), amount(dice, 2), share(dice)
    if inflow > 0.45 * (first + second):
        raise Unfit
    moves: list[tuple[str, int, int, Fraction, str, Callable[[int, int], bool]]] = [
        ("arrive", 1, 0, inflow, "n < m", lambda n, m: n < m),
        ("arrive", 0, 1, inflow, "n > m", lambda n, m: n > m),
        ("arrive", 1, 0, inflow * tie, "n == m", lambda n, m: n == m),
        ("arrive", 0, 1, inflow * (1 - tie), "n == m", lambda n, m: n == m),
        ("first", -1, 0, first, "n > 0", lambda n, _: n > 0),
        ("second", 0, -1, second, "m > 0", lambda _, m: m > 0),
    ]
    side, rules = CEILING + 1, []
    rates, outflows = np.zeros((side**2, side**2)), {it[0]: np.zeros(side**2) for it in moves}
    for label, dn, dm, rate, guard, admits in moves:
        rules.append(f"{label}: (n, m) -> (n{dn:+}, m{dm:+}) @ {rate} if {guard}")
        for n, m in itertools.product(range(side), repeat=2):
            if admits(n, m) and max(n + dn, m + dm) < side:
                rates[n * side + m, (n + dn) * side + m + dm] += float(rate)
                outflows[label][n * side + m] += float(rate)
    levels, phases = np.divmod(np.arange(side**2), side)
    law = Law(levels, phases, balance(rates), "m")
    if not Law(np.maximum(levels, phases), phases, law.masses).fits_below(CEILING):
        raise Unfit
    asked = law.questions(dice, {label: law.masses * it for label, it in outflows.items()})
    return Case("\n".join(HEAD + rules), dice.sample(asked, 2))


def draw(dice: random.Random) -> Case:
    return redraw(dice.choice([series, series, priority, priority, shorter]), dice)
