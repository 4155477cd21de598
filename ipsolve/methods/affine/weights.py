"""The weights d, which say how freely each variable may move."""

import numpy as np

from ipsolve.base.arrays import Vector, within
from ipsolve.errors import InputError
from ipsolve.methods.affine.point import Point
from ipsolve.options import Options

POWER = 2.0
EXTREME = 1e120  # weights stay within this factor of 1, so that their products are finite


def weigh(distances: Vector, options: Options) -> Vector:
    """xᵖ, or the caller's own function of the distances to the bounds."""
    if options.weights is None or not len(distances):
        weights = distances ** (options.power or POWER)
    else:
        weights = _checked(options.weights, distances)
    return within(weights, 1 / EXTREME, EXTREME)


def powers(point: Point) -> Vector:
    return weigh(point.distances, point.options)


def _checked(function: object, distances: Vector) -> Vector:
    if not callable(function):
        raise InputError(f"weights must be a function, not {type(function).__name__}")
    weights = np.asarray(function(distances.copy()))
    shaped = weights.shape == distances.shape and weights.dtype.kind in "fiu"
    # A zero may be an underflow, and is let through.
    if not (shaped and (weights >= 0).all() and (weights.any() or distances.max() < 1e-6)):
        raise InputError("weights must return one positive number for each distance it is given")
    return weights.astype(float)
