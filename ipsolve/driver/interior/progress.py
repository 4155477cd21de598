"""A method's best iterates so far, and whether it has stalled."""

import math
from typing import NamedTuple

from ipsolve.check.checker import Assessment
from ipsolve.methods.iterate import Iterate

NEW_LOW = 0.9  # of the lowest so far
CREEPING = 0.995  # of the lowest primal residual so far: short steps that still reduce it
SLOW = 0.2  # of an idle iteration: what one counts for that still descends or creeps


class Checked(NamedTuple):
    """An iterate, as the checker sees it."""

    iterate: Iterate
    point: Assessment
    error: float  # by `Trajectory.error`


class Progress:
    def __init__(self, tol: float) -> None:
        self._tol = tol
        self.best: Checked | None = None  # of least error
        self.incumbent: Assessment | None = None  # the feasible iterate with the least objective
        self.bounding: Assessment | None = None  # the dual feasible one with the greatest bound
        self.idle = 0.0  # iterations since the last progress
        self._lows = dict.fromkeys(["primal", "dual", "gap"], math.inf)
        self._objective = self._least_residual = math.inf

    def record(self, checked: Checked) -> None:
        point, incumbent, bounding = checked.point, self.incumbent, self.bounding
        if self.best is None or checked.error < self.best.error:
            self.best = checked
        if point.primal_error > self._tol:
            open_errors = {"primal": point.absolute.primal}
        else:
            open_errors = {"gap": point.complementarity}
            if not incumbent or point.objective < incumbent.objective:
                self.incumbent = point
        if point.dual_error > self._tol:
            open_errors["dual"] = point.absolute.dual
        elif not bounding or point.dual_objective > bounding.dual_objective:
            self.bounding = point

        is_moving = self._is_moving(point)
        if not checked.iterate.provisional:
            self.idle += SLOW if is_moving else 1
        # Progress is a new low in a residual or gap that is not yet small enough.
        for kind, size in open_errors.items():
            if size < NEW_LOW * self._lows[kind]:
                self._lows[kind], self.idle = size, 0

    def _is_moving(self, point: Assessment) -> bool:
        """A primal method's duals can wander for long while its objective or residual falls."""
        tol, residual = self._tol, point.absolute.primal
        fall, self._objective = self._objective - point.objective, point.objective
        descends = point.primal_error <= math.sqrt(tol) and fall > tol * (1 + abs(point.objective))
        creeps = point.primal_error > tol and residual < CREEPING * self._least_residual
        self._least_residual = min(self._least_residual, residual)
        return descends or creeps
