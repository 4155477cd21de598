"""A warm start: an earlier answer mixed with the cold start (Skajaa, Andersen and Ye, 2013).

An optimum lies on the boundary, where an interior method jams once the data have changed. The more
they have, the more of the cold start the mixture takes. So a useless answer costs next to nothing.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.linalg import norm

from ipsolve.base.arrays import Vector, largest
from ipsolve.linalg.kkt.system import System
from ipsolve.methods.bounds import Bounds
from ipsolve.methods.start import DISTANT
from ipsolve.model import Model, sense_of
from ipsolve.result import WarmStart

LEAST_COLD = 1e-4
COLD_PER_ROOT = 0.1  # times the square root of the relative error
LEAST_WEIGHT = 1e-8  # of a column on its bound, in an estimate of the duals


class Mixture(NamedTuple):
    """The earlier answer on this model, within its bounds, and the cold start's fraction."""

    x: Vector
    y: Vector
    slack: Vector
    z: Vector
    cold: float

    def mixed(self, earlier: Vector, cold: Vector) -> Vector:
        return cold if self.cold == 1 else self.cold * cold + (1 - self.cold) * earlier


def mixture(model: Model, system: System, warm: WarmStart, least_cold: float = 0.0) -> Mixture:
    bounds, x = Bounds(model), np.nan_to_num(warm.x).clip(model.lower, model.upper)
    y = np.nan_to_num(warm.duals) if warm.has_duals else _dual_estimate(model, system, x)
    z = np.maximum(bounds.along(system.products.reduced(model.c, y)), 0.0)
    error = relative_error(model, x, y)
    cold = max(COLD_PER_ROOT * math.sqrt(error), error**2, LEAST_COLD) if error < 1 else 1.0
    return Mixture(x, y, bounds.slacks(x), z, max(cold, least_cold))


def relative_error(model: Model, x: Vector, y: Vector) -> float:
    """The largest of the two residuals and the complementarity. It takes 2-norms, so that a large
    change in a few places counts as a small one."""
    x, y = np.nan_to_num(x), np.nan_to_num(y)
    values = np.append(x, model.A @ x)
    multipliers = sense_of(model) * np.append(model.c - y @ model.A, y)
    lower, upper = np.append(model.lower, model.row_lower), np.append(model.upper, model.row_upper)
    within = values.clip(lower, upper)
    slack = np.where(multipliers > 0, within - lower, upper - within)
    is_held = slack <= DISTANT * (1 + largest(x))
    return max(
        float(norm(values - within) / (1 + norm(values))),
        float(norm(multipliers[~is_held]) / (1 + norm(model.c))),
        float(slack[is_held] @ np.abs(multipliers[is_held]) / (1 + np.abs(model.c) @ np.abs(x))),
    )


def _dual_estimate(model: Model, system: System, x: Vector) -> Vector:
    """Dikin's: the duals that make the reduced costs least where x is far from its bounds."""
    distance = np.minimum(np.minimum(x - model.lower, model.upper - x), 1.0)
    system.factor(distance**2 + LEAST_WEIGHT)
    return system.solve(model.c, None)[1]
