"""A solver for linopy, and so for PyPSA. Importing this module makes `solver_name="ipsolve"` work.

linopy's list of solvers is a closed enumeration, so two of its model's methods are wrapped.
"""

import inspect
import sys
from bisect import bisect_left
from enum import Enum
from functools import wraps
from typing import Any

import numpy as np
from scipy import sparse

from ipsolve.adapters._common import has_solution, needs_extra, solve_with
from ipsolve.adapters._owners import Owners
from ipsolve.arrays import Vector
from ipsolve.errors import InputError
from ipsolve.formats.solutions.basis import read_basis, write_basis
from ipsolve.formats.streams.atomic import check_writable
from ipsolve.model import Model
from ipsolve.result import Status
from ipsolve.switches import as_switch

with needs_extra("linopy"):
    import linopy
    from linopy import constants

__all__ = ["solve"]

_CONDITIONS = {Status.FEASIBLE: "suboptimal", Status.STALLED: "imprecise"}  # the rest are alike


_TheirModel: Any = linopy.Model
_TheirSolver: Any = linopy.solvers.Solver


class _Name(Enum):
    IPSOLVE = "ipsolve"


class _Solver(_TheirSolver):
    """What a model remembers of its last solve. `solver_model` is the `ipsolve.Result`."""

    solver_name = _Name.IPSOLVE

    @classmethod
    def is_available(cls) -> bool:
        return True


def solve(model: Any, *, verbose: bool = False, **options: Any) -> tuple[str, str]:
    """Takes the keywords of `ipsolve.solve`, and `relax`. Returns linopy's status and condition."""
    return _solve(model, options, as_switch("verbose", verbose))


def _solve(
    model: Any, options: dict[str, Any], verbose: bool, start: Any = None, end: Any = None
) -> tuple[str, str]:
    """`start` and `end` are basis files."""
    matrices, program = _program(model)
    if end is not None:
        check_writable(end)
        options = {"vertex": True} | options
    last = None if start is None else read_basis(str(start), program)[0]
    result = solve_with(program, options, [sys.stdout] if verbose else [], last)
    if end is not None and result.basis:
        write_basis(str(end), program, result.basis)
    status = constants.Status.from_termination_condition(
        _CONDITIONS.get(result.status, str(result.status))
    )
    solution = constants.Solution()
    if has_solution(program, result, options):
        assert result.objective is not None
        x = _by_label(result.x, matrices.vlabels, model.variables)
        duals = _by_label(result.duals, matrices.clabels, model.constraints)
        solution = constants.Solution(x, duals, result.objective)
    else:  # linopy would call a limit "ok", whatever the point
        status.status = constants.SolverStatus.warning
    model.reset_solution()
    model.solver = solver = _Solver(model, "direct")
    solver.status, solver.solution, solver.solver_model = status, solution, result
    return model.assign_result(constants.Result(status, solution, result, "ipsolve"))


def _program(model: Any) -> tuple[Any, Model]:
    if model.is_quadratic or len(model.variables.sos) or len(model.semi_continuous):
        raise InputError(
            "ipsolve solves linear programs: nothing quadratic, SOS or semi-continuous"
        )
    if any(getattr(rows, "is_indicator", False) for _, rows in model.constraints.items()):
        raise InputError("ipsolve solves linear programs, and this model has indicator constraints")
    model.constraints.sanitize_infinities()
    matrices = model.matrices
    A = sparse.csr_array((0, len(matrices.c))) if matrices.A is None else matrices.A
    return matrices, Model(
        matrices.c,
        A,
        np.where(matrices.sense == "<", -np.inf, matrices.b),
        np.where(matrices.sense == ">", np.inf, matrices.b),
        matrices.lb,
        matrices.ub,
        model.objective.sense == "max",
        row_names=_owners("c", matrices.clabels, model.constraints),
        column_names=_owners("x", matrices.vlabels, model.variables),
        integers=np.flatnonzero(matrices.vtypes != "C"),
    )


def _owners(prefix: str, labels: np.ndarray, groups: Any) -> Owners:
    """Named as in linopy's own files."""
    starts = sorted((group.range[0], group.range[1], name) for name, group in groups.items())

    def group_of(index: int) -> list[str]:
        return [starts[bisect_left(starts, (labels[index] + 1,)) - 1][2]]

    return Owners(labels, lambda index: f"{prefix}{labels[index]}", group_of)


def _by_label(values: Vector, labels: np.ndarray, groups: Any) -> Vector:
    """What is masked out gets NaN."""
    spread = np.full(max((group.range[1] for _, group in groups.items()), default=0), np.nan)
    spread[labels] = values
    return spread


_their_solve, _their_conflict = _TheirModel.solve, _TheirModel.compute_infeasibilities


@wraps(_their_solve)
def _solve_by_name(model: Any, *arguments: Any, **keywords: Any) -> Any:
    given = inspect.signature(_their_solve).bind(model, *arguments, **keywords).arguments
    if given.get("solver_name") != "ipsolve" or given.get("remote") or given.get("mock_solve"):
        return _their_solve(model, *arguments, **keywords)
    if given.get("sanitize_zeros", True):
        model.constraints.sanitize_zeros()
    if given.get("keep_files") and given.get("problem_fn"):
        model.to_file(given["problem_fn"])
    options = {"log_file": given.get("log_fn"), **given.get("solver_options", {})}
    asked = [as_switch(name, options.pop(name, False)) for name in ("verbose", "log_to_console")]
    return _solve(model, options, any(asked), given.get("warmstart_fn"), given.get("basis_fn"))


@wraps(_their_conflict)
def _conflict(model: Any) -> Any:
    if not isinstance(model.solver, _Solver):
        return _their_conflict(model)
    iis = getattr(model.solver_model, "iis", None)
    if not iis and model.termination_condition == "infeasible":
        iis = solve_with(_program(model)[1], {"iis": True, "relax": True}).iis
    return sorted(iis.constraints) if iis else []


_TheirModel.solve, _TheirModel.compute_infeasibilities = _solve_by_name, _conflict
