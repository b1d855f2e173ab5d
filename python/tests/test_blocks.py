"""Models from matrices, against plain iteration and closed forms."""

from fractions import Fraction

import numpy as np
import pytest
import qbd
import scipy.sparse


def random_blocks(size, seed, load=0.7, thinning=1.0):
    random = np.random.default_rng(seed)
    down, local, up = random.random((3, size, size)) * (random.random((3, size, size)) < thinning)
    local += np.roll(np.eye(size), 1, axis=1)
    down += np.eye(size)
    up *= load
    return down, local - np.diag((down + local + up).sum(axis=1)), up


def iterated(down, local, up):
    r, g, inverse = 0 * up, 0 * up, np.linalg.inv(-local)
    for _ in range(3000):
        r, g = (up + r @ r @ down) @ inverse, inverse @ (down + up @ g @ g)
    return r, g


@pytest.mark.parametrize("size", [1, 2, 7, 60])
@pytest.mark.parametrize(("load", "thinning"), [(0.7, 1), (0.7, 0.2), (4, 1)])
def test_r_and_g_in_both_kinds_of_time(size, load, thinning):
    down, local, up = random_blocks(size, size, load, thinning)
    r, g = iterated(down, local, up)
    step = 0.5 / abs(local).max()
    for blocks in [(down, local, up), (down * step, local * step + np.eye(size), up * step)]:
        found = qbd.solve_R(*blocks), qbd.solve_G(*map(scipy.sparse.csr_array, blocks))
        assert np.allclose(found, [r, g], rtol=1e-9, atol=1e-14)
        assert {it.status for it in found} <= {"exact", "proven"}
    assert "time is discrete" in found[0].assumes


def test_phases_that_never_meet_each_have_their_own_r():
    down, up = np.diag([2, 4]), np.diag([1, 1])
    assert np.allclose(qbd.solve_R(down, -down - up, up), np.diag([1 / 2, 1 / 4]))


def test_fractions_stay_exact_and_the_boundary_is_named():
    third = Fraction(1, 3)
    model = qbd.Model.from_blocks([[1]], [[-1 - third]], [[third]], local0=[[-third]])
    assert (model.ask("E[n]").fraction, model.ask("E[n]").assumes) == (Fraction(1, 2), [])
    blocked = qbd.Model.from_blocks(0.3, -0.4, 0.1).ask("E[n]")
    assert blocked.fraction == Fraction(1, 2) and "level 0 is blocked" in str(blocked)
    rounded = qbd.Model.from_blocks(0.2, -(0.1 + 0.2), 0.1, -0.1).ask("E[n]")
    assert rounded.fraction == 1 and "rounding" in rounded.assumes[0]


def test_a_boundary_of_another_size():
    """M/E2/1 with one empty state, and the mean of Pollaczek and Khinchine."""
    model = qbd.Model.from_blocks(
        [[0, 0], [4, 0]], [[-5, 4], [0, -5]], np.eye(2), [[-1]], up0=[[1, 0]], down1=[[0], [4]]
    )
    assert model.ask("E[n]").fraction == Fraction(1, 2) + Fraction(3, 8)


@pytest.mark.parametrize(
    ("blocks", "cause"),
    [
        ((2, -4, 1), "sums to"),
        ((2 * 10**17, -3 * 10**17 - 1, 10**17), "wrong sum"),
        ((2, -1, -1), "negative"),
        ((np.eye(2), -3, 1), "`down` has the shape"),
        ((2, -3, np.nan), "in `up`"),
        ((2, -3, None), "in `up`"),
        ((2, -3, 1, -np.eye(2)), "differ in size"),
    ],
)
def test_wrong_blocks_are_refused_and_not_mended(blocks, cause):
    with pytest.raises(qbd.Error, match=cause):
        qbd.Model.from_blocks(*blocks)
