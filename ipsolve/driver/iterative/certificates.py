"""Turn a suspicion into a certificate."""

from collections.abc import Iterator

import numpy as np

from ipsolve.arrays import Vector, largest, least_over_box
from ipsolve.linalg._products import Products
from ipsolve.model import Model

PROMISING = 1e-5  # a direction is worth checking once its defect is this share of its margin
NOISE_LEVELS = (1e-14, 1e-11, 1e-8, 1e-5)


def farkas_candidates(model: Model, y: Vector) -> Iterator[Vector]:
    pull = Products(model.A).reduced(np.zeros(len(model.c)), y)
    support, defect = least_over_box(pull, model.lower, model.upper)
    if defect < PROMISING * (model.row_lower @ y + support):
        yield from without_noise(y)


def ray_candidates(model: Model, d: Vector) -> Iterator[Vector]:
    d = np.where(np.isinf(np.where(d > 0, model.upper, model.lower)), d, 0.0)
    if largest(model.A @ d) < PROMISING * -(model.c @ d):
        yield from without_noise(d)


def without_noise(vector: Vector) -> Iterator[Vector]:
    """An interior point has no exact zeros, and the checker takes every nonzero seriously."""
    sizes, previous = np.abs(vector) / largest(vector), -1
    for level in (0.0, *NOISE_LEVELS):
        signal = sizes > level
        if (count := int(signal.sum())) != previous:
            previous = count
            yield np.where(signal, vector, 0.0)
