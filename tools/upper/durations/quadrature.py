"""The tanh-sinh rule, which bears a power singularity at either end of a piece."""

import numpy as np

from upper.doubles import Array

STEP = 1 / 10
GRID = np.arange(-39, 33) * STEP
ANGLES = np.pi / 2 * np.sinh(GRID)
NODES = 1 / (1 + np.exp(-2 * ANGLES))
WEIGHTS = STEP * np.pi / 4 * np.cosh(GRID) / np.cosh(ANGLES) ** 2
# Breaks that keep a piece short beside its distance from 0, as a decaying integrand needs.
SCALES = (1.0, 4.0, 12.0, 36.0)


def rule(breaks: Array) -> tuple[Array, Array]:
    """Nodes and weights for the pieces between sorted breaks, along the last axis."""
    widths, shape = np.diff(breaks)[..., None], (*breaks.shape[:-1], -1)
    nodes = breaks[..., :-1, None] + widths * NODES
    return nodes.reshape(shape), (widths * WEIGHTS).reshape(shape)


def up_to(end: float, kinks: list[float]) -> tuple[Array, Array]:
    return rule(np.unique(np.clip([0, end, *kinks, *SCALES], 0, end)))
