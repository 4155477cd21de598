"""A model's finite bounds as one list, so that each behaves like the papers' x ≥ 0."""

import numpy as np

from ipsolve.base.arrays import Vector
from ipsolve.model import Model

RESOLUTION = 1e-12  # of a bound's size: a smaller slack is lost in the rounding of x
SMALLEST_SLACK = 1e-60


class Bounds:
    """Bound k holds while its slack, sign[k] · (x[column[k]] − the bound), is positive. They are
    listed by column, so that a pass over them reads x in order."""

    def __init__(self, model: Model) -> None:
        finite = np.column_stack([np.isfinite(model.lower), np.isfinite(model.upper)])
        places = np.flatnonzero(finite)
        self.column = (places // 2).astype(np.int32)
        self.sign = np.where(places % 2, np.int8(-1), np.int8(1))
        self.free = np.flatnonzero(~finite.any(axis=1))
        self.lower, self.upper = model.lower, model.upper

    def slacks(self, x: Vector) -> Vector:
        above, below = x - self.lower, self.upper - x
        return np.where(self.sign > 0, above.take(self.column), below.take(self.column))

    def along(self, s: Vector) -> Vector:
        """How the slacks change as x moves by s."""
        return self.sign * s.take(self.column)

    def total(self, values: Vector) -> Vector:
        """The sum over each column's bounds."""
        return np.bincount(self.column, values, len(self.lower)).astype(float, copy=False)

    def net(self, values: Vector) -> Vector:
        """Each column's value at its lower bound, less that at its upper bound."""
        return self.total(self.sign * values)
