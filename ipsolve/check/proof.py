"""Check an exact answer, with no tolerance and no arithmetic but Python's own."""

import math
import sys
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ipsolve.check.decimals import Decimals, over_one_denominator
from ipsolve.model import Model
from ipsolve.result import Exact


class Over(NamedTuple):
    """Fractions over one positive denominator, so that sums need no reducing."""

    numerators: Any
    denominator: int


def _over(fractions: Any) -> Over:
    """A solve's own fractions are over one denominator already."""
    if hasattr(fractions, "numerators"):
        return Over(fractions.numerators, fractions.denominator)
    return Over(*over_one_denominator(fractions))


def nearest_double(value: Fraction) -> float:
    if abs(value) <= sys.float_info.max:
        return float(value)
    return math.inf if value > 0 else -math.inf


class _Bounds(NamedTuple):
    kind: str
    names: Sequence[str]
    lower: Any
    upper: Any
    has_lower: Any
    has_upper: Any

    def fault(self, values: Any, scale: int) -> str | None:
        """The first violation. A scale of zero moves the bounds to the origin, for a ray."""
        below = self.has_lower & (values < self.lower * scale)
        outside = np.flatnonzero(below | (self.has_upper & (values > self.upper * scale)))
        return f"{self.kind} {self.names[outside[0]]} passes its limit" if len(outside) else None

    def least(self, weights: Any) -> int | None:
        """The least weights · values within the bounds. None stands for minus infinity."""
        up, down = weights > 0, weights < 0
        if (up & ~self.has_lower).any() or (down & ~self.has_upper).any():
            return None
        return int(weights[up] @ self.lower[up] + weights[down] @ self.upper[down])


class Proof:
    def __init__(self, model: Model, data: Decimals) -> None:
        self._data, self._sense = data, -1 if model.maximize else 1
        finite = np.isfinite(model.row_lower), np.isfinite(model.row_upper)
        self._rows = _Bounds("row", model.row_names, data.row_lower, data.row_upper, *finite)
        finite = np.isfinite(model.lower), np.isfinite(model.upper)
        self._columns = _Bounds("column", model.column_names, data.lower, data.upper, *finite)

    def verdict(self, exact: Exact) -> tuple[str, str | None]:
        """The status that the answer stands for, and its fault."""
        if exact.farkas is not None:
            return "infeasible", self._farkas_fault(_over(exact.farkas))
        if exact.x is None:
            return "feasible", "there is no point and no Farkas vector"
        x = _over(exact.x)
        if fault := self._point_fault(x):
            return "feasible", fault
        if exact.ray is not None:
            return "unbounded", self._ray_fault(_over(exact.ray))
        objective = self._objective(x)
        if exact.objective not in (None, objective):
            return "feasible", "the objective is not that of the point"
        if exact.duals is None:
            return "feasible", None
        if (bound := self._dual_bound(_over(exact.duals), self._sense)) is None:
            return "optimal", "the duals are not feasible"
        return "optimal", None if bound + self._data.offset == objective else "a gap remains"

    def _objective(self, x: Over) -> Fraction:
        data = self._data
        value = Fraction(int(data.c @ x.numerators), int(data.cost_unit * x.denominator))
        return value + data.offset

    def has_crossed_bounds(self) -> bool:
        both = self._rows, self._columns
        return any((it.has_lower & it.has_upper & (it.lower > it.upper)).any() for it in both)

    def _point_fault(self, x: Over) -> str | None:
        values, unit = x.numerators * self._data.bound_unit, self._data.unit
        of_columns = self._columns.fault(values, x.denominator)
        return of_columns or self._rows.fault(self._data.activities(values), x.denominator * unit)

    def _farkas_fault(self, y: Over) -> str | None:
        """With no costs, a positive bound on the objective is a contradiction."""
        holds = self.has_crossed_bounds() or (self._dual_bound(y, 0) or 0) > 0
        return None if holds else "the Farkas vector leads to no contradiction"

    def _ray_fault(self, ray: Over) -> str | None:
        d = ray.numerators
        if fault := self._columns.fault(d, 0) or self._rows.fault(self._data.activities(d), 0):
            return f"along the ray, {fault}"
        improves = self._sense * (self._data.c @ d) < 0
        return None if improves else "the ray does not improve the objective"

    def _dual_bound(self, y: Over, sense: int) -> Fraction | None:
        """c·x = (c − Aᵀy)·x + y·Ax, so the bounds give a least value for each term."""
        data, sums, sign = self._data, np.zeros(len(self._data.c), object), sense or 1
        weights = y.numerators * (sign * data.cost_unit)
        np.add.at(sums, data.columns, data.values * weights[data.rows])
        reduced = data.c * (sense * data.unit * y.denominator) - sums
        of_rows, of_columns = self._rows.least(weights), self._columns.least(reduced)
        if of_rows is None or of_columns is None:
            return None
        unit = data.unit * data.cost_unit * data.bound_unit * int(y.denominator)
        return Fraction(sign * (of_rows * data.unit + of_columns), unit)
