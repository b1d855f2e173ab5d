"""The `%%qbd` cell magic, and `%qbd` for one query."""

import argparse
import sys
from typing import Any, NoReturn

from . import _errors, _native
from ._errors import InputError
from ._model import Model
from ._result import Result

_NAME = "qbd_model"


class _Options(argparse.ArgumentParser):
    def __init__(self) -> None:
        super().__init__("%%qbd", add_help=False)
        self.add_argument("name", nargs="?", default=_NAME)
        self.add_argument("--digits", type=int)
        self.add_argument("--fast", action="store_true")
        self.add_argument("--reset", action="store_true")
        self.add_argument("--diagram", type=int, nargs="?", const=4, metavar="LEVELS")

    def error(self, message: str) -> NoReturn:
        raise InputError(message, " ".join(self.format_usage().split()))


def _model(names: dict[str, Any], name: str) -> Model:
    if not name.isidentifier():
        raise InputError(f"`{name}` is not a Python name", "write the statements below this line")
    model = names[name] if name in names else Model()
    if not isinstance(model, Model):
        raise InputError(f"`{name}` is a {type(model).__name__}, not a model", "use another name")
    return model


def _show(item: _native.Shown | str | _native.Fault, model: Model, display: Any) -> None:
    if isinstance(item, _native.Shown):
        result = Result(item, model._assumes)
        display(result)
        # A picture has no room for these.
        if item.svg is not None:
            for note in [
                result.reason and f"estimated: {result.reason}",
                *(f"assumes: {it}" for it in result.assumes),
            ]:
                if note:
                    print(note)
    elif isinstance(item, str):
        print(item)
    else:
        print(f"warning: {_errors.shown(item)}", file=sys.stderr)


def register(shell: Any) -> None:
    from IPython.display import display

    def qbd(line: str, cell: str | None = None) -> Result | None:
        """%%qbd [NAME] [--digits N] [--fast] [--reset] [--diagram [LEVELS]]

        Runs the cell on the model in the variable NAME, or in `qbd_model`, which is kept from
        cell to cell. `%qbd QUERY` gives one result, which can be assigned.
        """
        if cell is None:
            return _model(shell.user_ns, _NAME).ask(line)
        options = _Options().parse_args(line.partition("#")[0].split())
        model = _model(shell.user_ns, options.name)
        model = Model() if options.reset else model
        items, fault = model._perform("cell", cell, [], options.digits, options.fast)
        for item in items:
            _show(item, model, display)
        if fault is not None:
            raise _errors.error(fault)
        shell.user_ns[options.name] = model
        if options.diagram is not None:
            display(model.diagram(options.diagram))
        return None

    # IPython would put Python's values in the place of `{name}` and `$name`.
    from IPython.core.magic import no_var_expand

    shell.register_magic_function(no_var_expand(qbd), "line_cell")
