"""The text of a formula into SymPy. Nothing is evaluated as Python, and every name is a symbol."""

import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import sympy

from ._errors import InputError

_TOKEN = re.compile(
    r"\d+(?:\.\d+)?(?:e[-+]?\d+)?|[<>=!]=|\.\.|[^\s\d()+*/^,<>=!±-][^\s()+*/^,<>=!.-]*|\S"
)
_ROOT = re.compile(r"root of (.*) in \[(.*), .*\]")
_FUNCTIONS = {
    **{
        name: getattr(sympy, name)
        for name in ("sqrt", "exp", "cos", "sin", "binomial", "factorial")
    },
    "min": sympy.Min,
    "max": sympy.Max,
}
_RELATIONS = {
    "<": sympy.Lt,
    "<=": sympy.Le,
    ">": sympy.Gt,
    ">=": sympy.Ge,
    "==": sympy.Eq,
    "!=": sympy.Ne,
}


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens: list[str] = ["", *reversed(_TOKEN.findall(text))]

    def fail(self) -> InputError:
        return InputError(f"SymPy has no form for `{self.text[:60]}`", "use `str`, or the bounds")

    def take(self, *wanted: str) -> str | None:
        return self.tokens.pop() if self.tokens[-1] in wanted else None

    def whole(self) -> Any:
        value = self.either()
        if self.tokens != [""]:
            raise self.fail()
        return value

    def joined(self, mark: str, part: Callable[[], Any]) -> list[Any]:
        parts = [part()]
        while self.take(mark):
            parts.append(part())
        return parts

    def either(self) -> Any:
        groups = self.joined("or", lambda: self.joined("and", self.relation))
        if len(groups) == len(groups[0]) == 1:
            return groups[0][0]
        return sympy.Or(*(sympy.And(*group) for group in groups))

    def relation(self) -> Any:
        left = self.sum()
        sign = self.take(*_RELATIONS)
        return _RELATIONS[sign](left, self.sum()) if sign else left

    def sum(self) -> Any:
        terms = [self.product()]
        while sign := self.take("+", "-"):
            terms.append(self.product() if sign == "+" else -self.product())
        return sympy.Add(*terms) if len(terms) > 1 else terms[0]

    def product(self) -> Any:
        factors = [self.power()]
        while sign := self.take("*", "/"):
            factors.append(self.power() if sign == "*" else 1 / self.power())
        return sympy.Mul(*factors) if len(factors) > 1 else factors[0]

    def power(self) -> Any:
        if self.take("-"):
            return -self.power()
        base = self.atom()
        return base ** self.power() if self.take("^") else base

    def bracketed(self) -> list[Any]:
        parts = self.joined(",", self.either)
        if not self.take(")"):
            raise self.fail()
        return parts

    def then(self, mark: str, part: Callable[[], Any]) -> Any:
        if not self.take(mark):
            raise self.fail()
        return part()

    def over_range(self, kind: Any) -> Any:
        body, index, first = self.sum(), self.then("for", self.atom), self.then("in", self.sum)
        last = self.then("..", lambda: sympy.oo if self.tokens[-1] == ")" else self.sum())
        return self.then(")", lambda: kind(body, (index, first, last)))

    def atom(self) -> Any:
        if self.take("("):
            inner = self.bracketed()[0]
            # As a factor, an equation is 1 where it holds.
            return sympy.KroneckerDelta(*inner.args) if isinstance(inner, sympy.Eq) else inner
        token = self.tokens[-1]
        if not token or token[0] in ")+*/^,<>=!±-":
            raise self.fail()
        self.tokens.pop()
        if token[0] in "0123456789":
            if token.isdigit():
                return sympy.Integer(int(Decimal(token)))
            return sympy.Float(token, len(Decimal(token).as_tuple().digits))
        if token in ("sum", "prod") and self.take("("):
            return self.over_range(sympy.Sum if token == "sum" else sympy.Product)
        if token in _FUNCTIONS and self.take("("):
            return _FUNCTIONS[token](*self.bracketed())
        return {"true": sympy.true, "false": sympy.false}.get(token, sympy.Symbol(token))


def _root(polynomial: str, lower: str) -> Any:
    minimal = sympy.Poly(_Parser(polynomial).whole())
    # The polynomial is irreducible, so no root is a fraction, and none lies on an end.
    return sympy.CRootOf(minimal, minimal.count_roots(None, sympy.Rational(lower)))


def _entry(text: Any, is_formula: bool) -> Any:
    if isinstance(text, bool):
        return sympy.true if text else sympy.false
    if root := _ROOT.fullmatch(text):
        return _root(*root.groups())
    if is_formula:
        return _Parser(text).whole()
    if text == "infinite":
        return sympy.oo
    return _Parser(re.sub(r"(?<=[\d)])i$", "*i", text)).whole().subs(sympy.Symbol("i"), sympy.I)


def converted(source: Any, digits: Any, is_formula: bool) -> Any:
    """`source` is an entry or a list of rows. Where it has none, the one in `digits` stands in."""
    if not isinstance(source, list):
        return _entry(digits if source is None else source, is_formula)
    if source and not isinstance(source[0], list):
        return sympy.Tuple(
            *(converted(*pair, is_formula) for pair in zip(source, digits, strict=True))
        )
    rows = (zip(*pair, strict=True) for pair in zip(source, digits, strict=True))
    return sympy.Matrix([[converted(*pair, is_formula) for pair in row] for row in rows])
