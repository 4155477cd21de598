"""Starting points for the interior methods, strictly inside the bounds."""

import numpy as np

from ipsolve.base.arrays import Vector, largest
from ipsolve.linalg.kkt.system import System
from ipsolve.methods.bounds import Bounds
from ipsolve.model import Model, resting_point
from ipsolve.options import Options

OVERSHOOT = 1.5  # the margin, in units of the worst violation of a bound
TOUCHING = 1e-6  # of the margin: a given value this near a bound would jam the method
NUDGE = 0.1  # of the margin: where such a value is put instead
DUAL_DEPTH = 100  # the dual method jams unless it starts this much deeper inside
DISTANT = 100  # a bound this many times beyond the point is unlikely to matter

DualStart = tuple[Vector, Vector, Vector]  # an estimate of x, the duals, and z > 0 for each bound


def least_squares_point(model: Model, system: System) -> Vector:
    """The least move from the resting point to A x = b. Leaves A Aᵀ factorised."""
    x = resting_point(model)
    system.factor(np.ones(len(x)))
    return x + system.solve(None, system.products.residual(model.row_lower, x))[0]


def start_at_ones(model: Model, system: System, options: Options) -> Vector:
    return _with_given_values(model, np.ones(len(model.c)), 1.0, options)


def least_squares_start(model: Model, system: System, options: Options) -> Vector:
    """A least-squares solution of A x = b, moved well inside the bounds."""
    x = least_squares_point(model, system)
    margin = _margin(x, violation=largest(x - x.clip(model.lower, model.upper)))
    return _with_given_values(model, x, margin, options)


def dual_start_at_ones(model: Model, system: System, bounds: Bounds) -> DualStart:
    x = _inside(model, np.ones(len(model.c)), 1.0)
    return x, np.zeros(len(model.row_lower)), np.ones(len(bounds.column))


def dual_least_squares_start(model: Model, system: System, bounds: Bounds) -> DualStart:
    x = least_squares_point(model, system)
    descent, u = system.solve(model.c, None)
    z = -bounds.along(descent)
    one_sided = np.isinf(model.upper - model.lower)[bounds.column]
    z = np.maximum(z, 0.0) + DUAL_DEPTH * _margin(z, violation=-z[one_sided].min(initial=0.0))
    return x, u, z / np.maximum(bounds.slacks(x) / (DISTANT * (1 + largest(x))), 1.0)


def _with_given_values(model: Model, x: Vector, margin: float, options: Options) -> Vector:
    """x, moved inside by the margin, with the user's own start wherever that has a value."""
    x = _inside(model, x, margin)
    if options.start is None:
        return x
    given = np.asarray(options.start)
    x = np.where(np.isnan(given), x, given)
    clear = x == _inside(model, x, margin, TOUCHING)
    return np.where(clear, x, _inside(model, x, margin, NUDGE))


def _margin(values: Vector, violation: float) -> float:
    return max(OVERSHOOT * violation, np.abs(values).sum() / max(len(values), 1), 1.0)


def _inside(model: Model, x: Vector, margin: float, fraction: float = 1.0) -> Vector:
    room = fraction * np.minimum(margin, (model.upper - model.lower) / 2)
    return x.clip(model.lower + room, model.upper - room)
