from collections.abc import Sequence
from typing import final

__all__ = ["VERSION", "Fault", "Session", "Shown", "Value", "command"]

VERSION: str

@final
class Fault:
    kind: str
    shown: str
    message: str
    place: tuple[str, int, int] | None
    notes: list[str]
    hint: str | None

@final
class Value:
    @staticmethod
    def truth(truth: bool) -> Value: ...
    @staticmethod
    def floats(shape: tuple[int, int] | None, bytes: bytes) -> Value: ...
    @staticmethod
    def fractions(shape: tuple[int, int] | None, texts: Sequence[str]) -> Value: ...

@final
class Shown:
    @property
    def status(self) -> str: ...
    @property
    def shape(self) -> tuple[int, int]: ...
    @property
    def svg(self) -> str | None: ...
    def floats(self) -> bytes: ...
    def form(self, name: str) -> str: ...

@final
class Session:
    def interrupt(self) -> None: ...
    def set_limit(self, name: str, value: int) -> Fault | None: ...
    def perform(
        self,
        heeds_signals: bool,
        mode: str,
        text: str | None,
        path: str,
        digits: int | None,
        fast: bool,
        values: Sequence[tuple[str, Value]],
    ) -> tuple[list[Shown | str | Fault], Fault | None]: ...
    def diagram(
        self, heeds_signals: bool, levels: int, numbers: bool, medium: str
    ) -> tuple[bytes, list[Shown | str | Fault], Fault | None]: ...

def command(arguments: Sequence[str]) -> int: ...
