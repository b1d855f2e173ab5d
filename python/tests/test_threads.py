"""Other threads go on, work can be stopped, and a model survives it."""

import multiprocessing
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
import qbd

ENDLESS = "sum(sum(i * j for i in 1..1000000) for j in 1..1000000)"


@pytest.mark.parametrize("query", [ENDLESS, f"table k in 1..4: {ENDLESS}"])
def test_ctrl_c_leaves_the_model_as_it_was(query):
    model = qbd.Model("use mmc", limits={"seconds": 60})
    # The timer can run only because the solver has let go of Python's lock.
    threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        model.run(f"param mu = 5\n{query}", set={"lambda": 1.5})
    assert model.ask("E[n]").fraction == 1


def test_stopping_one_model_leaves_another_at_work():
    stopped, other = qbd.Model(limits={"seconds": 60}), qbd.Model(limits={"seconds": 1})
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.submit(stopped.ask, ENDLESS), pool.submit(other.ask, ENDLESS)
        while not first.done():
            stopped.interrupt()
        assert isinstance(first.exception(), qbd.Interrupted)
        assert isinstance(second.exception(), qbd.LimitError)
    assert stopped.ask("1 + 1").fraction == other.ask("1 + 1").fraction == 2


def test_threads_share_a_model():
    model = qbd.Model("use mmc")
    with ThreadPoolExecutor(4) as pool:
        found = pool.map(lambda mu: model.ask("E[n]", set={"mu": mu}).fraction, range(2, 200))
        assert list(found) == [Fraction(1, mu - 1) for mu in range(2, 200)]


def uniform_g(size):
    block = np.ones((size, size))
    return qbd.solve_G(2 * block + np.eye(size), -(3 * size + 1) * np.eye(size), block)


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_process_solves_after_its_parent_has():
    own = uniform_g(150)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        theirs = pool.apply_async(uniform_g, [150]).get(120)
    assert np.allclose(theirs, own) and np.allclose(np.asarray(own).sum(axis=1), 1)
