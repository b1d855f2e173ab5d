"""Rows for the models that people bring: steep, long in time, with many stages, or never repeating."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial
from pathlib import Path

import numpy as np
import peers
import scipy.sparse
from line_solver.lib.thirdparty.butools.queues import MAPMAP1
from models import Floats
from timing import Timed, agree, line, qbd, timed

SCRIPTS = Path(__file__).parent / "scripts"
HORIZON = 10_000
# These cut-offs leave the ten digits that are compared.
HORIZON_LEVELS, RETRIAL_LEVELS = 1_000, 400

State = tuple[int, ...]


def generator(
    states: Sequence[State], moves: Callable[..., Iterable[tuple[State, float]]]
) -> scipy.sparse.csr_array:
    """Moves out of the listed states are left out."""
    index = {state: at for at, state in enumerate(states)}
    entries = [
        (rate, index[state], index[target])
        for state in states
        for target, rate in moves(*state)
        if target in index and rate
    ]
    rates, rows, cols = zip(*entries, strict=True)
    matrix = scipy.sparse.csr_array((rates, (rows, cols)), shape=(len(states),) * 2, dtype=float)
    return scipy.sparse.csr_array(matrix - scipy.sparse.diags_array(matrix.sum(axis=1)))


def tandem(c: int) -> str:
    def moves(n: int, stage: int, m: int) -> Iterable[tuple[State, float]]:
        yield (n + 1, stage, m), 4 * c
        yield (n - 1, 1, m + 1), 1.8 if stage == 1 else 2
        yield (n, 2, m), 0.2 * (stage == 1)
        yield (n, stage, m - 1), 4

    # The peer fixes the mass of its first state, which must be a likely one.
    states = [
        (n, stage, m)
        for n in range(c, -1, -1)
        for stage in (1, 2)
        for m in range(c + 1)
        if n > 0 or stage == 1
    ]
    balance = scipy.sparse.csc_array(generator(states, moves).T)
    theirs = min(
        (timed(partial(peers.stationary, balance, order)) for order in ("MMD_AT_PLUS_A", "COLAMD")),
        key=lambda run: run.seconds,
    )
    ours = qbd(SCRIPTS / "tandem.qbd", "E[n + m]", "--set", f"c={c}")
    agree(ours.value, float(theirs.value @ [n + m for n, _, m in states]))
    return line(ours, "SciPy", theirs.seconds, "1")


def erlang_renewals(stages: int, rate: float) -> list[Floats]:
    silent = rate * (np.eye(stages, k=1) - np.eye(stages))
    return [np.asmatrix(silent), np.asmatrix(rate * np.eye(stages, k=1 - stages))]


@cache
def erlang_run() -> Timed:
    return qbd(SCRIPTS / "erlang.qbd", "tail(response, 2)")


def erlang_tail() -> str:
    processes = [*erlang_renewals(20, 18), *erlang_renewals(20, 20)]
    theirs = timed(lambda: MAPMAP1(*processes, "stDistr", np.array([2.0])))
    agree(erlang_run().value, 1 - float(np.ravel(theirs.value)[0]))
    return line(erlang_run(), "BuTools", theirs.seconds, "1")


def erlang_quantile() -> str:
    ours = qbd(SCRIPTS / "erlang.qbd", "quantile(response, 0.99)")
    agree(qbd(SCRIPTS / "erlang.qbd", f"tail(response, {ours.value})", runs=1).value, 0.01)
    return line(ours, "the tail:", erlang_run().seconds, "3")


def far_time(is_passage: bool) -> str:
    def moves(n: int) -> Iterable[tuple[State, float]]:
        return [] if is_passage and n == 0 else [((n + 1,), 0.99), ((n - 1,), 1)]

    # The peer starts in its first state.
    levels = [1, 0] if is_passage else [0, 1]
    levels += range(2, HORIZON_LEVELS)
    forward = scipy.sparse.csr_array(generator([(n,) for n in levels], moves).T)
    theirs = timed(lambda: peers.transient(forward, HORIZON))
    query = (
        f"tail(passage(from: 1, to: n == 0), {HORIZON})" if is_passage else f"E[n, t: {HORIZON}]"
    )
    ours = qbd(SCRIPTS / "saturated.qbd", query)
    agree(ours.value, float(theirs.value @ (np.sign(levels) if is_passage else levels)))
    return line(ours, "SciPy", theirs.seconds, "0.25")


def retrials() -> str:
    def moves(n: int, busy: int) -> Iterable[tuple[State, float]]:
        yield (n, busy + 1) if busy < 50 else (n + 1, busy), 45
        yield (n, busy - 1), busy
        yield (n - 1, busy + 1), n / 2

    states = [(n, busy) for n in range(RETRIAL_LEVELS) for busy in range(50, -1, -1)]
    balance = scipy.sparse.csc_array(generator(states, moves).T)
    theirs, ours = timed(lambda: peers.stationary(balance)), qbd(SCRIPTS / "retrials.qbd", "E[n]")
    agree(ours.value, float(theirs.value @ [n for n, _ in states]), 9)
    return line(ours, "SciPy", theirs.seconds, "2")


def time_zero() -> str:
    script = SCRIPTS.parent.parent / "examples" / "unreliable_machine.qbd"
    ours = qbd(script, "cdf(visit(s == broken), 0)")
    agree(ours.value, 0)
    return line(ours, target="at once")


ROWS: list[tuple[str, Callable[[], str]]] = [
    *((f"A steep tandem, c = {c}", partial(tandem, c)) for c in (55, 63, 127)),
    ("E20/E20/1, the tail of the response", erlang_tail),
    ("E20/E20/1, a quantile of the response", erlang_quantile),
    ("M/M/1 at load 0.99, the mean at time 10,000", partial(far_time, False)),
    ("M/M/1 at load 0.99, a busy period past time 10,000", partial(far_time, True)),
    ("M/M/50 with retrials", retrials),
    ("The law of a visit at time 0", time_zero),
]
