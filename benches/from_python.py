"""The Python package beside the command."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import models
import numpy as np
import qbd
from timing import MOST_RUNS, Timed, agree, timed


@contextmanager
def one_core() -> Iterator[None]:
    cores = os.sched_getaffinity(0)

    def allow(some: set[int]) -> None:
        for thread in os.listdir("/proc/self/task"):
            os.sched_setaffinity(int(thread), some)

    allow({min(cores)})
    try:
        yield
    finally:
        allow(cores)


def in_turn(*works: Callable[[], object]) -> list[Timed]:
    """Taking turns, so that a machine whose speed drifts favours neither."""
    rounds = [[timed(work, 1) for work in works] for _ in range(MOST_RUNS)]
    return [min(runs, key=lambda run: run.seconds) for runs in zip(*rounds, strict=True)]


def line(ours: Timed, peer: str, theirs: Timed, target: str) -> str:
    ratio = ours.seconds / theirs.seconds
    return f"{ours.seconds:.3g} s | {peer} {theirs.seconds:.3g} s | {ratio:.2f} | {target} |"


def loop() -> str:
    model = qbd.load(models.RING)
    loads = [f"{99 * step}e-5" for step in range(1, 1001)]
    points = [float(load) for load in loads]
    with one_core():
        ours, table = in_turn(
            lambda: [float(model.ask("E[n]", set={"rho": rho})) for rho in points],
            lambda: model.ask("table rho in 0.00099..0.99 step 0.00099: E[n]"),
        )
    for own, row in zip(ours.value, np.asarray(table.value), strict=True):
        agree(str(own), row[1], 10)
    return line(ours, "`table`", table, "1.5")


def solve_r(folder: Path) -> str:
    paths, script = models.doubles(500, folder)
    blocks = models.loaded(paths)
    # One entry, so that the command is not timed for printing the rest.
    command = [sys.argv[1], str(script), "-e", "R[1, 1]"]
    ours, theirs = in_turn(
        lambda: np.asarray(qbd.solve_R(blocks.down, blocks.local, blocks.up)),
        lambda: subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout,
    )
    agree(theirs.value.split()[3].decode(), ours.value[0, 0], 9)
    return line(ours, "the command, for one entry", theirs, "1")
