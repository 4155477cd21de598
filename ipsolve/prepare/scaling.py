"""Scale rows, columns, right-hand side and costs towards 1, by powers of two, which is exact."""

import numpy as np

from ipsolve.base.arrays import Vector, largest
from ipsolve.linalg._equilibration import balance, scaled, typical
from ipsolve.model import Model, by_columns

SCALING_PASSES = 3  # of equilibration, at least


class Scaling:
    """x = column · x', y = dual · y', objective = unit · objective'.

    Without `equilibrate`, rows and columns keep their proportions, and only the two units change.
    """

    def __init__(self, model: Model, equilibrate: bool = True) -> None:
        A, (rows, columns) = model.A, model.shape
        row, column = np.ones(rows), np.ones(columns)
        if equilibrate:
            row, column = balance(A.indptr, A.indices, A.data, rows, SCALING_PASSES)
            values = scaled(A.indptr, A.indices, A.data, row, column)
            A = by_columns(values, A.indices, A.indptr, rows)

        row_bounds = model.row_lower * row, model.row_upper * row
        c, bounds = model.c * column, (model.lower / column, model.upper / column)
        # NumPy numbers: products that leave the range of doubles must not raise.
        x_unit = np.float64(typical(*row_bounds) or typical(*bounds) or 1.0)
        c_unit = np.float64(typical(c, c) or 1.0)
        self.column, self.dual, self.unit = column * x_unit, row * c_unit, x_unit * c_unit
        self.largest_units = largest(self.column), largest(self.dual)  # of x, and of y
        self._A, self._row, self._cost = A, row / x_unit, column / c_unit
        self.take(model)

    def take(self, model: Model) -> None:
        """Scale another model of the same matrix, by the same factors."""
        row_lower = model.row_lower * self._row
        row_upper = row_lower if model.row_lower is model.row_upper else model.row_upper * self._row
        self.model = model._with(
            A=self._A,
            c=model.c * self._cost,
            lower=model.lower / self.column,
            upper=model.upper / self.column,
            row_lower=row_lower,
            row_upper=row_upper,
            offset=model.offset / self.unit,
        )

    def settle(self) -> None:
        """Free the factors that only `take` needs."""
        del self._row, self._cost

    def enter(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        return x / self.column, y / self.dual

    def point(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        return self.column * x, self.dual * y

    def farkas(self, y: Vector) -> Vector:
        return self.dual * y

    def ray(self, d: Vector) -> Vector:
        return self.column * d
