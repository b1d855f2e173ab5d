"""Runs qbd on seeded random models, and counts the answers that miss the true value.

Usage: run.py QBD COUNT [FIRST_SEED]
"""

import json
import multiprocessing
import random
import subprocess
import sys
from collections import Counter
from decimal import Decimal
from fractions import Fraction
from typing import Any

import flint
import oracle
import random_models
from random_models import Model

FAULTS = (
    "enclosures missed",
    "wrong verdicts",
    "answers withheld",
    "too few digits",
    "differences from BuTools",
    "crashes",
)
PATIENCE = 120


def model_for(dice: random.Random) -> Model:
    model = random_models.draw(dice)
    if model.last is None:
        _, found = oracle.drifts(
            model, model.settled, [(model.settled, j) for j in range(model.phases)]
        )
        up, down = max(found, key=lambda drift: drift[0] - drift[1])
        tiny = Fraction(1, 10 ** dice.choice([3, 8, 15, 40]))
        gap = dice.choice(
            [Fraction(dice.randint(1, 99), 20)] * 6 + [tiny, tiny, Fraction(0), -tiny, Fraction(-1)]
        )
        if up >= down or abs(gap) < Fraction(1, 100):
            model = random_models.with_drift(model, down - up - gap * max(up, down))
    return random_models.in_discrete_time(model) if dice.random() < 0.2 else model


def ask(model: Model, queries: list[str], flags: list[str]) -> dict[str, Any] | None:
    """The answers by query; `None` after a crash or a hang. In the REPL an error ends only its own line."""
    text = "\n".join([model.script(), *queries])
    try:
        done = subprocess.run(
            [sys.argv[1], "--json", *flags],
            input=text,
            capture_output=True,
            text=True,
            timeout=PATIENCE,
            check=False,
        )
    except subprocess.TimeoutExpired:
        return None
    return (
        {it["query"]: it for it in map(json.loads, done.stdout.splitlines())}
        if done.returncode in (0, 2)
        else None
    )


def as_fraction(value: oracle.Number) -> tuple[Fraction, Fraction]:
    """The value, and the oracle's own error."""
    if not isinstance(value, flint.arb):
        return Fraction(str(value)), Fraction(0)
    # Below this lies noise, whose exponent may be too long to write out.
    floor = Fraction(1, 2 ** (flint.ctx.prec // 2))
    if abs(value.mid()) < flint.arb(2) ** -flint.ctx.prec:
        return Fraction(0), floor
    middle, radius = (
        Fraction(int(part[0])) * Fraction(2) ** int(part[1])
        for part in (value.mid().man_exp(), value.rad().man_exp())
    )
    return middle, radius + abs(middle) / 10**70 + floor


def read(decimal: str) -> Fraction:
    """A number far below the oracle's error counts as 0: its exponent may be in the millions."""
    return Fraction(0) if Decimal(decimal).adjusted() < -20000 else Fraction(decimal)


def holds(answer: dict[str, Any], value: oracle.Number) -> bool:
    """Whether the bounds, the fraction and each digit shown are right."""
    true, error = as_fraction(value)
    if answer["value"] == "infinite":
        return False
    centre, _, bound = answer["value"].partition(" ± ")
    unit = read(bound or ("0" if centre == "0" else f"1e{Decimal(centre).as_tuple().exponent}"))
    lower, upper = (read(answer[end]) if end in answer else true for end in ("lower", "upper"))
    is_fraction = (
        answer["status"] == "exact" and answer["exact"].lstrip("-").replace("/", "").isdigit()
    )
    return (
        abs(read(centre) - true) <= unit + error
        and lower - error <= true <= upper + error
        and (not is_fraction or abs(Fraction(answer["exact"]) - true) <= error)
    )


def judge(
    model: Model, digits: int, proven: dict[str, Any], fast: dict[str, Any], truth: oracle.Truth
) -> Counter[str]:
    tally = Counter({"models": 1, "unstable models": int(not truth.stable)})
    tally["wrong verdicts"] += proven.get("stable", {}).get("value") != truth.stable
    tally["wrong verdicts"] += "E[n]" in proven and "E[n]" not in truth.values
    for query, value in truth.values.items():
        if answer := proven.get(query):
            shown = sum(
                letter.isdigit() for letter in answer["value"].split()[0].split("e")[0].lstrip("0.")
            )
            tally[f"{answer['status']} answers"] += 1
            tally["enclosures missed"] += not holds(answer, value)
            tally["too few digits"] += shown < digits and as_fraction(value)[0] > Fraction(
                1, 10**600
            )
        tally["answers withheld"] += not answer
        tally["--fast answers" if query in fast else "--fast refusals"] += 1
        tally["--fast answers with a wrong digit"] += query in fast and not holds(
            fast[query], value
        )
        tally["--fast answers with no digit"] += query in fast and "±" in fast[query]["value"]
    if truth.peer is not None and "E[n]" in proven:
        tally["comparisons with BuTools"] += 1
        tally["differences from BuTools"] += (
            abs(float(proven["E[n]"]["value"]) - truth.peer) > 1e-4 * truth.peer
        )
    return +tally


def trial(seed: int) -> Counter[str]:
    dice = random.Random(seed)
    model, digits = model_for(dice), dice.choice([5, 10, 10, 10, 19, 40])
    flint.ctx.prec = 1600 if model.stiff else 800
    truth = oracle.truth(model)
    queries = list({"stable": None, "E[n]": None} | truth.values)
    proven, fast = (
        ask(model, queries, ["--digits", str(digits)]),
        ask(model, queries, ["--fast", "--digits", "20"]),
    )
    if proven is None or fast is None:
        tally = Counter(["models", "crashes"])
    elif (tally := judge(model, digits, proven, fast, truth)).keys() & FAULTS:
        # The oracle proves nothing, so it gets the first blame.
        flint.ctx.prec *= 6
        tally = judge(model, digits, proven, fast, oracle.truth(model))
    if faults := [
        fault for fault in (*FAULTS, "--fast answers with a wrong digit") if tally[fault]
    ]:
        print(
            f"# seed {seed}, {digits} digits: {', '.join(faults)}\n{model.script()}\n",
            file=sys.stderr,
            flush=True,
        )
    return tally


def main() -> None:
    count, first = int(sys.argv[2]), int(sys.argv[3]) if len(sys.argv) > 3 else 0
    total = Counter[str]()
    with multiprocessing.Pool() as pool:
        for tally in pool.imap_unordered(trial, range(first, first + count)):
            total += tally
            if total["models"] % 500 == 0:
                print(f"{total['models']} models done", file=sys.stderr, flush=True)
    for name in sorted({*total, *FAULTS}):
        print(f"{total[name]:7}  {name}")
    sys.exit(
        any(total[fault] for fault in FAULTS)
        or total["--fast answers with a wrong digit"] * 1000 > total["--fast answers"]
    )


sys.set_int_max_str_digits(0)
if __name__ == "__main__":
    main()
