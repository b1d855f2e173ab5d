"""Asks qbd seeded random questions, and prints each miss with its seed and script.

Run it by `tools/stress upper`, which puts `tools` and `tools/differential` on the path.
"""

import argparse
import importlib
import itertools
import json
import pkgutil
import random
import subprocess
import sys
import time
from collections import Counter
from dataclasses import dataclass

import flint

from upper import families
from upper.questions import Answer, Case, Question

FAMILIES = [module.name for module in pkgutil.iter_modules(families.__path__)]
STATUSES = ("exact", "proven", "estimated")
COLUMNS = ("scripts", *STATUSES, "undecided", "must refuse", "may refuse", "misses", "seconds")
PATIENCE = 120
# A ball can lose a bit at each state that is eliminated, and a passage may have 1,000 states.
BITS = 1280


@dataclass(frozen=True)
class Reply:
    # One for each question; `None` where it was refused.
    answers: list[Answer | None]
    errors: str
    crash: str | None = None


def script(setup: str, questions: list[Question]) -> str:
    return "\n".join([*setup.splitlines(), *(question.text for question in questions)])


def ask(qbd: str, setup: str, questions: list[Question]) -> Reply:
    """In the REPL an error ends only its own line."""
    try:
        done = subprocess.run(
            [qbd, "repl", "--json"],
            input=script(setup, questions),
            capture_output=True,
            text=True,
            timeout=PATIENCE,
            check=False,
        )
    except subprocess.TimeoutExpired:
        return Reply([None] * len(questions), "", f"no end in {PATIENCE} seconds")
    by_line = {it["line"]: it for it in map(json.loads, done.stdout.splitlines())}
    first = len(setup.splitlines()) + 1
    has_crashed = done.returncode not in (0, 1, 2) or "panicked" in done.stderr
    crash = f"a crash, with exit status {done.returncode}" if has_crashed else None
    return Reply([by_line.get(first + at) for at in range(len(questions))], done.stderr, crash)


def report(title: str, text: str, notes: list[str]) -> None:
    comments = (f"# {line}" for note in notes for line in note.splitlines())
    print(f"# {title}", text, *comments, "", sep="\n", file=sys.stderr, flush=True)


def trial(qbd: str, family: str, seed: int) -> Counter[str]:
    dice = random.Random(f"{family} {seed}")
    try:
        case: Case = importlib.import_module(f"upper.families.{family}").draw(dice)
    except AssertionError as error:
        report(f"{family}, seed {seed}: the oracle failed", "", [str(error)])
        return Counter(misses=1)
    setup = f"digits {dice.choice([6, 10, 10, 10, 16])}\n{case.setup}"
    reply, tally = ask(qbd, setup, case.questions), Counter(scripts=1)
    if reply.crash:
        title = f"{family}, seed {seed}: {reply.crash}"
        report(title, script(setup, case.questions), [reply.errors])
        return tally + Counter(misses=1)
    for at, (question, answer) in enumerate(zip(case.questions, reply.answers, strict=True)):
        fault = question.fault(answer)
        if answer is not None:
            tally[answer["status"] if "value" in answer else "undecided"] += 1
        elif not fault:
            tally["must refuse" if question.truth is None else "may refuse"] += 1
        if fault:
            tally["misses"] += 1
            # A miss that needs the earlier questions is shown with them.
            alone = ask(qbd, setup, [question])
            shown = [question] if question.fault(alone.answers[0]) else case.questions[: at + 1]
            notes = [f"true: {question.truth or 'no value'}"]
            notes += [f"qbd:  {json.dumps(answer) if answer else alone.errors}"]
            report(f"{family}, seed {seed}: {fault}", script(setup, shown), notes)
    return tally


def main() -> None:
    parser = argparse.ArgumentParser(prog="upper", description=__doc__)
    parser.add_argument("qbd", help="the binary to test")
    parser.add_argument("count", type=int, nargs="?", default=20000, help="answers to judge")
    parser.add_argument("seed", type=int, nargs="?", default=0, help="the first seed")
    parser.add_argument("family", nargs="?", choices=FAMILIES, help="all, if left out")
    options = parser.parse_args()
    flint.ctx.prec = BITS

    tallies = {name: Counter[str]() for name in ([options.family] if options.family else FAMILIES)}
    total, milliseconds = Counter[str](), Counter[str]()
    # A seed gives one script of each family. The bound ends a run in which little is answered.
    for seed in itertools.islice(itertools.count(options.seed), options.count):
        for name, tally in tallies.items():
            began = time.monotonic()
            tally += trial(options.qbd, name, seed)
            milliseconds[name] += round(1000 * (time.monotonic() - began))
            tally["seconds"] = milliseconds[name] // 1000
        total = sum(tallies.values(), Counter[str]())
        if sum(total[status] for status in STATUSES) >= options.count:
            break

    width = max(map(len, FAMILIES))
    print(" " * width, *COLUMNS, sep="  ")
    for name, tally in (*tallies.items(), ("all", total)):
        print(name.ljust(width), *(f"{tally[it]:{len(it)}}" for it in COLUMNS), sep="  ")
    sys.exit(total["misses"] > 0)


if __name__ == "__main__":
    main()
