"""Errors and warnings, with their place and their hint."""

from __future__ import annotations

import re
from typing import Any

from . import _native


class Error(Exception):
    """What went wrong. `str` gives it as the command shows it."""

    message: str
    hint: str | None
    file: str | None = None
    line: int | None = None
    column: int | None = None
    notes: tuple[str, ...] = ()
    results: tuple[Any, ...] = ()
    """Those that came before the error, such as a table in which some points failed."""

    def __init__(self, message: str, hint: str | None = None) -> None:
        super().__init__(message if hint is None else f"{message}\n  = help: {hint}")
        self.message, self.hint = message, hint

    def _render_traceback_(self) -> list[str]:
        return [f"{type(self).__name__}: {self}"]


class ScriptError(Error):
    """The model or the query is wrong, or asks for what is not computed."""


class UnstableError(Error):
    """The chain has no stationary law."""


class PrecisionError(Error):
    """No precision or cut-off that was tried could settle the question."""


class LimitError(Error):
    """The work would pass one of the model's limits."""


class Interrupted(Error):
    """`Model.interrupt` stopped the work. Ctrl-C raises `KeyboardInterrupt` instead."""


class InputError(Error, ValueError, TypeError):
    """A Python value cannot be used, or a result has no such form."""


class ModelWarning(UserWarning):
    """The model may not say what was meant."""


_KINDS: dict[str, type[Error]] = {
    "invalid": ScriptError,
    "unstable": UnstableError,
    "imprecise": PrecisionError,
    "limit": LimitError,
    "interrupted": Interrupted,
}
_FLAGS = [
    (r"`--limit ([a-z-]+)=N`", r'`limits={"\1": N}`'),
    (r"`--fast`", "`fast=True`"),
    (r"`--levels N`", "`levels=N`"),
    (r"`--set`", "`set=`"),
]


def _in_python(hint: str) -> str:
    for flag, keyword in _FLAGS:
        hint = re.sub(flag, keyword, hint)
    return hint


def shown(fault: _native.Fault) -> str:
    """The text with its marked line, where the hint names keywords and not flags."""
    text = fault.shown.removeprefix("error: ").removeprefix("warning: ")
    return text if fault.hint is None else text.replace(fault.hint, _in_python(fault.hint))


def error(fault: _native.Fault, results: tuple[Any, ...] = ()) -> Error:
    made = _KINDS[fault.kind](shown(fault))
    made.message, made.notes, made.results = fault.message, tuple(fault.notes), results
    made.hint = None if fault.hint is None else _in_python(fault.hint)
    if fault.place is not None:
        made.file, made.line, made.column = fault.place
    return made


ROW_SUMS = (
    "each row of `down + local + up` must sum to 0, or to 1 in discrete time, within the rounding "
    "of doubles; to mend them, subtract `numpy.diag` of their residues from `local`, in float64"
)


def of_blocks(fault: _native.Fault) -> Error:
    """Its place would be in a script that the user has not seen."""
    hint = fault.hint and (ROW_SUMS if "diag(" in fault.hint else _in_python(fault.hint))
    return _KINDS[fault.kind](fault.message, hint)
