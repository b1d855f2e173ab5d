"""`symbolic` at other points, by `with` and as SymPy reads it, against the solved model."""

import random
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, partial
from itertools import pairwise

import flint
import oracle
import sympy
from oracle import Number, exact
from random_models import Model, Rule

from upper.chains import Template, move
from upper.questions import (
    Answer,
    Case,
    Question,
    Undefined,
    assumptions,
    attempt,
    equals,
    show,
    within,
)
from upper.terms import COMPARISONS, Grower, Point, Term, Values, constant, named, settings

A, B, K = named("a"), named("b"), named("k")
SYMBOLS = {name: sympy.Symbol(name) for name in "abk"}


@cache
def parse(text: str) -> Number:
    known = SYMBOLS | {"min": sympy.Min, "max": sympy.Max}
    return sympy.parse_expr(text.replace("^", "**"), known)


def evaluate(text: str, values: Values) -> Number:
    found = parse(text).xreplace({SYMBOLS[name]: sympy.Rational(it) for name, it in values.items()})
    if not found.is_Rational:
        raise Undefined
    return flint.fmpq(int(found.p), int(found.q))


def is_met(condition: str, values: Values) -> bool:
    def compares(clause: str) -> bool:
        if clause in ("true", "false"):
            return clause == "true"
        parts = re.split(r" (<=|>=|==|!=|<|>) ", clause)
        sides = pairwise(evaluate(side, values) for side in parts[::2])
        signs = (Point(values).sign(left - right) for left, right in sides)
        return all(sign in COMPARISONS[it] for sign, it in zip(signs, parts[1::2], strict=True))

    return all(attempt(compares, clause) for clause in condition.split(" and "))


def kept(answer: Answer) -> Values:
    pairs = re.findall(r"\b([abk]) = (-?\d+(?:/\d+|\.\d+)?)", assumptions(answer))
    return {name: Fraction(value) for name, value in pairs}


@dataclass(frozen=True)
class Subject:
    """A formula as it is asked for, and the quantity that it stands for."""

    text: str
    truth: Callable[[Values], Number]
    present: Values
    # Whether the present values lie strictly inside one case.
    is_plain: bool

    def misreading(self, points: list[Values], answer: Answer) -> str | None:
        """The formula must be right wherever its condition and its assumptions allow."""
        fixed, condition = kept(answer), answer.get("condition", "true")
        formula = answer.get("formula", answer.get("exact"))
        if any(self.present[name] != value for name, value in fixed.items()):
            return "`assumes` gives a value that the parameter does not have"
        if not is_met(condition, self.present):
            return "the condition fails at the present values"
        if set(re.findall(r"(?:^|and )([abk]) == [\d/]+(?:$| and)", condition)) - fixed.keys():
            return "`assumes` leaves out a parameter that kept its value"
        for point in (it | fixed for it in points):
            claim = attempt(evaluate, formula, point) if is_met(condition, point) else None
            if claim is None:
                continue
            if (true := attempt(self.truth, point)) is None:
                return f"the condition admits {settings(point)}, where there is no value"
            if not within(true, 1e-60 * (1 + abs(flint.arb(true)))).overlaps(flint.arb(claim)):
                return f"the formula is not {show(true)} at {settings(point)}"
        return None

    def questions(self, dice: random.Random, points: list[Values]) -> list[Question]:
        """The first point is so near that it lies in the same case."""
        now = attempt(self.truth, self.present)
        if now is None:
            return [equals(self.text, None)]
        found = [equals(self.text, now, self.is_plain).also(partial(self.misreading, points))]
        for point in (points[0], *dice.sample(points[1:], 2)):
            changes = {name: it for name, it in point.items() if it != self.present[name]}
            text = f"{self.text} with {settings(changes or point)}"
            owed = self.is_plain and point is points[0]
            found.append(equals(text, attempt(self.truth, point), owed))
        return found


def other_points(dice: random.Random, present: Values) -> list[Values]:
    """A near one, one for each parameter alone, and some on likely borders and beyond them."""
    a, b, k = present.values()
    pool = [Fraction(it) for it in (0, 1, 2, 3, -1, 7, "1/2", "1/5", "5/3")]
    changes = [
        {"a": a + Fraction(1, 10**9), "b": b - Fraction(1, 7 * 10**9)},
        {"a": a * Fraction(9, 10)},
        {"b": b * Fraction(11, 10)},
        {"k": k + 1},
        {"a": b},
        {dice.choice("ab"): Fraction(0)},
        {"a": k * b},
        *({"a": dice.choice(pool), "b": dice.choice(pool)} for _ in range(2)),
    ]
    return [present | it for it in changes]


def symbolic(dice: random.Random, text: str) -> str:
    return f"symbolic({text}{dice.choice(['', '', ', a, b', ', a, b', ', a', ', b'])})"


def verdict(left: str, right: str, same: bool, owed: bool, names: str = "") -> Question:
    def unnamed(answer: Answer) -> str | None:
        is_silent = answer["value"] and set(names) - kept(answer).keys()
        return "`assumes` leaves out a parameter that kept its value" if is_silent else None

    return equals(f"check {left} == {right}", same, owed).also(unnamed)


def expressions(dice: random.Random, present: Values) -> Case:
    power = Term("((a + 1)^k)", lambda p: (p.name("a") + 1) ** int(p.values["k"]))
    grower = Grower(dice, present, [A, A, A, B, B, B, K, power], 0.05)
    u, v, points = grower.grow(dice.randint(1, 2)), grower.grow(1), other_points(dice, present)
    factor = dice.choice([A - B, A, B - constant(1), A - K * B, A - constant(2), v])
    zero = constant(0)

    def lift(term: Term) -> Term:
        return Term(f"symbolic({term}, a, b)", term.at)

    inside = dice.choice([u, u, u * factor / factor, factor / factor, u + zero / factor])
    f, g = lift(u), lift(dice.choice([factor, v / factor]))
    combined = dice.choice([f + g, f * g, f / g, g / g, g - g, f + zero * g, f * g / g, g**2, g**0])
    questions = []
    for term in (Term(symbolic(dice, inside.text), inside.at), combined):
        subject = Subject(term.text, term.evaluate, present, not term.is_tied(present))
        questions += subject.questions(dice, points)
    if (u * v).value(present) is not None:
        owed, drift = not (u * v).is_tied(present), A - constant(present["a"])
        left = lift((u + v) * (u - v)).text
        questions += [
            verdict(left, lift(u**2 - v**2).text, True, owed),
            verdict(left, lift(u**2 - v**2 + drift ** dice.randint(1, 3)).text, False, owed),
        ]
    return Case("", questions)


@dataclass(frozen=True)
class Queue:
    script: str
    at: Callable[[Values], Model]
    # Queries, each with a formula that is right at the present k and that needs its value.
    known: dict[str, str]


def rule(source: int, jump: int, target: int, rate: Fraction, servers: int = 1) -> Rule:
    if rate < 0:
        raise Undefined
    return Rule(source, target, jump, rate, servers=servers)


def many_servers(dice: random.Random) -> Queue:
    guard = dice.choice(["", " if a > 0", " if b > 0"])
    last = dice.choice([None, None, 4])

    def at(values: Values) -> Model:
        a, b, k = values.values()
        is_open = not guard or values[guard.split()[1]] > 0
        rules = (rule(0, 1, 0, a * is_open), rule(0, -1, 0, b, int(k)))
        return Model(1, rules, last, (0, 0), stiff=True)

    head = Model(1, (), last, (0, 0)).script()
    rules = f"rise: (n, j) -> (n+1, j) @ a{guard}\n(n, j) -> (n-1, j) @ min(n, k) * b"
    return Queue(f"{head}\n{rules}", at, {} if last else {"load": "a/(k*b)"})


def erlang_service(dice: random.Random) -> Queue:
    def at(values: Values) -> Model:
        a, b, k = values["a"], values["b"], int(values["k"])
        rules = [rule(j, 1, j, a) for j in range(k)] + [rule(k - 1, -1, 0, k * b)]
        rules += [replace(rule(j, 0, j + 1, k * b), guard=">=", bound=1) for j in range(k - 1)]
        return Model(k, tuple(rules), None, (0, 0), stiff=True)

    script = """level n in 0..
phase j in 0..k-1
start (0, 0)
rise: (n, j) -> (n+1, j) @ a
(n, j) -> (n, j+1) @ k*b if n >= 1
(n, k-1) -> (n-1, 0) @ k*b"""
    return Queue(script, at, {"E[n]": "a/b + (k+1)/(2*k) * (a/b)^2/(1 - a/b)"})


def finite_room(dice: random.Random) -> Queue:
    rates = [A, B, A, B, A + B, A * B, A / B, K * A, constant(1), constant(2), abs(A - B), B - A]
    phases = dice.choice([1, 2])
    rules = [(move(j, jump, j), dice.choice(rates)) for j in range(phases) for jump in (1, -1)]
    rules += [(move(j, 0, 1 - j), dice.choice(rates)) for j in range(phases) if phases > 1]
    template = Template(phases, 2, rules)
    script = template.script().replace("level n in 0..2", "level n in 0..k")
    return Queue(script, lambda values: replace(template.at(values), last=int(values["k"])), {})


def queues(dice: random.Random, present: Values) -> Case:
    queue = dice.choice([many_servers, erlang_service, finite_room])(dice)

    @cache
    def solved(a: Fraction, b: Fraction, k: Fraction) -> dict[str, Number]:
        model = queue.at({"a": a, "b": b, "k": k})
        found = oracle.truth(model).values
        if f"mean(passage(to: n == {model.last}))" in found:
            found["top"] = found[f"mean(passage(to: n == {model.last}))"]
        if model.last is None and min(a, b) > 0:
            _, [(up, down)] = oracle.drifts(model, model.settled, [(model.settled, 0)])
            found["load"] = exact(up / down)
        return found

    def measure(query: str, values: Values) -> Number:
        if query not in (found := solved(**values)):
            raise Undefined
        return found[query]

    if attempt(measure, "E[n]", present) is None:
        return Case(queue.script, [equals(symbolic(dice, "E[n]"), None)])
    queries = [it for it in solved(**present) if "t:" not in it and "passage" not in it]
    top = f"mean(passage(to: n == {'k' if '0..k' in queue.script else 4}))"
    points, questions = other_points(dice, present), []
    for query in dice.sample(queries, 2):
        text = symbolic(dice, top if query == "top" else query)
        subject = Subject(text, partial(measure, query), present, present["a"] != present["b"])
        questions += subject.questions(dice, points)
    for query, formula in queue.known.items():
        left, names = f"symbolic({query})", dice.choice(["", ", a, b"])
        questions += [
            verdict(left, f"symbolic({formula}{names})", True, True, "k"),
            verdict(left, f"symbolic({formula} + (k - {present['k']})*a{names})", True, True, "k"),
            verdict(left, f"symbolic({formula} + (a - {present['a']})^2{names})", False, True),
        ]
    return Case(queue.script, questions)


def draw(dice: random.Random) -> Case:
    a, b = dice.choice(["1", "1", "1/2", "3/2", "4"]), dice.choice(["2", "3", "5", "7/2"])
    present = {"a": Fraction(a), "b": Fraction(b), "k": Fraction(dice.randint(2, 3))}
    case = dice.choice([expressions, queues])(dice, present)
    return Case(f"param {settings(present)}\n{case.setup}", case.questions)
