"""Standard form: min c·x with A x = b and lower < upper. Bounds and free columns stay native."""

import numpy as np
from scipy import sparse

from ipsolve.base.arrays import Vector
from ipsolve.model import Model, by_columns


class StandardForm:
    """Gives each inequality or ranged row a slack, and moves fixed columns to the right-hand side.

    The slack is b minus the row's activity, with b the row's bound nearest zero.
    """

    def __init__(self, model: Model) -> None:
        self._given = model
        A, offset = model.A, model.offset
        fixed = model.lower == model.upper
        self.columns = np.flatnonzero(~fixed)
        self.slack_rows = np.flatnonzero(model.row_lower != model.row_upper).astype(np.int32)
        self._fixed_x = np.where(fixed, model.lower, 0.0)

        nearer = np.abs(model.row_lower) < np.abs(model.row_upper)
        bound = np.where(nearer, model.row_lower, model.row_upper)
        self._rhs = b = np.where(np.isfinite(bound), bound, 0.0)
        if len(self.columns) < len(fixed):
            b, offset = b - A @ self._fixed_x, offset + float(model.c @ self._fixed_x)
            A = A[:, self.columns]

        slacks = self.slack_rows
        self.model = model._with(
            A=with_unit_columns(A, slacks, np.ones(len(slacks))),
            c=np.concatenate([model.c[self.columns], np.zeros(len(slacks))]),
            lower=np.append(model.lower[self.columns], (self._rhs - model.row_upper)[slacks]),
            upper=np.append(model.upper[self.columns], (self._rhs - model.row_lower)[slacks]),
            row_lower=b,
            row_upper=b,
            offset=offset,
        )

    def enter(self, x: Vector) -> Vector:
        """A point of the given model, with its slacks."""
        x = np.where(self._given.lower == self._given.upper, self._fixed_x, x)
        return np.concatenate([x[self.columns], (self._rhs - self._given.A @ x)[self.slack_rows]])

    def point(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        return self._spread(x, self._fixed_x.copy()), self.farkas(y)

    def farkas(self, y: Vector) -> Vector:
        """A multiplier of the wrong sign is an error that belongs in the reduced costs."""
        bound = np.where(y > 0, self._given.row_lower, self._given.row_upper)
        return np.where(np.isfinite(bound), y, 0.0)

    def ray(self, d: Vector) -> Vector:
        return self._spread(d, np.zeros(len(self._fixed_x)))

    def _spread(self, values: Vector, full: Vector) -> Vector:
        full[self.columns] = values[: len(self.columns)]
        return full


def with_unit_columns(A: sparse.csc_array, rows: np.ndarray, values: Vector) -> sparse.csc_array:
    """A, followed by one column for each of `rows` that holds only that row's value."""
    if not len(rows):
        return A
    starts = A.nnz + np.arange(1, len(rows) + 1, dtype=np.int32)
    return by_columns(
        np.concatenate([A.data, values]),
        np.concatenate([A.indices, rows], dtype=np.int32),
        np.concatenate([A.indptr, starts], dtype=np.int32),
        A.shape[0],
    )
