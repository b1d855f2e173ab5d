"""What a family hands to the runner: a model, and questions that can judge their own answers."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import flint
from oracle import Number
from run import holds

# A line of qbd's JSON.
Answer = dict[str, Any]
# Says what is wrong with an answer, if anything is.
Check = Callable[[Answer], str | None]

INFINITE = "infinite"


class Undefined(Exception):
    """The quantity has no value at this point."""


# The queries that the manual says may be estimates, with their reasons. Their digits are judged.
STATED_ESTIMATES = (
    (r"pdf\(.*abandon:", "no proven bound"),
    (r"(mean|variance|moment)\(.*abandon:.*virtual:", "no proven bound"),
    (r"pdf\(.*passage", "never repeat"),
)


@dataclass(frozen=True)
class Question:
    text: str
    # The true value, for the report. `None` if there is none, so that any answer is a miss.
    truth: str | None
    checks: tuple[Check, ...] = ()
    # Whether a refusal is a miss.
    owed: bool = True

    def fault(self, answer: Answer | None) -> str | None:
        if answer is None or "value" not in answer:
            return "an answer was withheld" if self.owed and self.truth is not None else None
        if self.truth is None:
            return "an answer where there is none"
        return next(filter(None, (check(answer) for check in self.checks)), None)

    def also(self, *checks: Check) -> "Question":
        return replace(self, checks=(*self.checks, *checks))


@dataclass(frozen=True)
class Case:
    setup: str
    questions: list[Question]


def attempt(compute: Callable[..., Number], *arguments: object) -> Number | None:
    try:
        return compute(*arguments)
    except Undefined:
        return None


def within(value: Number, error: Number) -> Number:
    return flint.arb(value) + flint.arb(0, 1) * abs(error)


def show(value: Number) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(show, value))}]"
    is_long = isinstance(value, flint.arb | flint.fmpq) and len(str(value)) > 30
    return str(flint.arb(value).str(20, radius=False) if is_long else value)


def entries(answer: Answer) -> list[Answer]:
    """A matrix as one answer for each entry, row by row."""
    if not isinstance(answer["value"], list):
        return [answer]
    fields = [field for field in ("value", "lower", "upper", "exact") if field in answer]
    columns = ([entry for row in answer[field] for entry in row] for field in fields)
    return [answer | dict(zip(fields, it, strict=True)) for it in zip(*columns, strict=True)]


def shows(answer: Answer, value: Number) -> bool:
    """Whether the digits, the bounds and the fraction are right. A list stands for a matrix."""
    if isinstance(value, bool | str) or isinstance(answer["value"], bool):
        return type(answer["value"]) is type(value) and bool(answer["value"] == value)
    found, true = entries(answer), value if isinstance(value, list) else [value]
    if any(entry["value"].endswith("i") for entry in found):
        return False
    return len(found) == len(true) and all(map(holds, found, true))


def equals(text: str, value: Number | None, owed: bool = True) -> Question:
    """The question whose answer is a number, a list, a truth value, `INFINITE` or none."""
    if value is None:
        return Question(text, None)
    if isinstance(value, flint.arb):
        assert value.rad() < 1e-17 * (1 + abs(value.mid())), f"a vague oracle for {text}: {value}"
    return Question(
        text, show(value), (lambda it: None if shows(it, value) else "a wrong value",), owed
    )


def is_proven(answer: Answer) -> str | None:
    if answer["status"] != "estimated" or any(
        re.match(query, answer["query"]) and reason in answer["reason"]
        for query, reason in STATED_ESTIMATES
    ):
        return None
    return "an estimate where a proof is promised"


def assumptions(answer: Answer) -> str:
    return " ".join(answer.get("assumes", []))
