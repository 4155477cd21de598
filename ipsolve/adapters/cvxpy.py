"""A solver for CVXPY: `problem.solve(solver=IPSOLVE())`."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ipsolve.adapters._common import needs_extra, solve_with, steps_of
from ipsolve.adapters._owners import LastAnswer
from ipsolve.base.arrays import Vector
from ipsolve.base.switches import as_switch
from ipsolve.model import Model, sense_of
from ipsolve.result import Result, Status

with needs_extra("cvxpy"):
    from cvxpy import settings
    from cvxpy.reductions.solution import Solution, failure_solution
    from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
    from cvxpy.reductions.solvers.utilities import extract_dual_value, get_dual_values

    from ipsolve.adapters._translate.cvxpy import in_users_terms, problem_in_hand

__all__ = ["IPSOLVE"]

_STATUSES = {
    Status.OPTIMAL: settings.OPTIMAL,
    Status.INFEASIBLE: settings.INFEASIBLE,
    Status.UNBOUNDED: settings.UNBOUNDED,
    Status.FEASIBLE: settings.USER_LIMIT,
    Status.ITERATION_LIMIT: settings.USER_LIMIT,
    Status.TIME_LIMIT: settings.USER_LIMIT,
    Status.STALLED: settings.SOLVER_ERROR,
}
_PROBLEM = "ipsolve_problem"  # a key of the compiled data


@dataclass(frozen=True, kw_only=True)
class _Restated(Result):
    """The result for a model in the user's signs. These factors lead back to CVXPY's."""

    _signs: Vector
    _sense: float


class IPSOLVE(ConicSolver):
    """Takes the keywords of `ipsolve.solve`, and `relax`; those given to `Problem.solve` win.

    `method` can only be given here, since `Problem.solve` has its own argument of that name.
    """

    # Bounds arrive as rows, which presolve turns back: CVXPY 1.6 would drop them otherwise.
    BOUNDED_VARIABLES = False
    MIP_CAPABLE = True  # so that an integer model gets here, to be relaxed or refused
    MI_SUPPORTED_CONSTRAINTS = ConicSolver.SUPPORTED_CONSTRAINTS

    def __init__(self, **options: Any) -> None:
        super().__init__()
        self.options = options

    def name(self) -> str:
        return "IPSOLVE"

    def import_solver(self) -> None:
        """CVXPY's test for a missing solver; this one is already imported."""

    def cite(self, data: Any) -> str:
        return "@misc{ipsolve, title = {ipsolve}}"

    def apply(self, problem: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        data, inverse_data = super().apply(problem)
        data[settings.OFFSET] = inverse_data[settings.OFFSET]
        data[settings.BOOL_IDX] = [int(index[0]) for index in problem.x.boolean_idx]
        data[settings.INT_IDX] = [int(index[0]) for index in problem.x.integer_idx]
        data[_PROBLEM] = problem_in_hand()
        return data, inverse_data

    def solve_via_data(
        self, data: Any, warm_start: bool, verbose: bool, solver_opts: Any, solver_cache: Any = None
    ) -> Result:
        options = self.options | (solver_opts or {})
        options.pop("use_quad_obj", None)  # meant for CVXPY's compiler
        model, signs = _model(data), None
        asks_why = any(as_switch(name, options.get(name)) for name in ("iis", "repair"))
        if asks_why and (problem := data.get(_PROBLEM)) is not None:
            model, signs = in_users_terms(model, data[settings.PARAM_PROB], problem)
        cache = {} if solver_cache is None else solver_cache
        last, keys = cache.setdefault(self.name(), LastAnswer()), [*map(range, model.shape)]
        earlier = last.recall(*keys) if warm_start else None
        result = solve_with(model, options, verbose, earlier)
        last.keep(result, *keys)
        if signs is None:
            return result
        return _Restated(**vars(result), _signs=signs, _sense=sense_of(model))

    def invert(self, solution: Result, inverse_data: Any) -> Solution:
        signs, sense = getattr(solution, "_signs", 1.0), getattr(solution, "_sense", 1.0)

        def by_constraint(y: Vector) -> dict[int, Any]:
            constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
            return get_dual_values(-signs * y, extract_dual_value, constraints)

        status = _STATUSES[solution.status]
        statistics = {
            settings.SOLVE_TIME: solution.seconds,
            settings.NUM_ITERS: steps_of(solution),
            settings.EXTRA_STATS: solution,
        }
        if status in settings.SOLUTION_PRESENT:
            assert solution.objective is not None
            x = {inverse_data[self.VAR_ID]: solution.x}
            duals = by_constraint(sense * solution.duals)
            return Solution(status, sense * solution.objective, x, duals, statistics)
        failure = failure_solution(status, statistics)
        if solution.farkas is not None:
            failure.dual_vars = by_constraint(solution.farkas)
        return failure


def _model(data: dict[str, Any]) -> Model:
    """CVXPY's form: minimise c·x with A x = b in the first rows and A x ≤ b in the rest."""
    c, b, booleans = data[settings.C], data[settings.B], data[settings.BOOL_IDX]
    lower, upper = np.full(len(c), -np.inf), np.full(len(c), np.inf)
    lower[booleans], upper[booleans] = 0, 1
    is_equality = np.arange(len(b)) < data[ConicSolver.DIMS].zero
    return Model(
        c,
        data[settings.A],
        np.where(is_equality, b, -np.inf),
        b,
        lower,
        upper,
        offset=data[settings.OFFSET],
        integers=sorted({*booleans, *data[settings.INT_IDX]}),
    )
