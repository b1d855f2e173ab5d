"""The peers' solvers. Each is timed for its solve alone, with its matrices ready."""

import flint
import numpy as np
import scipy.sparse
import scipy.sparse.linalg
from line_solver.lib.thirdparty.butools.mam import MG1FundamentalMatrix, QBDFundamentalMatrices
from line_solver.lib.thirdparty.smc import mg1_fi, qbd_cr
from models import Blocks, Floats


def butools(blocks: Blocks) -> Floats:
    matrices = (np.asmatrix(block) for block in (blocks.down, blocks.local, blocks.up))
    return np.asarray(QBDFundamentalMatrices(*matrices, "R"))


def smcsolver(blocks: Blocks) -> Floats:
    return np.asarray(qbd_cr(blocks.down, blocks.local, blocks.up)["R"])


def butools_series(blocks: list[Floats]) -> Floats:
    return np.asarray(MG1FundamentalMatrix([np.asmatrix(block) for block in blocks]))


def smcsolver_series(blocks: list[Floats]) -> Floats:
    """Its shifted iteration: its cyclic reduction is hundreds of times slower on this model."""
    return np.asarray(mg1_fi(np.hstack(blocks), mode="ShiftU-Based"))


def arb_ring_mean(size: int, digits: int) -> str:
    """E[n] of the ring by a plain logarithmic reduction on Arb's midpoints, which proves nothing."""
    flint.ctx.dps = digits + 10
    down, local, up, identity = (flint.arb_mat(size, size) for _ in range(4))
    for j in range(size):
        down[j, j] = identity[j, j] = 1
        up[j, j] = flint.arb(flint.fmpq(18 * (j + 1), 10 * (size + 1)))
        local[j, (j + 1) % size], local[j, (j - 1) % size] = 1, 0.5
        local[j, j] = -2.5 - up[j, j]

    def inverse(matrix: flint.arb_mat) -> flint.arb_mat:
        return matrix.mid().solve(identity, algorithm="approx").mid()

    visits = inverse(-local)
    descend, ascend = (visits * down).mid(), (visits * up).mid()
    g, path = descend, ascend
    while max(abs(entry) for entry in path.entries()) > flint.arb(10) ** -digits:
        visits = inverse(identity - descend * ascend - ascend * descend)
        descend, ascend = (
            (visits * (descend * descend).mid()).mid(),
            (visits * (ascend * ascend).mid()).mid(),
        )
        g, path = (g + path * descend).mid(), (path * ascend).mid()
    r = (up * inverse(-local - up * g)).mid()
    # With a down block of I, the first level is the uniform phase law times I - R.
    mean = (
        flint.arb_mat(1, size, [1] * size)
        * r
        * inverse(identity - r)
        * flint.arb_mat(size, 1, [1] * size)
    )
    return str((mean[0, 0] / size).mid().str(digits, radius=False))


def stationary(balance: scipy.sparse.csc_array, order: str = "MMD_AT_PLUS_A") -> Floats:
    """From the transposed generator, by one of SuperLU's orderings."""
    rest = scipy.sparse.linalg.spsolve(
        balance[1:, 1:], -balance[1:, [0]].toarray(), permc_spec=order
    )
    law = np.append(1.0, rest)
    return np.asarray(law / law.sum())


def transient(forward: scipy.sparse.csr_array, time: float) -> Floats:
    return np.asarray(
        scipy.sparse.linalg.expm_multiply(forward * time, np.eye(1, forward.shape[0])[0])
    )
