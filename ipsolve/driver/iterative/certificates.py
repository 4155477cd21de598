"""Turn a suspicion into a certificate, or pose a problem whose solution is one."""

from collections.abc import Iterator

import numpy as np

from ipsolve.arrays import Vector, largest
from ipsolve.model import Model
from ipsolve.prepare.standard import with_unit_columns

PROMISING = 1e-5  # a direction is worth checking once its defect is this share of its margin
NOISE_LEVELS = (1e-14, 1e-11, 1e-8, 1e-5)


def least_violation(model: Model) -> Model:
    """min Σ|b − A x| within the bounds. At a positive optimum, its duals are a Farkas vector."""
    m, n = model.A.shape
    rows = np.tile(np.arange(m, dtype=np.int32), 2)
    return model._with(
        A=with_unit_columns(model.A, rows, np.repeat([1.0, -1.0], m)),
        c=np.repeat([0.0, 1.0], [n, 2 * m]),
        lower=np.concatenate([model.lower, np.zeros(2 * m)]),
        upper=np.concatenate([model.upper, np.full(2 * m, np.inf)]),
        offset=0.0,
    )


def steepest_ray(model: Model) -> tuple[Model, np.ndarray]:
    """min c·d over the directions in the unit box that meet no bound, and the columns they move."""
    moving = np.flatnonzero(np.isinf(model.upper - model.lower))
    zero = np.zeros(len(model.row_lower))
    problem = model._with(
        A=model.A[:, moving],
        c=model.c[moving],
        lower=np.where(np.isinf(model.lower[moving]), -1.0, 0.0),
        upper=np.where(np.isinf(model.upper[moving]), 1.0, 0.0),
        row_lower=zero,
        row_upper=zero,
        offset=0.0,
    )
    return problem, moving


def farkas_candidates(model: Model, y: Vector) -> Iterator[Vector]:
    pull = -(y @ model.A)
    side = np.where(pull > 0, model.lower, model.upper)
    met = np.isfinite(side)
    margin = model.row_lower @ y + pull[met] @ side[met]
    if largest(pull[~met]) < PROMISING * margin:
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
