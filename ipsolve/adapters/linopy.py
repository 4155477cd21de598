"""A solver for linopy, and so for PyPSA. Importing this module makes `solver_name="ipsolve"` work.

linopy's list of solvers is a closed enumeration, so two of its model's methods are wrapped.
"""

import inspect
from bisect import bisect_left
from contextlib import suppress
from dataclasses import replace
from enum import Enum
from functools import wraps
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ipsolve.adapters._common import has_solution, needs_extra, solve_with
from ipsolve.adapters._owners import Owners
from ipsolve.analysis.writing import write
from ipsolve.base.arrays import Vector
from ipsolve.base.switches import as_switch
from ipsolve.errors import InputError
from ipsolve.formats.solutions.basis import read_basis, write_basis
from ipsolve.formats.solutions.points import read_start
from ipsolve.formats.streams.atomic import check_writable
from ipsolve.model import Model
from ipsolve.result import Status, WarmStart

with needs_extra("linopy"):
    import linopy
    from linopy import constants, scaling

__all__ = ["solve"]

_CONDITIONS = {Status.FEASIBLE: "suboptimal", Status.STALLED: "imprecise"}  # the rest are alike
# Options whose values or answers are in the user's units, which linopy's `scaling` would change.
_IN_OWN_UNITS = {"iis", "repair", "ranging", "exact", "least_norm", "anchor", "start"}
# Arguments of `Model.solve` about files and features that this solver does not have.
_WITHOUT_EFFECT = (
    "io_api",
    "explicit_coordinate_names",
    "set_names",
    "problem_fn",
    "solution_fn",
    "keep_files",
    "env",
    "slice_size",
    "progress",
    "reformulate_sos",
)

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


class _Scaling(NamedTuple):
    """What linopy has multiplied the user's rows, variables and objective by."""

    rows: Any = 1.0
    columns: Any = 1.0
    objective: float = 1.0


def solve(model: Any, *, verbose: bool = False, **options: Any) -> tuple[str, str]:
    """Takes the keywords of `ipsolve.solve`, and `relax`. Returns linopy's status and condition."""
    model.constraints.sanitize_infinities()
    return _solve(model, options, as_switch("verbose", verbose))


def _solve(
    model: Any, options: dict[str, Any], verbose: bool, start: Any = None, end: Any = None
) -> tuple[str, str]:
    """`start` and `end` are files, of a basis or of a whole solution."""
    unscaled = bool(_IN_OWN_UNITS & options.keys()) or _is_solution(start) or _is_solution(end)
    matrices, program, undone = _program(model, unscaled)
    if end is not None:
        check_writable(end)
        options = options if _is_solution(end) else {"vertex": True} | options
    last = None if start is None else _earlier_answer(str(start), program)
    wants_basis = bool(last and last.basis)
    result = solve_with(program, options, verbose, last, wants_basis, idle=_WITHOUT_EFFECT)
    if _is_solution(end):
        write(program, end, result=result)
    elif end is not None and result.basis:
        write_basis(str(end), program, result.basis)
    status = constants.Status.from_termination_condition(
        _CONDITIONS.get(result.status, str(result.status))
    )
    solution = constants.Solution()
    if has_solution(program, result, options):
        assert result.objective is not None
        rows, columns, objective = undone  # linopy expects the answer to its scaled model
        x = _by_label(result.x * columns, matrices.vlabels, model.variables)
        duals = _by_label(result.duals * objective / rows, matrices.clabels, model.constraints)
        solution = constants.Solution(x, duals, result.objective * objective)
    else:  # linopy would call a limit "ok", whatever the point
        status.status = constants.SolverStatus.warning
    model.reset_solution()
    model.solver = solver = _Solver(model, "direct")
    solver.status, solver.solution, solver.solver_model = status, solution, result
    return model.assign_result(constants.Result(status, solution, result, "ipsolve"))


def _is_solution(path: Any) -> bool:
    return str(path).lower().endswith((".json", ".csv", ".sol"))


def _earlier_answer(path: str, program: Model) -> WarmStart:
    if not _is_solution(path):
        duals, x = (np.full(size, np.nan) for size in program.shape)
        return WarmStart(x, duals, read_basis(path, program)[0])
    answer = read_start(path, program, warnings=[])
    with suppress(InputError):  # it need not have a basis, and may have another solver's
        return replace(answer, basis=read_basis(path, program)[0])
    return answer


def _program(model: Any, unscaled: bool) -> tuple[Any, Model, _Scaling]:
    """linopy's matrices, our model, and the scaling that was undone between the two."""
    if model.is_quadratic or len(model.variables.sos) or len(model.semi_continuous):
        raise InputError(
            "ipsolve solves linear programs: nothing quadratic, SOS or semi-continuous"
        )
    if any(getattr(rows, "is_indicator", False) for _, rows in model.constraints.items()):
        raise InputError("ipsolve solves linear programs, and this model has indicator constraints")
    matrices = model.matrices
    A = sparse.csr_array((0, len(matrices.c))) if matrices.A is None else matrices.A
    c, b, lower, upper, undone = matrices.c, matrices.b, matrices.lb, matrices.ub, _Scaling()
    if unscaled:
        rows = scaling.constraint_scaling_lookup(model)[matrices.clabels]
        columns = scaling.variable_scaling_lookup(model)[matrices.vlabels]
        undone, A = _Scaling(rows, columns, model.objective.scaling), A.tocoo(copy=True)
        A.data = _divided(A.data, rows[A.row] / columns[A.col])
        c, b = _divided(c, undone.objective / columns), _divided(b, rows)
        lower, upper = _divided(lower, columns), _divided(upper, columns)
    program = Model(
        c,
        A,
        np.where(matrices.sense == "<", -np.inf, b),
        np.where(matrices.sense == ">", np.inf, b),
        lower,
        upper,
        model.objective.sense == "max",
        row_names=_owners("c", matrices.clabels, model.constraints),
        column_names=_owners("x", matrices.vlabels, model.variables),
        integers=np.flatnonzero(matrices.vtypes != "C"),
    )
    return matrices, program, undone


def _divided(values: Vector, factors: Vector) -> Vector:
    """Rounded to 15 digits, since scaling there and back can spoil the last one of the user's."""
    values, scaled = values.copy(), factors != 1
    values[scaled] = [float(f"{it:.15g}") for it in (values[scaled] / factors[scaled]).tolist()]
    return values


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
    if given.get("sanitize_infinities", True):
        model.constraints.sanitize_infinities()
    options = {name: given[name] for name in _WITHOUT_EFFECT if name in given}
    if given.get("keep_files") and given.get("problem_fn"):
        model.to_file(given["problem_fn"])
        del options["keep_files"], options["problem_fn"]
    options |= {"log_file": given.get("log_fn"), **given.get("solver_options", {})}
    verbose = as_switch("verbose", options.pop("verbose", False))
    return _solve(model, options, verbose, given.get("warmstart_fn"), given.get("basis_fn"))


@wraps(_their_conflict)
def _conflict(model: Any) -> Any:
    if not isinstance(model.solver, _Solver):
        return _their_conflict(model)
    iis = getattr(model.solver_model, "iis", None)
    if not iis and model.termination_condition == "infeasible":
        iis = solve_with(_program(model, unscaled=True)[1], {"iis": True, "relax": True}).iis
    return sorted(iis.constraints) if iis else []


_TheirModel.solve, _TheirModel.compute_infeasibilities = _solve_by_name, _conflict
