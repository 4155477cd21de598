"""Whether a solution file proves what it claims. The checker decides; this says what and where."""

import re
from collections.abc import Sequence
from dataclasses import asdict

import numpy as np

from ipsolve import check
from ipsolve.arrays import Vector
from ipsolve.cli import evidence
from ipsolve.cli.screen import figure
from ipsolve.cli.summary import Report, describe, strict
from ipsolve.errors import InputError
from ipsolve.formats.points import some_of
from ipsolve.formats.solution import Entries
from ipsolve.formats.solution_reading import read_solution
from ipsolve.formats.source import name_of
from ipsolve.model import Model
from ipsolve.options import Options

SIX_DIGIT_TOL = 1e-6  # a file cannot be checked more finely than it was written


def judge(model: Model, path: str, tol: float | None) -> Report:
    with np.errstate(all="ignore"):  # a file may hold any numbers
        return strict(_Trial(model, path, tol).report())


class _Trial:
    def __init__(self, model: Model, path: str, tol: float | None) -> None:
        self.model, self.file = model, name_of(path)
        self.solution = read_solution(path, model.column_names)
        self.tol = tol or (SIX_DIGIT_TOL if self.solution.rounded else Options.tol)
        self.limit = check.LENIENCE * self.tol
        self.faults: list[str] = []
        self.notes: list[str] = []
        self.worst: list[Report] = []
        self.objective: float | None = None
        self.residuals = self.absolute = dict.fromkeys(("primal", "dual", "gap"))

    def report(self) -> Report:
        solution = self.solution
        claim = solution.status
        if claim == "infeasible" or (claim is None and solution.farkas):
            proved = self._infeasible()
        elif claim == "unbounded" or (claim is None and solution.ray):
            proved = self._unbounded()
        elif claim == "primal infeasible or unbounded":
            proved = ""
            self.faults.append("the file has no certificate for its claim")
        else:
            proved = self._point(must_be_optimal=claim == "optimal")
        if solution.rounded:
            self.notes.append("this style keeps six digits; HiGHS's raw style allows a finer check")
        return {
            "holds": not self.faults,
            "status": "unproved" if self.faults else proved,
            "claim": claim,
            "objective": self.objective,
            "residuals": self.residuals,
            "absolute_residuals": self.absolute,
            "limit": self.limit,
            "faults": self.faults,
            "worst": self.worst,
            "model": describe(self.model),
            "notes": self.notes,
            "warnings": solution.warnings,
        }

    def _point(self, must_be_optimal: bool) -> str:
        x = self._values()
        duals = self._duals(x)
        point = self._feasible(x, duals)
        self.objective, stated = point.objective, self.solution.objective
        if stated is not None and abs(stated - point.objective) > self.limit * (1 + abs(stated)):
            self.faults.append(f"the file states an objective of {figure(stated)}")
        if duals is None:
            self.notes.append("the file has no duals, so optimality was not checked")
        elif point.is_optimal(self.tol):
            return "optimal"
        elif not must_be_optimal:
            self.notes.append("the duals do not prove the point optimal")
        elif not point.dual_error <= self.limit:
            self.faults.append("the duals are not feasible")
            sense = -1 if self.model.maximize else 1
            self.worst += evidence.wrong_signs(self.model, duals, self.model.c, sense, self.limit)
        elif point.error <= self.limit and point.is_feasible(self.tol):
            self.faults.append("the duals are so large that rounding could hide a wrong sign")
        elif point.is_feasible(self.tol):
            bound = figure(point.dual_objective)
            self.faults.append(f"a gap remains: the duals bound the objective at {bound}")
        return "feasible"

    def _feasible(self, x: Vector, duals: Vector | None) -> check.Assessment:
        model = self.model
        point = check.assess(model, x, np.zeros(model.shape[0]) if duals is None else duals)
        unknown = dict.fromkeys(("dual", "gap") if duals is None else ())
        self.residuals = asdict(point.residuals) | unknown
        self.absolute = asdict(point.absolute) | unknown
        if not point.is_feasible(self.tol):
            huge = "the point is so large that its rows hold only thanks to rounding"
            self.faults.append(
                huge if point.primal_error <= self.limit else "the point is not feasible"
            )
            self.worst += evidence.violations(model, x, self.limit)
        if len(model.integers):
            self.notes.append("integer columns were taken as continuous")
        return point

    def _infeasible(self) -> str:
        model = self.model
        if (model.lower > model.upper).any() or (model.row_lower > model.row_upper).any():
            self.notes.append("a lower bound of the model exceeds its upper bound")
        elif self.solution.farkas is None:
            self.faults.append("the file has no Farkas vector to prove its claim")
        else:
            farkas = self._arranged(self.solution.farkas, model.row_names, "row", sparse=True)
            if not check.proves_infeasible(model, farkas, self.tol, thin=True):
                self.faults.append("the Farkas vector leads to no contradiction")
                no_cost = np.zeros_like(model.c)
                self.worst += evidence.wrong_signs(model, farkas, no_cost, 1, self.limit)
        return "infeasible"

    def _unbounded(self) -> str:
        model = self.model
        if self.solution.ray is None:
            self.faults.append("the file has no ray to prove its claim")
            return "unbounded"
        self._feasible(self._values(), None)
        ray = self._arranged(self.solution.ray, model.column_names, "column", sparse=True)
        if not check.is_improving_ray(model, ray, self.tol):
            self.faults.append("the ray meets a bound, or does not improve the objective")
            self.worst += evidence.violations(model, ray, self.limit, is_ray=True)
        return "unbounded"

    def _values(self) -> Vector:
        if self.solution.values is None:
            raise InputError("there are no values for columns in this file", self.file)
        return self._arranged(self.solution.values, self.model.column_names, "column")

    def _duals(self, x: Vector) -> Vector | None:
        duals, names = self.solution.duals, self.model.row_names
        if not names:
            return np.zeros(0)
        if duals is None or np.isnan(duals.values).all():
            return None
        listed = self.solution.activities
        if listed is not None and len(listed) == len(names) + 1:
            duals = Entries(None, np.delete(duals.values, _objective_row(self.model, x, listed)))
        elif duals.names and len(duals.names) == len(names):
            # Every reader makes up its own names for the rows that an LP file leaves nameless.
            pairs = zip(duals.names, names, strict=True)
            renamed = [ours if re.fullmatch(r"HiGHS_R\d+", it) else it for it, ours in pairs]
            duals = Entries(renamed, duals.values, duals.lines)
        return self._arranged(duals, names, "row")

    def _arranged(
        self, entries: Entries, names: Sequence[str], kind: str, sparse: bool = False
    ) -> Vector:
        values, unknown = entries.arrange(names, self.file)
        if unknown:
            raise InputError(f"the model has no such {kind}: {some_of(unknown)}", self.file)
        missing = [names[place] for place in np.flatnonzero(np.isnan(values)).tolist()]
        if missing and not (sparse or self.solution.omits_zeros):
            raise InputError(f"a {kind} of the model has no value: {some_of(missing)}", self.file)
        return np.nan_to_num(values)


def _objective_row(model: Model, x: Vector, listed: Vector) -> int:
    """The entry of `listed` that is the objective, given that the others are A x in order."""
    activities = model.A @ x
    before = np.cumsum(np.abs(listed[:-1] - activities))
    after = np.cumsum(np.abs(listed[1:] - activities)[::-1])[::-1]
    itself = np.minimum(*(np.abs(listed - model.c @ x - shift) for shift in (0, model.offset)))
    return int(np.argmin(np.append(0, before) + itself + np.append(after, 0)))
