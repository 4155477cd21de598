"""A solver for CVXPY: `problem.solve(solver=IPSOLVE())`."""

import inspect
import sys
from typing import Any

import numpy as np

from ipsolve.adapters._common import needs_extra, solve_with, steps_of
from ipsolve.adapters._owners import LastBasis, Owners
from ipsolve.arrays import Vector
from ipsolve.model import Model
from ipsolve.result import Result, Status
from ipsolve.switches import as_switch

with needs_extra("cvxpy"):
    from cvxpy import Problem, settings
    from cvxpy.reductions.solution import Solution, failure_solution
    from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
    from cvxpy.reductions.solvers.utilities import extract_dual_value, get_dual_values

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
        return data, inverse_data

    def solve_via_data(
        self, data: Any, warm_start: bool, verbose: bool, solver_opts: Any, solver_cache: Any = None
    ) -> Result:
        options = self.options | (solver_opts or {})
        options.pop("use_quad_obj", None)  # meant for CVXPY's compiler
        model = _model(data)
        asks_why = any(as_switch(name, options.get(name)) for name in ("iis", "repair"))
        if asks_why and (problem := _caller()) is not None:
            model.row_names, model.column_names = _owners(data, problem)
        cache = {} if solver_cache is None else solver_cache
        last, lines = cache.setdefault(self.name(), LastBasis()), [*map(range, model.shape)]
        basis = last.recall(*lines) if warm_start else None
        result = solve_with(model, options, [sys.stdout] if verbose else [], basis)
        last.keep(result, *lines)
        return result

    def invert(self, solution: Result, inverse_data: Any) -> Solution:
        def by_constraint(y: Vector) -> dict[int, Any]:
            constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
            return get_dual_values(-y, extract_dual_value, constraints)

        status = _STATUSES[solution.status]
        statistics = {
            settings.SOLVE_TIME: solution.seconds,
            settings.NUM_ITERS: steps_of(solution),
            settings.EXTRA_STATS: solution,
        }
        if status in settings.SOLUTION_PRESENT:
            x, duals = {inverse_data[self.VAR_ID]: solution.x}, by_constraint(solution.duals)
            return Solution(status, solution.objective, x, duals, statistics)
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


def _caller() -> Any:
    """The problem that is being solved. CVXPY hands a solver only its compiled form."""
    frame = inspect.currentframe()
    while frame and not isinstance(frame.f_locals.get("problem"), Problem):
        frame = frame.f_back
    return frame.f_locals["problem"] if frame else None


def _owners(data: dict[str, Any], problem: Any) -> tuple[Owners, Owners]:
    """Compiling keeps a constraint's id. Of the rows that it adds, those with one entry in a column
    of the user's are that variable's bounds, and the rest define atoms such as abs."""
    compiled, A = data[settings.PARAM_PROB], data[settings.A].tocsr()
    given = {thing.id: thing for thing in [*problem.constraints, *problem.variables()]}
    by_name = {each.name(): each for each in problem.variables()}  # a bounded one is copied
    columns: list[tuple[Any, int]] = [(None, j) for j in range(A.shape[1])]
    for variable in compiled.variables:
        first = compiled.var_id_to_col[variable.id]
        owner = given.get(variable.id, by_name.get(variable.name()))
        if owner is not None:
            columns[first : first + variable.size] = [(owner, k) for k in range(variable.size)]
    rows: list[tuple[Any, int]] = []
    for constraint in compiled.constraints:
        for k in range(constraint.size):
            entries = A.indices[A.indptr[len(rows)] : A.indptr[len(rows) + 1]]
            bounded = columns[entries[0]] if len(entries) == 1 else (None, k)
            rows.append((given[constraint.id], k) if constraint.id in given else bounded)
    places = {id(constraint): k for k, constraint in enumerate(problem.constraints)}

    def lines(found: list[tuple[Any, int]], kind: str) -> Owners:
        def name(index: int) -> str:
            owner, k = found[index]
            if owner is None:
                return f"auxiliary {kind} {index}"
            label = f"constraints[{places[id(owner)]}]" if id(owner) in places else owner.name()
            return f"{label}[{k}]" if owner.size > 1 else label

        return Owners([owner for owner, _ in found], name, lambda index: found[index][:1])

    of_rows = lines(rows, "row")
    of_rows.bounds = [i for i, (owner, _) in enumerate(rows) if id(owner) not in places]
    return of_rows, lines(columns, "column")
