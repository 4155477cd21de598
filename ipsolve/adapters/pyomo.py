"""A solver for Pyomo. Importing this module registers `SolverFactory("ipsolve")`."""

from typing import Any

from ipsolve.adapters._common import (
    describe,
    has_solution,
    needs_extra,
    solve_with,
    steps_of,
)
from ipsolve.adapters._owners import LastAnswer
from ipsolve.base.switches import as_switch
from ipsolve.model import Model
from ipsolve.result import Result, Status

with needs_extra("pyomo"):
    import pyomo.environ as pyo
    from pyomo.common.collections import Bunch, ComponentMap
    from pyomo.core.base.PyomoModel import ModelSolutions
    from pyomo.core.kernel.block import IBlock
    from pyomo.core.staleflag import StaleFlagManager
    from pyomo.opt import OptSolver, Solution, SolutionStatus, SolverResults

    from ipsolve.adapters._translate.pyomo import VERSION_PARTS, Program

try:
    from ipsolve.adapters._pyomo_contrib import NoOptimalSolutionError
except ImportError:  # an older Pyomo has no such interface
    NoOptimalSolutionError = RuntimeError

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
# What scripts pass to any solver, about files and branching that this one does not have.
_WITHOUT_EFFECT = {
    *("solnfile", "keepfiles", "report_timing", "writer_config", "working_dir"),
    *("executable", "validate", "solver_io", "suffixes", "rel_gap", "abs_gap"),
}


@pyo.SolverFactory.register("ipsolve", doc="The ipsolve linear-programming solver")
class IPSOLVE(OptSolver):
    """Takes the keywords of `ipsolve.solve`, and `relax`: here, in `options`, or in `solve`."""

    def __init__(self, options: Any = None, **keywords: Any) -> None:
        super().__init__(type="ipsolve")
        self.options.update(_flat({"options": options, **keywords}))
        self._capabilities.linear = True
        self.config = Bunch(solver_options=self.options)  # as the solver "highs" has
        self._last = LastAnswer()

    def warm_start_capable(self) -> bool:
        return True

    def version(self) -> tuple[int, ...]:
        return VERSION_PARTS

    def solve(
        self,
        model: Any,
        *,
        load_solutions: bool | None = None,
        timelimit: float | None = None,
        symbolic_solver_labels: bool = False,
        options: Any = None,
        options_string: str = "",
        **keywords: Any,
    ) -> SolverResults:
        given = _flat(self.config) | self.options | self._options_string_to_dict(options_string)
        given |= _flat({"options": options, "load_solutions": load_solutions, **keywords})
        if timelimit is not None:
            given["time_limit"] = timelimit
        loads = as_switch("load_solutions", given.pop("load_solutions", True))
        names = "tee", "warmstart", "raise_exception_on_nonoptimal_result"
        shows, is_warm, insists = (as_switch(name, given.pop(name, False)) for name in names)
        given.setdefault("log_file", given.pop("logfile", None))

        program = Program(model)
        keys = [*map(id, program.constraints)], [*map(id, program.variables)]
        earlier = self._last.recall(*keys, *_values(model, program)) if is_warm else None
        StaleFlagManager.mark_all_as_stale()
        result = solve_with(program.model, given, shows, earlier, is_warm, idle=_WITHOUT_EFFECT)
        self._last.keep(result, *keys)
        if insists and result.status != Status.OPTIMAL:
            raise NoOptimalSolutionError
        results = _summary(program.model, result, has_solution(program.model, result, given))
        if result.objective is not None:
            _attach(results, model, *_solution(program, result, symbolic_solver_labels), loads)
        return results


def _flat(keywords: Any) -> dict[str, Any]:
    """Options come under either of two names, or on their own."""
    rest = {name: value for name, value in keywords.items() if value is not None}
    return {**rest.pop("options", {}), **rest.pop("solver_options", {}), **rest}


def _values(model: Any, program: Program) -> tuple[list[Any], list[Any]]:
    """The variables' values as they are now, and the duals if the model has a suffix for them."""
    suffix = getattr(model, "dual", None)
    duals = suffix if isinstance(suffix, ComponentMap) else {}
    return [v.value for v in program.variables], [duals.get(row) for row in program.constraints]


def _attach(
    results: SolverResults, model: Any, solution: Solution, symbols: Any, loads: bool
) -> None:
    results.solution.insert(solution)
    if isinstance(model, IBlock):  # there the solution stays in the results
        solution.symbol_map, solution.default_variable_value = symbols, None
        if loads:
            model.load_solution(solution)
        return
    results._smap = symbols
    if loads:
        if not hasattr(model, "solutions"):  # a block, solved on its own
            model.solutions = ModelSolutions(model)
        model.solutions.load_from(results)
        results.solution.clear()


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
    vars(results)["ipsolve"] = result  # beside its fields, which are written to files
    solver, problem = results.solver, results.problem
    status, condition, _ = _STATUSES[result.status]
    solver.name, solver.status = "ipsolve", pyo.SolverStatus(status)
    solver.termination_condition = pyo.TerminationCondition(condition)
    solver.message = solver.termination_message = describe(result)
    solver.time = solver.wallclock_time = result.seconds
    solver.iterations = steps_of(result)
    problem.name, problem.sense = model.name, pyo.maximize if model.maximize else pyo.minimize
    problem.number_of_constraints, problem.number_of_variables = model.A.shape
    problem.number_of_nonzeros = model.A.nnz
    if result.status == Status.OPTIMAL:
        problem.lower_bound = problem.upper_bound = result.objective
    elif feasible:
        setattr(problem, "lower_bound" if model.maximize else "upper_bound", result.objective)
    if result.status != Status.OPTIMAL and result.bound is not None:
        setattr(problem, "upper_bound" if model.maximize else "lower_bound", result.bound)
    return results
