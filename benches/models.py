"""The benchmark's models, as scripts for qbd and as matrices for its peers."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import numpy.typing as npt
import scipy.sparse

Floats = npt.NDArray[np.float64]
RING = Path(__file__).parent.parent / "examples" / "ring.qbd"


@dataclass
class Blocks:
    """Level 0 has the local block `local + diag(down * ones)`."""

    down: Floats
    local: Floats
    up: Floats

    def mean_level(self, r: Floats) -> float:
        size = len(r)
        system = self.local + np.diag(self.down.sum(axis=1)) + r @ self.down
        total = np.linalg.solve(np.eye(size) - r, np.ones(size))
        system[:, -1] = total
        first = np.linalg.solve(system.T, np.eye(size)[-1])
        return float(first @ r @ np.linalg.solve(np.eye(size) - r, total))

    def finite_generator(self, levels: int) -> scipy.sparse.csr_array:
        parts = [(self.down, -1), (self.local - np.diag(np.diag(self.local)), 0), (self.up, 1)]
        rates = scipy.sparse.csr_array((levels * len(self.up),) * 2)
        for block, step in parts:
            rates += scipy.sparse.kron(
                scipy.sparse.eye_array(levels, k=step), scipy.sparse.csr_array(block)
            )
        return scipy.sparse.csr_array(rates - scipy.sparse.diags_array(rates.sum(axis=1)))


def balanced(down: Floats, across: Floats, up: Floats) -> Blocks:
    return Blocks(down, across - np.diag((down + across + up).sum(axis=1)), up)


def ring(size: int, load: float = 0.9) -> Blocks:
    turn = np.roll(np.eye(size), 1, axis=1)
    return balanced(
        np.eye(size), turn + turn.T / 2, np.diag(load * 2 * np.arange(1, size + 1) / (size + 1))
    )


def finite_ring(folder: Path) -> Path:
    """The ring with `K` levels, from an empty queue."""
    path = folder / "finite.qbd"
    path.write_text(
        RING.read_text().replace("level n in 0..", "param K = 10\nlevel n in 0..K-1\nstart (0, 1)")
    )
    return path


def reader(size: int, suffix: str, folder: Path) -> Path:
    """A script for the blocks in three files."""
    path = folder / f"dense{suffix}.qbd"
    path.write_text(
        "".join(f'let {name} = read("{name}{suffix}.csv")\n' for name in "BCF")
        + f"let out(M) = diag(M * ones({size}))\n"
        + "let L0 = C - out(C + F)\n"
        + "block 0: local L0, up F\n"
        + "block 1..: down B, local L0 - out(B), up F\n"
    )
    return path


def dense(size: int, folder: Path) -> tuple[Blocks, Path]:
    """Random rates of three decimals at a load near 0.9, which qbd reads from CSV files."""
    random = np.random.default_rng(size)
    down, across, up = (random.integers(1, most, (size, size)) / 1000 for most in (1000, 1000, 900))
    for name, block in (("B", down), ("C", across), ("F", up)):
        np.savetxt(folder / f"{name}{size}.csv", block, fmt="%.3f", delimiter=",")
    return balanced(down, across, up), reader(size, str(size), folder)


def doubles(size: int, folder: Path) -> tuple[list[Path], Path]:
    """As `dense`, with all the digits of random doubles, as NumPy saves them."""
    random = np.random.default_rng(size)
    paths = [folder / f"{name}{size}full.csv" for name in "BCF"]
    for path, most in zip(paths, (1, 1, 0.9), strict=True):
        np.savetxt(path, random.random((size, size)) * most, delimiter=",")
    return paths, reader(size, f"{size}full", folder)


def loaded(paths: list[Path]) -> Blocks:
    return balanced(*(np.loadtxt(path, delimiter=",") for path in paths))


def batches(size: int, count: int, folder: Path) -> tuple[list[Floats], Path]:
    """A chain of M/G/1 type at a load near 0.9: its blocks of probabilities, from down to far up."""
    random = np.random.default_rng(count)
    weights = 0.9 ** np.arange(count)
    weights[0] = weights[1:] @ np.arange(count - 1) / 0.9
    blocks = [random.integers(1, 1000, (size, size)) * round(1000 * it) for it in weights]
    np.savetxt(folder / "A.csv", np.hstack(blocks), fmt="%d", delimiter=",")
    path = folder / "batches.qbd"
    path.write_text(
        f'let A = read("A.csv")\nlet m = {size}\nlevel n in 0..\nphase j in 1..m\n'
        f"(n, j) -> (n+d, k) @ A[j, (d+1)*m + k] for d in -1..{count - 2}, k in 1..m\n"
    )
    totals = np.hstack(blocks).sum(axis=1, keepdims=True)
    return [block / totals for block in blocks], path
