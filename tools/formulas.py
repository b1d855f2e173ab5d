"""Formulas of random models, at three other points of their domains, against the numerical solver.

usage: formulas.py QBD [COUNT [SEED]]

Each is evaluated twice: by `with`, and by reading its printed text back under its printed condition.
"""

import json
import random
import subprocess
import sys
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any

POINTS, TRIES = 3, 12
RATES = ("lambda", "mu", "theta", "t", "s")


@dataclass
class Case:
    rules: list[str]
    queries: list[str]
    counts: dict[str, int] = field(default_factory=dict)


def scaled(draw: random.Random, name: str) -> str:
    return draw.choice([name, name, f"2*{name}", f"{name}/2", f"3*{name}/2"])


def in_a_level(draw: random.Random) -> list[str]:
    return ["P[n == k]", "P[n > k]", f"P[n <= k + {draw.randint(1, 2)}]", "P[n > k + 1 | n >= k]"]


def roots(draw: random.Random) -> Case:
    a, b, serve = scaled(draw, "lambda"), scaled(draw, "lambda"), scaled(draw, "mu")
    two = ["level n in 0..", "phase j in 1..2"]
    plain = ["level n in 0..", f"n -> n+1 @ {a}"]
    any_service = f"(n, j) -> (n-1, j) @ {serve}"
    rules = draw.choice(
        [
            [*two, f"(n, 1) -> (n, 2) @ 2*{a}", f"(n, 2) -> (n+1, 1) @ 2*{b}", any_service],
            [*two, any_service, f"(n, j) -> (n+1, i) @ [{a}, 5*{b}][j]*i/3 for i in 1..2"],
            [*plain, f"n -> max(n - {draw.randint(2, 3)}, 0) @ {serve}"],
            [*plain, f"n -> n-2 @ {serve} if n >= 2"],
            [*plain, f"n -> n-1 @ {serve}", "n -> 0 @ theta"],
            [*two, f"(n, j) -> (n+1, j) @ {a}", f"(n, j) -> (n-1, j) @ {serve} if n > j - 1"]
            + ["(1, 2) -> (0, 1) @ mu", "(n, 1) -> (n, 2) @ theta if n > 0"],
            [*two, f"(n, 1) -> (n+1, 1) @ {a}", any_service, "(n, j) -> (n, 3-j) @ theta"],
        ]
    )
    return Case(rules, ["E[n]", "P[n == 0]", "Var[n]", "decay", *in_a_level(draw)[:2]], {"k": 3})


def levels(draw: random.Random) -> Case:
    rules = ["level n in 0..", f"n -> n+1 @ {scaled(draw, 'lambda')}"]
    if draw.random() < 0.5:
        rules.append(f"n -> n-1 @ mu*min(n, {draw.randint(1, 4)})")
    else:
        rules[1:] = ["phase j in 0..1", "(n, j) -> (n+1, j) @ lambda", "(1, 1) -> (0, 0) @ mu"]
        rules += ["(n, 1) -> (n-1, 1) @ mu if n > 1"]
        rules += [f"(n, 0) -> (n, 1) @ theta if n >= {draw.randint(1, 3)}"]
    return Case(rules, in_a_level(draw), {"k": draw.randint(0, 6)})


def sizes(draw: random.Random) -> Case:
    up = draw.choice(["lambda", "lambda", "lambda*(K - n)", "lambda/(n + 1)", "lambda if n < c"])
    down = draw.choice(
        ["mu", "n*mu", "min(n, c)*mu", "if n <= c then mu else theta", "mu + (n - 1)*theta"]
        + ["min(n, c)*mu + max(n - c, 0)*theta", "n^2*mu"]
    )
    end = "K" if "K" in up or draw.random() < 0.5 else ""
    rules = [f"level n in 0..{end}", f"n -> n+1 @ {up}", f"n -> n-1 @ {down}"]
    queries = ["E[n]", "P[n == 0]", "P[n >= c]", "E[max(n - c, 0)]", "P[n == k]", "E[s^n]"]
    counts = {"c": 2, "k": draw.choice([1, 4]), "K": draw.randint(6, 8)}
    return Case(rules, queries + ["P[n == K]", "Var[n]"] * bool(end), counts)


def never_repeating(draw: random.Random) -> Case:
    up = draw.choice(["lambda", "lambda/(n + 1)", "lambda + n*theta/9", "lambda/(n + 2)"])
    down = draw.choice(["n*mu", "(n + 1)*mu", "min(n, 3)*mu + max(n - 3, 0)*theta", "mu + n*theta"])
    rules = ["level n in 0..", f"n -> n+1 @ {up}", f"n -> n-1 @ {down}"]
    return Case(rules, ["E[n]", "Var[n]", "P[n == 0]", "P[n == k]", "P[n > k]"], {"k": 5})


def times(draw: random.Random) -> Case:
    rules = ["level n in 0..", f"n -> n+1 @ {scaled(draw, 'lambda')}"]
    servers = draw.randint(1, 3)
    kind = draw.randrange(4)
    if kind == 0:
        rules = [f"level n in 0..{servers}", f"start {draw.randint(0, 1)}"]
        up, down = draw.choice([(f"({servers} - n)", "n"), ("1", "1"), ("1", "n")])
        rules += [f"n -> n+1 @ {up}*lambda", f"n -> n-1 @ {down}*mu"]
        return Case(rules, ["P[n == 0, t: t]", "E[n, t: t]", "Var[n, t: t]"])
    if kind == 1:
        rules[1] = f"n -> n+1 after erlang(2, 2*{scaled(draw, 'lambda')})"
        servers = 1
    if kind == 2:
        rules[0] += str(servers + 2)
    rules.append(f"n -> n-1 @ min(n, {servers})*mu")
    durations = [f"{it}_time(servers: {servers})" for it in ("waiting", "response")]
    queries = [f"{curve}({it}, t)" for curve in ("cdf", "pdf", "tail") for it in durations]
    return Case(rules, queries + ["lst(passage(from: 1, to: n == 0), s)"] * (kind == 3))


FAMILIES: list[Callable[[random.Random], Case]] = [roots, levels, sizes, never_repeating, times]


def ask(qbd: str, setup: list[str], queries: list[str]) -> list[dict[str, Any] | None]:
    command = [qbd, "repl", "--json", "--digits", "15", "--limit", "seconds=30"]
    text = "\n".join([*setup, *queries])
    done = subprocess.run(command, input=text, capture_output=True, text=True, check=False)
    if done.returncode not in (0, 1, 2) or "panicked" in done.stderr:
        raise AssertionError(f"a crash:\n{text}\n{done.stderr}")
    found = {it["line"]: it for it in map(json.loads, done.stdout.splitlines())}
    return [found.get(len(setup) + 1 + at) for at in range(len(queries))]


def overlap(a: dict[str, Any], b: dict[str, Any], is_cut: bool) -> bool:
    if "lower" in a and "lower" in b and not is_cut:
        return Decimal(a["lower"]) <= Decimal(b["upper"]) and Decimal(b["lower"]) <= Decimal(
            a["upper"]
        )
    x, y = (Decimal(it["value"].split()[0]) for it in (a, b))
    return abs(x - y) <= abs(y).scaleb(-12)


def trial(qbd: str, seed: int) -> tuple[str, str]:
    draw = random.Random(seed)
    family = FAMILIES[seed % len(FAMILIES)]
    case = family(draw)
    query = draw.choice(case.queries)

    def rates(least_service: int) -> dict[str, Any]:
        drawn = {name: Fraction(draw.randint(1, 13), draw.randint(5, 11)) for name in RATES}
        return drawn | {"mu": drawn["mu"] + draw.randint(least_service, 9), "s": drawn["s"] / 3}

    def listed(point: dict[str, Any]) -> str:
        return ", ".join(f"{name} = {value}" for name, value in point.items())

    home = rates(7) | case.counts
    setup = [f"param {listed(home)}", *["let rho = lambda/mu"] * (draw.random() < 0.5), *case.rules]
    formula = f"symbolic({query}, {', '.join(home)})"
    [found] = ask(qbd, setup, [formula])
    if found is None:
        return family.__name__, "refused"
    text, condition = found.get("formula") or found["exact"], found.get("condition", "true")
    # The language sums few endless series, and these have settled by then.
    has_series = "in 0..)" in text
    text = text.replace("in 0..)", "in 0..150)")
    # A named root has no text that reads back.
    has_root = "-1 < r" in condition
    points = [
        listed(
            rates(0) | {name: draw.randint(0, 2 * most + 2) for name, most in case.counts.items()}
        )
        for _ in range(TRIES * (1 + 2 * len(case.counts)))
    ]
    bare = condition.split("-1 < r < 1 and ")[-1]
    inside = ask(qbd, setup, [f"({bare}) with {point}" for point in points])
    points = [it for it, holds in zip(points, inside, strict=True) if holds and holds["value"]]
    for point in points[:POINTS]:
        forms = [query, formula, *[text] * (not has_root)]
        number, *others = ask(qbd, setup, [f"({form}) with {point}" for form in forms])
        pairs = zip(others, (False, has_series), strict=False)
        if number is None or not all(it and overlap(it, number, is_cut) for it, is_cut in pairs):
            values = [it and it["value"] for it in (number, *others)]
            print(f"# seed {seed}", *setup, *(f"({it}) with {point}" for it in forms), sep="\n")
            print(f"# where {condition}\n# {values}\n", flush=True)
            return family.__name__, "MISSED"
    return family.__name__, "agreed" if len(points) >= POINTS else "too few points"


def main() -> None:
    qbd, count, first = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
    with ThreadPoolExecutor(2) as pool:
        tally = Counter(pool.map(lambda seed: trial(qbd, seed), range(first, first + count)))
    for (family, outcome), number in sorted(tally.items()):
        print(f"{number:6}  {family}: {outcome}")
    outcomes = Counter(outcome for _, outcome in tally.elements())
    sys.exit(1 if outcomes["MISSED"] or outcomes["agreed"] < count // 2 else 0)


if __name__ == "__main__":
    main()
