"""Where the interior methods look first."""

import numpy as np

from ipsolve.base.arrays import Vector
from ipsolve.linalg.kkt.system import System
from ipsolve.model import Model, resting_point


def least_squares_point(model: Model, system: System) -> Vector:
    """The least move from the resting point to A x = b. Leaves A Aᵀ factorised."""
    x = resting_point(model)
    system.factor(np.ones(len(x)))
    return x + system.solve(None, system.products.residual(model.row_lower, x))[0]
