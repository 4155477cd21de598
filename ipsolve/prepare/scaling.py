"""Scale rows, columns, right side and costs towards 1, by powers of two, which round nothing."""

import copy

import numpy as np

from ipsolve.arrays import Vector
from ipsolve.model import Model
from ipsolve.prepare import _scaling

GEOMETRIC_PASSES = 1
NOISE_BITS = 40  # a value this far below the largest of its kind sets no scale


class Scaling:
    """Of a standard form: x = column · x', y = dual · y', objective = unit · objective'."""

    def __init__(self, model: Model) -> None:
        A = copy.copy(model.A)
        factors = _scaling.balance(A.indptr, A.indices, A.data, A.shape[0], GEOMETRIC_PASSES)
        row, column = map(_power_of_two, factors)
        A.data = _scaling.scaled(A.indptr, A.indices, A.data, row, column)

        b, c = model.row_lower * row, model.c * column
        lower, upper = model.lower / column, model.upper / column
        x_unit = _typical(b) or _typical(np.concatenate([lower, upper])) or 1.0
        c_unit = _typical(c) or 1.0
        self.column, self.dual, self.unit = column * x_unit, row * c_unit, x_unit * c_unit
        b /= x_unit
        self.model = model._with(
            A=A,
            c=c / c_unit,
            lower=lower / x_unit,
            upper=upper / x_unit,
            row_lower=b,
            row_upper=b,
            offset=model.offset / self.unit,
        )

    def enter(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        return x / self.column, y / self.dual

    def point(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        return self.column * x, self.dual * y

    def farkas(self, y: Vector) -> Vector:
        return self.dual * y

    def ray(self, d: Vector) -> Vector:
        return self.column * d


def _power_of_two(values: Vector) -> Vector:
    return np.ldexp(1.0, np.frexp(values * np.sqrt(0.5))[1])


def _typical(values: Vector) -> float:
    """The geometric mean size of the finite nonzeros that are more than noise; 0 if none."""
    sizes = np.abs(values[(values != 0) & np.isfinite(values)])
    if not len(sizes):
        return 0.0
    logs = np.log2(sizes)
    # A NumPy number: products that leave the range of doubles must not raise.
    return np.ldexp(1.0, round(logs[logs > logs.max() - NOISE_BITS].mean()))
