"""The dual of a tall model, on which the interior methods do far better.

Free columns have no bound to weigh them by, and where most rows are slack, the few that bind lie
side by side. In the dual these are equations, and columns that go to zero.
"""

import numpy as np
from scipy import sparse

from ipsolve.base.arrays import Vector
from ipsolve.model import Model, as_matrix

TALL = 1.4  # inequalities for each column


def is_tall(model: Model) -> bool:
    return bool(np.count_nonzero(model.row_lower != model.row_upper) > TALL * model.shape[1] > 0)


def dual_has_fewer_free_columns(model: Model) -> bool:
    free = np.count_nonzero(np.isinf(model.lower) & np.isinf(model.upper))
    return bool(free > np.count_nonzero(model.row_lower == model.row_upper))


class Dual:
    """The dual of a minimisation. Each finite bound of a row or column gets a multiplier w, and an
    equation one that is free:  min −Σ bound·w  with  [Aᵀ I] w = c.  Its duals are −x.

    Its Farkas vectors give the model's rays, and its rays the model's Farkas vectors.
    """

    def __init__(self, model: Model) -> None:
        self._given, (self._rows, columns) = model, model.shape
        lower = np.append(model.row_lower, model.lower)
        upper = np.append(model.row_upper, model.upper)
        below = np.flatnonzero(np.isfinite(lower))
        above = np.flatnonzero(np.isfinite(upper) & (lower != upper))
        self._constraints = np.append(below, above)
        constraints = sparse.vstack([model.A, sparse.eye_array(columns)], format="csr")
        least = np.where(lower == upper, -np.inf, 0.0)[below]
        self.model = model._with(
            A=as_matrix(constraints[self._constraints].T, "the dual"),
            c=-np.append(lower[below], upper[above]),
            row_lower=model.c,
            row_upper=model.c,
            lower=np.append(least, np.full(len(above), -np.inf)),
            upper=np.repeat([np.inf, 0.0], [len(below), len(above)]),
            offset=-model.offset,
        )

    def enter(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        w = np.append(y, self._given.c - y @ self._given.A)[self._constraints]
        return w.clip(self.model.lower, self.model.upper), 0.0 - x

    def point(self, w: Vector, duals: Vector) -> tuple[Vector, Vector]:
        return 0.0 - duals, self.ray(w.clip(self.model.lower, self.model.upper))

    def farkas(self, y: Vector) -> Vector:
        return 0.0 - y

    def ray(self, w: Vector) -> Vector:
        return np.bincount(self._constraints, w, self._rows)[: self._rows].astype(float)
