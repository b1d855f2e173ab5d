"""The Python package beside the command."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import models
import numpy as np
import qbd
from timing import Timed, agree, timed


@contextmanager
def one_core() -> Iterator[None]:
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def line(ours: Timed, peer: str, theirs: Timed, target: str) -> str:
    ratio = ours.seconds / theirs.seconds
    return f"{ours.seconds:.3g} s | {peer} {theirs.seconds:.3g} s | {ratio:.2f} | {target} |"


def loop() -> str:
    model = qbd.load(models.RING)
    loads = [f"{99 * step}e-5" for step in range(1, 1001)]
    points = [float(load) for load in loads]
    with one_core():
        ours = timed(lambda: [float(model.ask("E[n]", set={"rho": rho})) for rho in points])
        table = timed(lambda: model.ask("table rho in 0.00099..0.99 step 0.00099: E[n]"))
    for own, row in zip(ours.value, np.asarray(table.value), strict=True):
        agree(str(own), row[1], 10)
    return line(ours, "`table`", table, "1.5")


def solve_r(folder: Path) -> str:
    paths, script = models.doubles(500, folder)
    blocks = models.loaded(paths)
    # One entry, so that the command is not timed for printing the rest.
    command = [sys.argv[1], str(script), "-e", "R[1, 1]"]
    theirs = timed(lambda: subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    ours = timed(lambda: np.asarray(qbd.solve_R(blocks.down, blocks.local, blocks.up)))
    agree(theirs.value.split()[3].decode(), ours.value[0, 0], 9)
    return line(ours, "the command, for one entry", theirs, "1")
