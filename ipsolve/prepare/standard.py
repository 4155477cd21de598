"""Standard form: min c·x with A x = b and lower < upper. Bounds and free columns stay native."""

import numpy as np
from scipy import sparse

from ipsolve.base.arrays import Vector
from ipsolve.base.lazy import cached_property
from ipsolve.model import Model, by_columns, require_indexable


class StandardForm:
    """Gives each inequality or ranged row a slack, and moves fixed columns to the right-hand side.

    The slack is b minus the row's activity, with b the row's bound nearest zero.
    """

    def __init__(self, model: Model) -> None:
        self._given = model
        self.columns = np.flatnonzero(model.lower != model.upper).astype(np.int32)
        self.slack_rows = np.flatnonzero(model.row_lower != model.row_upper).astype(np.int32)

    @cached_property
    def model(self) -> Model:
        """Postsolve does not need it. If it is deleted, it is built again on demand."""
        model, slacks, rhs = self._given, self.slack_rows, self._rhs()
        A, b, offset = model.A, rhs, model.offset
        if len(self.columns) < len(model.c):
            fixed_x = np.where(model.lower == model.upper, model.lower, 0.0)
            b, offset = b - A @ fixed_x, offset + float(model.c @ fixed_x)
            A = A[:, self.columns]
        return model._with(
            A=with_unit_columns(A, slacks, np.ones(len(slacks))),
            c=np.concatenate([model.c[self.columns], np.zeros(len(slacks))]),
            lower=np.append(model.lower[self.columns], (rhs - model.row_upper)[slacks]),
            upper=np.append(model.upper[self.columns], (rhs - model.row_lower)[slacks]),
            row_lower=b,
            row_upper=b,
            offset=offset,
        )

    def enter(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        return self.with_slacks(x), y

    def with_slacks(self, x: Vector) -> Vector:
        """A point of the given model, with its slacks."""
        given = self._given
        x = np.where(given.lower == given.upper, given.lower, x)
        return np.concatenate([x[self.columns], (self._rhs() - given.A @ x)[self.slack_rows]])

    def point(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        return self._spread(x, self._given.lower.copy()), self.farkas(y)

    def farkas(self, y: Vector) -> Vector:
        """A multiplier of the wrong sign is an error that belongs in the reduced costs."""
        bound = np.where(y > 0, self._given.row_lower, self._given.row_upper)
        return np.where(np.isfinite(bound), y, 0.0)

    def ray(self, d: Vector) -> Vector:
        return self._spread(d, np.zeros(len(self._given.c)))

    def _rhs(self) -> Vector:
        lower, upper = self._given.row_lower, self._given.row_upper
        bound = np.where(np.abs(lower) < np.abs(upper), lower, upper)
        return np.where(np.isfinite(bound), bound, 0.0)

    def _spread(self, values: Vector, full: Vector) -> Vector:
        full[self.columns] = values[: len(self.columns)]
        return full


def with_unit_columns(A: sparse.csc_array, rows: np.ndarray, values: Vector) -> sparse.csc_array:
    """A, followed by one column for each of `rows` that holds only that row's value."""
    if not len(rows):
        return A
    require_indexable("the model with its slacks", A.nnz + len(rows), A.shape[1] + len(rows))
    starts = A.nnz + np.arange(1, len(rows) + 1, dtype=np.int32)
    return by_columns(
        np.concatenate([A.data, values]),
        np.concatenate([A.indices, rows], dtype=np.int32),
        np.concatenate([A.indptr, starts], dtype=np.int32),
        A.shape[0],
    )
