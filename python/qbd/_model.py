"""Models, from scripts and from blocks."""

from __future__ import annotations

import numbers
import os
import threading
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, cast

from . import _errors, _native, _values
from ._errors import InputError, ModelWarning
from ._result import Result

Settings = Mapping[str, Any]
Item = _native.Shown | str | _native.Fault
_SOLVER_DIGITS = 15


def _is_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


def _count(name: str, value: object, most: int = 2**63) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or value % 1 != 0:
        raise InputError(f"`{name}` is {value!r}", "give a whole number")
    if value < 0 or not value < most:
        raise InputError(f"`{name}` is out of range", f"give a whole number from 0 to below {most}")
    return int(cast(int, value))


def _text(script: object) -> str:
    if not isinstance(script, str):
        raise InputError(
            f"a script is a str, not a {type(script).__name__}", "`qbd.load` reads a file"
        )
    if not script.isascii() and any("\ud800" <= letter <= "\udfff" for letter in script):
        raise InputError("this text is not valid Unicode", "read it with its own encoding")
    return script


def _mapping(name: str, given: Mapping[str, Any] | None) -> Iterable[tuple[str, Any]]:
    if given is not None and not hasattr(given, "items"):
        raise InputError(f"`{name}` is a {type(given).__name__}", "give a dict of names and values")
    return [] if given is None else [(_text(str(key)), value) for key, value in given.items()]


def _settings(given: Settings | None) -> list[tuple[str, _native.Value]]:
    return [(name, _values.named(name, _values.given, it)) for name, it in _mapping("set", given)]


def _here() -> str:
    """A path beside which `read` and `include` look."""
    return os.path.join(os.getcwd(), "<input>")


class Model:
    """A model and its definitions. It may be shared by threads, which then take turns.

    The queries and checks of `script` are not run. `set` gives parameters other values, and
    `limits` is as for the command's `--limit`.
    """

    def __init__(
        self,
        script: str = "",
        *,
        set: Settings | None = None,
        limits: Mapping[str, int] | None = None,
    ) -> None:
        self._session = _native.Session()
        self._lock = threading.RLock()
        self._assumes: tuple[str, ...] = ()
        for name, value in _mapping("limits", limits):
            self.set_limit(name, value)
        if _text(script) or set is not None:
            self._results(*self._perform("declarations", script, _settings(set)))

    @classmethod
    def from_blocks(
        cls,
        down: Any,
        local: Any,
        up: Any,
        local0: Any = None,
        *,
        up0: Any = None,
        down1: Any = None,
        limits: Mapping[str, int] | None = None,
    ) -> Model:
        """A chain from its blocks, which become the parameters `B`, `L`, `F`, `L0`, `F0` and `B1`.

        Rows sum to 0 in continuous time and to 1 in discrete time; a negative diagonal tells which.
        Without `local0`, a move down from level 0 is blocked. `up0` and `down1` are the blocks
        between levels 0 and 1, where those differ from the others.
        """
        model = cls(limits=limits)
        given = {"down": down, "local": local, "up": up, "local0": local0}
        given |= {"up0": up0, "down1": down1}
        arrays = {
            name: _values.named(name, _values.array, block)
            for name, block in given.items()
            if block is not None or name in ("down", "local", "up")
        }
        _require_shapes({name: block.shape for name, block in arrays.items()})
        names = dict(zip(given, ["B", "L", "F", "L0", "F0", "B1"], strict=True))
        values = [(names[it], _values.named(it, _values.matrix, arrays[it])) for it in arrays]
        is_discrete = all(_values.exact(entry) >= 0 for entry in arrays["local"].diagonal())
        boundary = "L + diag(B * ones(rows(B)))" if local0 is None else "L0"
        lines = [
            *["time discrete"] * is_discrete,
            f"block 0: local {boundary}, up {'F' if up0 is None else 'F0'}",
            *["block 1: down B1, local L, up F"] * (down1 is not None),
            f"block {1 if down1 is None else 2}..: down B, local L, up F",
        ]
        items, fault = model._perform("blocks", "\n".join(lines), values)
        if fault is not None:
            raise _errors.of_blocks(fault)
        mended = [it.message for it in items if isinstance(it, _native.Fault)]
        if mended and not any(map(_values.has_floats, arrays.values())):
            raise InputError("a row of these exact blocks has the wrong sum", _errors.ROW_SUMS)
        assumes = ["time is discrete"] * is_discrete
        assumes += ["a move down from level 0 is blocked"] * (local0 is None)
        model._assumes = (*assumes, *mended)
        return model

    def run(
        self,
        script: str,
        *,
        digits: int | None = None,
        set: Settings | None = None,
        fast: bool = False,
    ) -> list[Result]:
        """Runs statements, and gives a result for each query and check.

        Definitions and rules stay in the model; `digits`, `set` and `fast` hold for this call alone.
        After an error, or Ctrl-C, the model is as it was.
        """
        return self._results(*self._perform("script", _text(script), _settings(set), digits, fast))

    def ask(
        self,
        query: str,
        *,
        digits: int | None = None,
        set: Settings | None = None,
        fast: bool = False,
    ) -> Result:
        """As `run`, but gives only the last result."""
        found = self._results(*self._perform("query", _text(query), _settings(set), digits, fast))
        return found[-1]

    def diagram(self, levels: int = 4, *, numbers: bool = False) -> Diagram:
        """The states and moves of the first levels, with the rates as written or as numbers."""
        levels = _count("levels", levels, 2**31)
        if levels == 0:
            raise InputError("a diagram needs a level", "ask for 1 or more")
        files = {}
        with self._lock:
            for ending in Diagram.ENDINGS:
                main = _is_main_thread()
                files[ending], items, fault = self._session.diagram(main, levels, numbers, ending)
                self._results(items if ending == "svg" else [], fault)
        return Diagram(files)

    def set_limit(self, name: str, value: int) -> None:
        """Sets one of the limits of the command's `--limit`, for this model alone."""
        with self._lock:
            fault = self._session.set_limit(_text(name), _count(name, value))
        if fault is not None:
            raise InputError(fault.message, fault.hint)

    def interrupt(self) -> None:
        """From another thread, makes the call in progress raise `Interrupted`."""
        self._session.interrupt()

    def _perform(
        self,
        mode: str,
        text: str | None,
        values: list[tuple[str, _native.Value]],
        digits: int | None = None,
        fast: bool = False,
        path: str | None = None,
    ) -> tuple[list[Item], _native.Fault | None]:
        digits = None if digits is None else _count("digits", digits)
        with self._lock:
            return self._session.perform(
                _is_main_thread(), mode, text, path or _here(), digits, bool(fast), values
            )

    def _results(self, items: list[Item], fault: _native.Fault | None) -> list[Result]:
        results = []
        for item in items:
            if isinstance(item, _native.Shown):
                results.append(Result(item, self._assumes))
            elif isinstance(item, str):
                print(item)
            else:
                warnings.warn(_errors.shown(item), ModelWarning, stacklevel=3)
        if fault is not None:
            raise _errors.error(fault, tuple(results))
        return results


def _require_shapes(shapes: dict[str, tuple[int, ...]]) -> None:
    size = shapes["local"][0]
    first = shapes.get("local0", shapes["local"])[0]
    wanted = {"local0": (first, first), "up0": (first, size), "down1": (size, first)}
    for name, shape in shapes.items():
        if shape != wanted.get(name, (size, size)):
            raise InputError(
                f"`{name}` has the shape {shape}, but must have {wanted.get(name, (size, size))}",
                "a block has a row for each phase that it leaves, and a column for each it enters",
            )
    if first != size and not {"up0", "down1"} <= shapes.keys():
        raise InputError("`local0` and `local` differ in size", "give `up0` and `down1` too")
    if "local0" not in shapes and {"up0", "down1"} & shapes.keys():
        raise InputError("`up0` and `down1` need `local0`", "give the local block of level 0")


class Diagram:
    """A picture, which a notebook shows."""

    ENDINGS = ("svg", "pdf", "png", "tex")

    def __init__(self, files: dict[str, bytes]) -> None:
        self._files = files

    def save(self, path: str | os.PathLike[str]) -> None:
        """As SVG, PDF, PNG or TikZ, by the ending of the name."""
        ending = Path(path).suffix.lower().removeprefix(".")
        if ending not in self._files:
            raise InputError(
                f"cannot tell the format of {path}", "end it in .svg, .pdf, .png or .tex"
            )
        Path(path).write_bytes(self._files[ending])

    def _repr_svg_(self) -> str:
        return self._files["svg"].decode()


def load(
    path: str | os.PathLike[str],
    *,
    set: Settings | None = None,
    limits: Mapping[str, int] | None = None,
) -> Model:
    """The model of a `.qbd` file. Its queries and checks are not run."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"a {type(path).__name__} is not a path", "give the name of a file")
    model = Model(limits=limits)
    found = model._perform("declarations", None, _settings(set), path=os.path.abspath(path))
    model._results(*found)
    return model


def _solve(
    query: str, blocks: tuple[Any, Any, Any], digits: int, fast: bool, limits: Any
) -> Result:
    model = Model.from_blocks(*blocks, limits=limits)
    # Neither matrix depends on the boundary.
    model._assumes = tuple(it for it in model._assumes if "from level 0" not in it)
    return model.ask(query, digits=digits, fast=fast)


def solve_R(
    down: Any,
    local: Any,
    up: Any,
    *,
    digits: int = _SOLVER_DIGITS,
    fast: bool = False,
    limits: Mapping[str, int] | None = None,
) -> Result:
    """The minimal non-negative `R` with `up + R local + R^2 down` equal to 0, or to `R`."""
    return _solve("R", (down, local, up), digits, fast, limits)


def solve_G(
    down: Any,
    local: Any,
    up: Any,
    *,
    digits: int = _SOLVER_DIGITS,
    fast: bool = False,
    limits: Mapping[str, int] | None = None,
) -> Result:
    """The minimal non-negative `G` with `down + local G + up G^2` equal to 0, or to `G`."""
    return _solve("G", (down, local, up), digits, fast, limits)
