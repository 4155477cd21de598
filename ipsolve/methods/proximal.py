"""The proximal term on the duals, which the interior methods share."""

import numpy as np

from ipsolve.arrays import Vector

NEGLIGIBLE = 1e-9  # a residual that is not worth doubling a dual for


def dual_proximal(y: Vector, mu: float, usual: float) -> Vector:
    """δ for each row, in A s + δ·dy = r.

    Where the rows force a gap to zero, it shrinks with the residual, and its multiplier is μ/gap.
    A residual far ahead of μ would make that too large to compute with. This holds the residual
    back once y outgrows its `usual` size, as a slack with a barrier of its own would.
    """
    return np.maximum(mu / (usual * usual + y * y), NEGLIGIBLE / (1 + np.abs(y)))
