"""The two projections that can end a solve: on the rows, and on the optimal face."""

import math

import numpy as np

from ipsolve.base.arrays import Vector, clipped, largest
from ipsolve.check.checker import Assessment
from ipsolve.linalg.kkt.system import System
from ipsolve.model import Model
from ipsolve.tolerances import ROUNDING

RESTORED = 1e-4  # of the residual
MOST_MOVES = 3


def project_on_rows(model: Model, system: System, point: Assessment) -> Vector:
    """The least move of x onto A x = b, by the weights of the last iteration. It needs no new
    factorisation. A move can push a few columns past a bound, and the next makes up for that.
    What else is left comes from the regularisation, and another move would leave it too."""
    x, residual = point.x, system.products.residual(model.row_lower, point.x)
    goal = RESTORED * largest(residual)
    for _ in range(MOST_MOVES):
        x, overshoot = _moved(model, system, x, residual, goal)
        residual = system.products.residual(model.row_lower, x)
        if not goal < largest(residual) < 2 * overshoot:
            break
    return x


def _moved(
    model: Model, system: System, x: Vector, residual: Vector, accuracy: float
) -> tuple[Vector, float]:
    """x after one move, within its bounds, and by how much it had passed them."""
    plain = system.solve(None, residual)
    x = x + (system.refine(*plain, None, residual, accuracy, math.inf) or plain)[0]
    inside = clipped(x, model.lower, model.upper)
    return inside, largest(x - inside)


def project_on_face(model: Model, system: System, point: Assessment) -> tuple[Vector, Vector]:
    """Finite termination (Ye, 1992). Put each column whose reduced cost outweighs its slack on its
    bound. Then move x the least that restores A x = b, and y the least that zeroes the other
    columns' reduced costs."""
    z = point.reduced_costs
    low = point.x - model.lower < np.maximum(z, 0)
    high = model.upper - point.x < np.maximum(-z, 0)
    x = np.where(low, model.lower, np.where(high, model.upper, point.x))
    system.factor(np.where(low | high, 0.0, 1.0))
    residual = system.products.residual(model.row_lower, x)
    dx, _ = system.solve(None, residual, accuracy=ROUNDING * max(largest(model.row_lower), 1) / 4)
    _, dy = system.solve(z, None, accuracy=ROUNDING / 4)
    return x + dx, point.duals + dy
