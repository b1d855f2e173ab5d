"""Running qbd and its readers in a scratch folder."""

import json
import math
import shutil
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


class Missing(Exception):
    """A reader is not installed."""


class Mismatch(Exception):
    """A reader refused the output, or read other numbers than qbd meant."""


def need(*programs: str) -> None:
    for program in programs:
        if shutil.which(program) is None:
            raise Missing(program)


def expect(holds: bool, otherwise: str) -> None:
    if not holds:
        raise Mismatch(otherwise)


def compare(what: str, read: Sequence[complex], meant: Sequence[complex], within: float) -> None:
    def agree(a: complex, b: complex) -> bool:
        both_nan = math.isnan(a.real) and math.isnan(b.real)
        return a == b or both_nan or abs(a - b) <= within * abs(b) < math.inf

    alike = len(read) == len(meant) and all(map(agree, read, meant))
    expect(alike, f"{what}: the reader has {list(read)}, and qbd {list(meant)}")


def entries(value: Any) -> list[complex]:
    """The numbers of a JSON value, row by row. A marked cell is NaN."""
    if isinstance(value, list):
        return [entry for part in value for entry in entries(part)]
    if isinstance(value, bool):
        return [complex(value)]
    words = {"unstable": "nan", "infinite": "inf"}
    return [complex(words.get(value) or value.replace(" ", "").replace("i", "j"))]


def stationary(rates: Floats) -> Floats:
    """The law of an irreducible chain with these rates, whatever their diagonal."""
    generator = (rates - np.diag(rates.sum(axis=1))) / rates.max()
    generator[:, 0] = 1
    return np.asarray(np.linalg.solve(generator.T, np.eye(len(rates))[0]), dtype=np.float64)


@dataclass
class Bench:
    binary: Path
    folder: Path

    def run(self, *command: str) -> str:
        done = subprocess.run(
            command,
            cwd=self.folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=300,
            check=False,
        )
        ending = (done.stdout[-1500:] + done.stderr[-1500:]).strip()
        expect(done.returncode == 0, f"`{' '.join(command)}` failed:\n{ending}")
        return done.stdout

    def write(self, name: str, text: str) -> str:
        (self.folder / name).write_text(text, encoding="utf-8")
        return name

    def qbd(self, script: str, *flags: str) -> str:
        return self.run(str(self.binary), self.write("script.qbd", script), *flags)

    def export(self, script: str, kind: str, *flags: str) -> str:
        name = self.write("script.qbd", script)
        return self.run(str(self.binary), "export", name, "--to", kind, *flags)

    def values(self, script: str, *flags: str) -> list[Any]:
        lines = self.qbd(script, "--json", *flags).splitlines()
        return [json.loads(line)["value"] for line in lines]

    def numbers(self, script: str, *queries: str) -> list[complex]:
        return entries(self.values("\n".join([script, *queries]), "--digits", "17"))
