"""Whether a solution file proves what it claims. The checker decides; this says what and where."""

import os
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from ipsolve.base.arrays import Vector
from ipsolve.base.switches import as_switch
from ipsolve.check import checker, culprits
from ipsolve.check.basis import basis_fault
from ipsolve.check.decimals import Decimals, about_lost_digits
from ipsolve.check.proof import Proof
from ipsolve.check.refinement import refined_farkas, refined_ray
from ipsolve.errors import InputError
from ipsolve.formats.solutions.foreign import in_our_names
from ipsolve.formats.solutions.fractions import parse_exact
from ipsolve.formats.solutions.points import some_of
from ipsolve.formats.solutions.reader import parse_solution, read_solution
from ipsolve.formats.solutions.stated import Entries
from ipsolve.formats.streams.source import name_of
from ipsolve.formats.tables.reader import read_text
from ipsolve.model import Model, all_bounds, require_model, sense_of
from ipsolve.options import Options
from ipsolve.result import Basis, Exact
from ipsolve.tolerances import ACCEPTANCE, SIX_DIGIT_TOL


@dataclass(frozen=True)
class Verification:
    """True if the file holds. The fields are the keys of `ipsolve verify --json`."""

    holds: bool
    status: str  # what was proved, or "unproved"
    claim: str | None
    objective: float | None
    residuals: dict[str, float | None]
    absolute_residuals: dict[str, float | None]
    limit: float
    faults: list[str]
    worst: list[dict[str, Any]]
    notes: list[str]
    warnings: list[str]

    def __bool__(self) -> bool:
        return self.holds


def verify(
    model: Model, path: str | os.PathLike[str], *, tol: float | None = None, exact: bool = False
) -> Verification:
    """Check a solution file, ours or HiGHS's or a table of names and values, against `model`."""
    require_model("verify", model)
    if tol is not None and not (isinstance(tol, Real) and 0 < tol < np.inf):
        raise InputError(f"tol must be above 0, not {tol!r}")
    if as_switch("exact", exact):
        if tol is not None:
            raise InputError("an exact check has no tolerance")
        return _exactly(model, os.fspath(path))
    with np.errstate(all="ignore"):  # a file may hold any numbers
        return _Verifier(model, os.fspath(path), tol).verification()


def _exactly(model: Model, path: str) -> Verification:
    warnings: list[str] = []
    content, file = read_text(path, warnings), name_of(path)
    claim = parse_solution(content, file, model.column_names).status
    exact = Exact(**parse_exact(content, file, model))
    proved, fault = Proof(model, Decimals(model)).verdict(exact)
    if not fault and claim not in (None, proved) and (claim, proved) != ("feasible", "optimal"):
        fault = f"the fractions prove {proved}, and the file claims {claim}"
    objective = None
    if not fault and exact.objective is not None and abs(exact.objective) <= sys.float_info.max:
        objective = float(exact.objective)
    residuals: dict[str, float | None] = dict.fromkeys(("primal", "dual", "gap"))
    return Verification(
        holds=not fault,
        status="unproved" if fault else proved,
        claim=claim,
        objective=objective,
        residuals=residuals,
        absolute_residuals=residuals,
        limit=0.0,
        faults=[fault] if fault else [],
        worst=[],
        notes=["checked in rational arithmetic, with no tolerance"],
        warnings=warnings + list(filter(None, [about_lost_digits(model)])),
    )


class _Verifier:
    def __init__(self, model: Model, path: str, tol: float | None) -> None:
        self.model, self.file = model, name_of(path)
        self.solution = read_solution(path, model)
        self.tol = tol or (SIX_DIGIT_TOL if self.solution.rounded else Options.tol)
        self.limit = ACCEPTANCE * self.tol
        self.faults: list[str] = []
        self.notes: list[str] = []
        self.worst: list[culprits.Entry] = []
        self.objective: float | None = None
        self.residuals = self.absolute = dict.fromkeys(("primal", "dual", "gap"))

    def verification(self) -> Verification:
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
        return Verification(
            holds=not self.faults,
            status="unproved" if self.faults else proved,
            claim=claim,
            objective=self.objective,
            residuals=self.residuals,
            absolute_residuals=self.absolute,
            limit=self.limit,
            faults=self.faults,
            worst=self.worst,
            notes=self.notes,
            warnings=solution.warnings,
        )

    def _point(self, must_be_optimal: bool) -> str:
        x = self._values()
        duals = self._duals(x)
        point = self._feasible(x, duals)
        self.objective, stated = point.objective, self.solution.objective
        if stated is not None and abs(stated - point.objective) > self.limit * (1 + abs(stated)):
            self.faults.append(f"the file states an objective of {stated + 0.0:.10g}")
        if duals is None:
            self.notes.append("the file has no duals, so optimality was not checked")
        elif point.is_optimal(self.tol):
            self._basis(point, must_be_optimal)
            return "optimal"
        elif not must_be_optimal:
            self.notes.append("the duals do not prove the point optimal")
        elif not point.dual_error <= self.limit:
            self.faults.append("the duals are not feasible")
            sense = int(sense_of(self.model))
            self.worst += culprits.wrong_signs(self.model, duals, self.model.c, sense, self.limit)
        elif point.error <= self.limit and point.is_feasible(self.tol):
            self.faults.append("the duals are so large that rounding could hide a wrong sign")
        elif point.is_feasible(self.tol):
            bound = f"{point.dual_objective + 0.0:.10g}"
            self.faults.append(f"a gap remains: the duals bound the objective at {bound}")
        return "feasible"

    def _basis(self, point: checker.Assessment, is_claimed_optimal: bool) -> None:
        """Another solver's file may have rounded the values that must lie exactly on bounds. The
        basis of a stopped solve is its last, and need not be that of its best point."""
        model, stated = self.model, self.solution.basis
        if stated is None:
            return
        if not (self.solution.is_ours and is_claimed_optimal):
            self.notes.append("the file's basis was not checked")
            return
        columns = self._arranged(stated[0], model.column_names, "column")
        rows = self._arranged(stated[1], model.row_names, "row")
        if not np.isin(np.append(columns, rows), range(4)).all():
            raise InputError("the basis holds a code that is not 0, 1, 2 or 3", self.file)
        basis = Basis(columns.astype(np.int8), rows.astype(np.int8))
        if fault := basis_fault(point, basis, self.tol):
            self.faults.append(f"the basis does not hold: {fault}")
        else:
            self.notes.append("the point is a vertex, and the basis holds")

    def _feasible(self, x: Vector, duals: Vector | None) -> checker.Assessment:
        model = self.model
        point = checker.assess(model, x, np.zeros(model.shape[0]) if duals is None else duals)
        unknown = dict.fromkeys(("dual", "gap") if duals is None else ())
        self.residuals = asdict(point.residuals) | unknown
        self.absolute = asdict(point.absolute) | unknown
        if not point.is_feasible(self.tol):
            huge = "the point is so large that its rows hold only thanks to rounding"
            self.faults.append(
                huge if point.primal_error <= self.limit else "the point is not feasible"
            )
            self.worst += culprits.violations(model, x, self.limit)
        if len(model.integers):
            self.notes.append("integer columns were taken as continuous")
        return point

    def _infeasible(self) -> str:
        model = self.model
        if np.greater(*all_bounds(model)).any():
            self.notes.append("a lower bound of the model exceeds its upper bound")
        elif self.solution.farkas is None:
            self.faults.append("the file has no Farkas vector to prove its claim")
        else:
            farkas = self._arranged(self.solution.farkas, model.row_names, "row", sparse=True)
            proves = partial(checker.proves_infeasible, model, tol=self.tol, thin=True)
            if not self._holds(proves, farkas, refined_farkas(model, farkas)):
                self.faults.append("the Farkas vector leads to no contradiction")
                no_cost = np.zeros_like(model.c)
                self.worst += culprits.wrong_signs(model, farkas, no_cost, 1, self.limit)
        return "infeasible"

    def _unbounded(self) -> str:
        model = self.model
        if self.solution.ray is None:
            self.faults.append("the file has no ray to prove its claim")
            return "unbounded"
        self._feasible(self._values(), None)
        ray = self._arranged(self.solution.ray, model.column_names, "column", sparse=True)
        proves = partial(checker.is_improving_ray, model, tol=self.tol)
        if not self._holds(proves, ray, refined_ray(model, ray)):
            self.faults.append("the ray meets a bound, or does not improve the objective")
            self.worst += culprits.violations(model, ray, self.limit, is_ray=True)
        return "unbounded"

    def _holds(
        self, proves: Callable[[Vector], bool], vector: Vector, refined: Iterable[Vector]
    ) -> bool:
        if proves(vector):
            return True
        if holds := any(map(proves, refined)):
            self.notes.append("the certificate was nearly right, and holds once it is mended")
        return holds

    def _values(self) -> Vector:
        if self.solution.values is None:
            raise InputError("there are no values for columns in this file", self.file)
        return self._arranged(self.solution.values, self.model.column_names, "column")

    def _duals(self, x: Vector) -> Vector | None:
        duals, names = self.solution.duals, self.model.row_names
        if not len(names):
            return np.zeros(0)
        if duals is None or np.isnan(duals.values).all():
            return None
        listed = self.solution.activities
        if listed is not None and len(listed) == len(names) + 1:
            duals = Entries(None, np.delete(duals.values, _objective_row(self.model, x, listed)))
        return self._arranged(in_our_names(duals, names), names, "row")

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
