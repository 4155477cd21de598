"""A model's finite bounds as one list, so that each behaves like the papers' x ≥ 0."""

import numpy as np

from ipsolve.base.arrays import Vector
from ipsolve.model import Model

RESOLUTION = 1e-12  # of a bound's size: a smaller slack is lost in the rounding of x
SMALLEST_SLACK = 1e-60


class Bounds:
    """Bound k holds while its slack, sign[k] · (x[column[k]] − value[k]), is positive."""

    def __init__(self, model: Model) -> None:
        has_lower, has_upper = np.isfinite(model.lower), np.isfinite(model.upper)
        below, above = np.flatnonzero(has_lower), np.flatnonzero(has_upper)
        self.column = np.concatenate([below, above])
        self.sign = np.repeat([1.0, -1.0], [len(below), len(above)])
        self.value = np.concatenate([model.lower[below], model.upper[above]])
        self.free = np.flatnonzero(~(has_lower | has_upper))
        self._columns = len(model.c)

    def slacks(self, x: Vector) -> Vector:
        return self.sign * (x.take(self.column) - self.value)

    def along(self, s: Vector) -> Vector:
        """How the slacks change as x moves by s."""
        return self.sign * s.take(self.column)

    def total(self, values: Vector) -> Vector:
        """The sum over each column's bounds."""
        return np.bincount(self.column, values, self._columns).astype(float, copy=False)

    def net(self, values: Vector) -> Vector:
        """Each column's value at its lower bound, less that at its upper bound."""
        return self.total(self.sign * values)
