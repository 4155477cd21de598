"""Problems whose solutions are certificates."""

import numpy as np

from ipsolve.model import Model
from ipsolve.prepare.standard import with_unit_columns


def least_violation(model: Model) -> Model:
    """The elastic problem, min Σ|b − A x| within all bounds. At a positive optimum, its duals are
    a Farkas vector."""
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
