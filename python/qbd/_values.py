"""Python's numbers and matrices as exact values. A float means the decimal that it prints as."""

from __future__ import annotations

import numbers
import struct
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from . import _native
from ._errors import InputError
from ._result import Result

if TYPE_CHECKING:
    from numpy.typing import NDArray

_MOST_EXPONENT = 1_000_000
_MOST_ENTRIES = 400_000_000
_KINDS = "give an int, a float, a Fraction, a Decimal, a text such as '1/3', or a matrix of those"


def _decimal(value: Decimal) -> Fraction:
    if not value.is_finite():
        raise InputError(f"{value} is not a finite number", "give a finite one")
    if abs(value.adjusted()) > _MOST_EXPONENT:
        raise InputError(f"the exponent of {value:.3} is too large", "rescale the rates")
    return Fraction(value)


def _written(text: str) -> Fraction:
    above, slash, below = text.partition("/")
    try:
        return _decimal(Decimal(above)) / (_decimal(Decimal(below)) if slash else 1)
    except (InvalidOperation, ZeroDivisionError):
        raise InputError(
            f"{text[:60]!r} is not a number",
            "write a decimal or a fraction; an expression goes after `with` in the query",
        ) from None


def exact(value: Any) -> Fraction:
    value = _unwrapped(value)
    if isinstance(value, numbers.Rational) and type(value).__name__ != "timedelta64":
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, Decimal):
        return _decimal(value)
    if isinstance(value, float):
        return _written(float.__repr__(value))
    if isinstance(value, str):
        return _written(value)
    if getattr(getattr(value, "dtype", None), "kind", "") == "f":
        import numpy

        return _written(numpy.format_float_scientific(value, unique=True))
    raise InputError(f"a {type(value).__name__} is not a number that qbd reads", _KINDS)


def _unwrapped(value: Any) -> Any:
    """A result as its fractions, and an array of no dimension as its number."""
    if not isinstance(value, Result):
        is_wrapped = getattr(value, "shape", None) == () and hasattr(value, "__getitem__")
        return value[()] if is_wrapped else value
    if value._plain_kind == "truth":
        return bool(value)
    if value._plain_kind is None:
        raise InputError("this result is not a number, a matrix or a truth", _KINDS)
    if value.fraction is None:
        raise InputError(
            "this result is not a fraction, and answers would be proven only for its rounding",
            "if that will do, pass `float(result)` or `numpy.asarray(result)`",
        )
    return value.fraction


def _fractions(shape: tuple[int, int] | None, values: Any) -> _native.Value:
    # Python refuses to write long integers in base 10.
    texts = [f"{it.numerator:x}/{it.denominator:x}" for it in map(exact, values)]
    return _native.Value.fractions(shape, texts)


def array(value: Any) -> NDArray[Any]:
    """As a matrix, with no entry changed. A flat list is a row."""
    import numpy

    value = _unwrapped(value)
    if hasattr(value, "toarray"):
        if numpy.prod(value.shape, dtype=float) > _MOST_ENTRIES:
            raise InputError(f"a matrix of shape {value.shape} is too large", "write it as rules")
        value = value.toarray()
    if numpy.ma.is_masked(value):
        raise InputError("this array has masked entries", "fill them in")
    if hasattr(value, "columns") and len(set(value.dtypes)) > 1:
        # One type for all of a frame's columns could change what their entries print as.
        value = list(zip(*(column.to_numpy() for _, column in value.items()), strict=True))
    kind, value = None if hasattr(value, "__array__") else object, _entries(value)
    try:
        matrix = numpy.atleast_2d(numpy.asarray(value, dtype=kind))
    except ValueError:
        raise InputError("the rows of this matrix differ in length", "make them equal") from None
    if matrix.ndim != 2 or matrix.size == 0:
        raise InputError(f"an array of shape {matrix.shape} is not a matrix", _KINDS)
    if matrix.dtype == object and isinstance(matrix[0, 0], list):
        raise InputError("the rows of this matrix differ in length", "make them equal")
    return matrix.astype(int) if matrix.dtype == bool else matrix


def _entries(value: Any) -> Any:
    """A row that is an array gives up its own scalars, as NumPy would widen short floats."""
    if isinstance(value, list | tuple):
        return [list(row) if getattr(row, "ndim", 0) == 1 else _unwrapped(row) for row in value]
    return value


def _are_doubles(entries: NDArray[Any]) -> bool:
    if entries.dtype.kind in "iu":
        return bool(abs(entries.astype(float)).max() < 2**53)
    return entries.dtype.kind == "O" and all(type(entry) is float for entry in entries.flat)


def has_floats(entries: NDArray[Any]) -> bool:
    if entries.dtype.kind in "iu":
        return False
    return not all(isinstance(entry, numbers.Rational) for entry in entries.flat)


def matrix(value: object) -> _native.Value:
    import numpy

    entries = array(value)
    shape, kind = (entries.shape[0], entries.shape[1]), entries.dtype
    if kind.kind == "f" and kind.itemsize < 8:
        with numpy.printoptions(legacy=False):
            entries = entries.astype(str).astype(float)
    elif _are_doubles(entries):
        entries = entries.astype(float)
    if entries.dtype.kind != "f" or entries.dtype.itemsize != 8:
        return _fractions(shape, entries.flat)
    if not numpy.isfinite(entries).all():
        row, column = numpy.argwhere(~numpy.isfinite(entries))[0]
        raise InputError(
            f"entry [{row}, {column}] is {entries[row, column]}", "give finite numbers"
        )
    return _native.Value.floats(shape, entries.astype(float, copy=False).tobytes(order="C"))


def given(value: Any) -> _native.Value:
    """A truth, a number or a matrix."""
    value = _unwrapped(value)
    if getattr(value, "shape", None) == () and getattr(value, "dtype", None) == "bool":
        value = bool(value)
    if isinstance(value, bool):
        return _native.Value.truth(value)
    if isinstance(value, float) and value - value == 0:
        return _native.Value.floats(None, struct.pack("d", value))
    if isinstance(value, list | tuple | range) or getattr(value, "shape", ()) != ():
        return matrix(value)
    return _fractions(None, [value])


def named(name: str, convert: Any, value: object) -> Any:
    """`convert(value)`, with the name in any error."""
    try:
        return convert(value)
    except InputError as error:
        raise InputError(f"in `{name}`: {error.message}", error.hint) from None
