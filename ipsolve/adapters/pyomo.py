"""A solver for Pyomo. Importing this module registers `SolverFactory("ipsolve")`."""

import sys
from contextlib import suppress
from typing import Any

from ipsolve.adapters._common import (
    describe,
    has_solution,
    needs_extra,
    solve_with,
)
from ipsolve.model import Model
from ipsolve.result import Result, Status
from ipsolve.switches import as_switch

with needs_extra("pyomo"):
    import pyomo.environ as pyo
    from pyomo.core.base.PyomoModel import ModelSolutions
    from pyomo.opt import OptSolver, Solution, SolutionStatus, SolverResults

    from ipsolve.adapters._pyomo_program import VERSION, Program

with suppress(ImportError):  # an older Pyomo has no such interface
    import ipsolve.adapters._pyomo_contrib  # noqa: F401

__all__ = ["IPSOLVE"]

# The values of Pyomo's SolverStatus, TerminationCondition and SolutionStatus.
_STATUSES = {
    Status.OPTIMAL: ("ok", "optimal", "optimal"),
    Status.FEASIBLE: ("ok", "feasible", "feasible"),
    Status.INFEASIBLE: ("warning", "infeasible", None),
    Status.UNBOUNDED: ("warning", "unbounded", None),
    Status.ITERATION_LIMIT: ("aborted", "maxIterations", "stoppedByLimit"),
    Status.TIME_LIMIT: ("aborted", "maxTimeLimit", "stoppedByLimit"),
    Status.STALLED: ("warning", "minStepLength", "bestSoFar"),
}
# What scripts pass to any solver, about files and starts that this one does not have.
_WITHOUT_EFFECT = {
    *("tee", "logfile", "solnfile", "keepfiles", "report_timing"),
    *("executable", "validate", "solver_io", "suffixes", "warmstart"),
}


@pyo.SolverFactory.register("ipsolve", doc="The ipsolve linear-programming solver")
class IPSOLVE(OptSolver):
    """Takes the keywords of `ipsolve.solve`, and `relax`: here, in `options`, or in `solve`."""

    def __init__(self, options: Any = None, **keywords: Any) -> None:
        super().__init__(type="ipsolve")
        self.options.update({**(options or {}), **keywords})
        self._capabilities.linear = True

    def version(self) -> tuple[int, ...]:
        return VERSION

    def solve(
        self,
        model: Any,
        *,
        load_solutions: bool = True,
        timelimit: float | None = None,
        symbolic_solver_labels: bool = False,
        options: Any = None,
        options_string: str = "",
        **keywords: Any,
    ) -> SolverResults:
        given = {**self.options, **self._options_string_to_dict(options_string)}
        given |= {**(options or {}), **keywords}
        if timelimit is not None:
            given["time_limit"] = timelimit
        settings = {name: given[name] for name in given if name not in _WITHOUT_EFFECT}
        program = Program(model)
        logs = [sys.stdout] if as_switch("tee", given.get("tee")) else []
        result = solve_with(program.model, settings, logs)
        results = _summary(program.model, result, has_solution(program.model, result, settings))
        if result.objective is not None:
            solution, results._smap = _solution(program, result, symbolic_solver_labels)
            results.solution.insert(solution)
            if as_switch("load_solutions", load_solutions):
                if not hasattr(model, "solutions"):  # a block, solved on its own
                    model.solutions = ModelSolutions(model)
                model.solutions.load_from(results)
                results.solution.clear()
        return results


def _solution(program: Program, result: Result, by_name: bool) -> tuple[Solution, Any]:
    """The point in Pyomo's form, and the map from its labels back to the components."""
    symbols = pyo.SymbolMap(pyo.NameLabeler() if by_name else pyo.NumericLabeler("x"))
    label, solution = symbols.getSymbol, Solution()
    solution.status = SolutionStatus(_STATUSES[result.status][2])
    for objective in program.objectives:
        solution.objective[label(objective)] = {"Value": result.objective}
    for variable, x, cost in zip(program.variables, result.x, result.reduced_costs, strict=True):
        solution.variable[label(variable)] = {"Value": float(x), "Rc": float(cost)}
    for constraint, dual in zip(program.constraints, result.duals, strict=True):
        solution.constraint[label(constraint)] = {"Dual": float(dual)}
    return solution, symbols


def _summary(model: Model, result: Result, feasible: bool) -> SolverResults:
    results = SolverResults()
    solver, problem = results.solver, results.problem
    status, condition, _ = _STATUSES[result.status]
    solver.name, solver.status = "ipsolve", pyo.SolverStatus(status)
    solver.termination_condition = pyo.TerminationCondition(condition)
    solver.message = solver.termination_message = describe(result)
    solver.time = solver.wallclock_time = result.seconds
    solver.iterations = result.iterations
    problem.name, problem.sense = model.name, pyo.maximize if model.maximize else pyo.minimize
    problem.number_of_constraints, problem.number_of_variables = model.A.shape
    problem.number_of_nonzeros = model.A.nnz
    if result.status == Status.OPTIMAL:
        problem.lower_bound = problem.upper_bound = result.objective
    elif feasible:
        setattr(problem, "lower_bound" if model.maximize else "upper_bound", result.objective)
    return results
