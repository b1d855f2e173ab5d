"""Quasi-birth-death Markov chains and queues, with every printed digit proven.

>>> import qbd
>>> qbd.Model("use mmc with c = 2").ask("E[n]").fraction
Fraction(8, 15)
"""

from typing import Any

from ._errors import (
    Error,
    InputError,
    Interrupted,
    LimitError,
    ModelWarning,
    PrecisionError,
    ScriptError,
    UnstableError,
)
from ._model import Diagram, Model, load, solve_G, solve_R
from ._native import VERSION
from ._result import Result

__version__: str = VERSION
__all__ = [
    "Diagram",
    "Error",
    "InputError",
    "Interrupted",
    "LimitError",
    "Model",
    "ModelWarning",
    "PrecisionError",
    "Result",
    "ScriptError",
    "UnstableError",
    "load",
    "solve_G",
    "solve_R",
]


def load_ipython_extension(shell: Any) -> None:
    """What `%load_ext qbd` calls."""
    from ._magic import register

    register(shell)
