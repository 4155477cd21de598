"""A solver for linopy, and so for PyPSA: `solve(model)` in place of `model.solve()`."""

import sys
from typing import Any

import numpy as np
from scipy import sparse

from ipsolve.adapters._common import has_solution, needs_extra, solve_with
from ipsolve.arrays import Vector
from ipsolve.errors import InputError
from ipsolve.model import Model
from ipsolve.result import Status
from ipsolve.switches import as_switch

with needs_extra("linopy"):
    from linopy import constants

__all__ = ["solve"]

_CONDITIONS = {Status.FEASIBLE: "suboptimal", Status.STALLED: "imprecise"}  # the rest are alike


def solve(model: Any, *, verbose: bool = False, **options: Any) -> tuple[str, str]:
    """Takes the keywords of `ipsolve.solve`, and `relax`. Returns linopy's status and condition."""
    if model.is_quadratic or len(model.variables.sos) or len(model.semi_continuous):
        raise InputError(
            "ipsolve solves linear programs: nothing quadratic, SOS or semi-continuous"
        )
    if any(getattr(rows, "is_indicator", False) for _, rows in model.constraints.items()):
        raise InputError("ipsolve solves linear programs, and this model has indicator constraints")
    model.constraints.sanitize_infinities()
    matrices = model.matrices
    program = _program(matrices, model.objective.sense == "max")
    result = solve_with(program, options, [sys.stdout] if as_switch("verbose", verbose) else [])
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
    return model.assign_result(constants.Result(status, solution, result, "ipsolve"))


def _program(matrices: Any, maximize: bool) -> Model:
    A = sparse.csr_array((0, len(matrices.c))) if matrices.A is None else matrices.A
    return Model(
        matrices.c,
        A,
        np.where(matrices.sense == "<", -np.inf, matrices.b),
        np.where(matrices.sense == ">", np.inf, matrices.b),
        matrices.lb,
        matrices.ub,
        maximize,
        integers=np.flatnonzero(matrices.vtypes != "C"),
    )


def _by_label(values: Vector, labels: np.ndarray, groups: Any) -> Vector:
    """What is masked out gets NaN."""
    spread = np.full(max((group.range[1] for _, group in groups.items()), default=0), np.nan)
    spread[labels] = values
    return spread
