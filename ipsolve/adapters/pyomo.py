"""A solver for Pyomo. Importing this module registers `SolverFactory("ipsolve")`."""

from typing import Any

import numpy as np

from ipsolve import __version__
from ipsolve.adapters._common import (
    bounds_of,
    describe,
    is_feasible,
    matrix_of,
    needs_extra,
    solve_with,
)
from ipsolve.errors import InputError
from ipsolve.model import Model
from ipsolve.result import Result, Status

with needs_extra("pyomo"):
    import pyomo.environ as pyo
    from pyomo.core.base.block import BlockData
    from pyomo.core.base.component import ActiveComponent
    from pyomo.core.base.PyomoModel import ModelSolutions
    from pyomo.opt import OptSolver, Solution, SolutionStatus, SolverResults
    from pyomo.repn import generate_standard_repn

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
# What scripts pass to any solver, about logs, files and starts that this one does not have.
_WITHOUT_EFFECT = {
    *("tee", "logfile", "solnfile", "keepfiles", "report_timing"),
    *("solver_io", "suffixes", "warmstart"),
}


@pyo.SolverFactory.register("ipsolve", doc="The ipsolve linear-programming solver")
class IPSOLVE(OptSolver):
    """Takes the keywords of `ipsolve.solve`, and `relax`: here, in `options`, or in `solve`."""

    def __init__(self, options: Any = None, **keywords: Any) -> None:
        super().__init__(type="ipsolve")
        self.options.update({**(options or {}), **keywords})
        self._capabilities.linear = True

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in __version__.split(".") if part.isdigit())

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
        program = _Program(model)
        result = solve_with(program.model, settings)
        results = _summary(program.model, result, is_feasible(program.model, result, settings))
        if result.objective is not None:
            solution, results._smap = program.solution(result, symbolic_solver_labels)
            results.solution.insert(solution)
            if load_solutions:
                if not hasattr(model, "solutions"):  # a block, solved on its own
                    model.solutions = ModelSolutions(model)
                model.solutions.load_from(results)
                results.solution.clear()
        return results


class _Program:
    """A block's active part as a Model, with the components behind its rows and columns."""

    def __init__(self, block: Any) -> None:
        _check_supported(block)
        self.objectives = _active(block, pyo.Objective)
        if len(self.objectives) > 1:
            raise InputError(f"the model has {len(self.objectives)} active objectives; keep one")
        self.constraints = _active(block, pyo.Constraint)
        goals = [_linear(objective, objective.expr) for objective in self.objectives]
        rows = [_linear(constraint, constraint.body) for constraint in self.constraints]
        self.variables = [*{id(v): v for form in goals + rows for v in form.linear_vars}.values()]

        def matrix(forms: list[Any]) -> Any:
            terms = (zip(form.linear_vars, form.linear_coefs, strict=True) for form in forms)
            return matrix_of(terms, self.variables)

        constants = np.array([row.constant for row in rows], dtype=float)
        self.model = Model(
            matrix(goals).sum(axis=0),
            matrix(rows),
            bounds_of((constraint.lb for constraint in self.constraints), -np.inf) - constants,
            bounds_of((constraint.ub for constraint in self.constraints), np.inf) - constants,
            bounds_of((variable.lb for variable in self.variables), -np.inf),
            bounds_of((variable.ub for variable in self.variables), np.inf),
            maximize=any(objective.sense == pyo.maximize for objective in self.objectives),
            offset=sum(goal.constant for goal in goals),
            name=block.name,
            integers=[j for j, v in enumerate(self.variables) if not v.is_continuous()],
        )

    def solution(self, result: Result, by_name: bool) -> tuple[Solution, Any]:
        """The point in Pyomo's form, and the map from its labels back to the components."""
        symbols = pyo.SymbolMap(pyo.NameLabeler() if by_name else pyo.NumericLabeler("x"))
        label, solution = symbols.getSymbol, Solution()
        solution.status = SolutionStatus(_STATUSES[result.status][2])
        for objective in self.objectives:
            solution.objective[label(objective)] = {"Value": result.objective}
        for variable, x, cost in zip(self.variables, result.x, result.reduced_costs, strict=True):
            solution.variable[label(variable)] = {"Value": float(x), "Rc": float(cost)}
        for constraint, dual in zip(self.constraints, result.duals, strict=True):
            solution.constraint[label(constraint)] = {"Dual": float(dual)}
        return solution, symbols


def _active(block: Any, kind: type) -> list[Any]:
    return list(block.component_data_objects(kind, active=True))


def _check_supported(block: Any) -> None:
    if not isinstance(block, BlockData) or not block.parent_component().is_constructed():
        raise InputError("give a ConcreteModel, a Block, or what create_instance() returns")
    for kind in block.collect_ctypes(active=True):
        known = kind in (pyo.Block, pyo.Objective, pyo.Constraint, pyo.Suffix)
        if not known and issubclass(kind, ActiveComponent) and (found := _active(block, kind)):
            raise InputError(f"{found[0].name} is not linear: {kind.__name__} is not supported")


def _linear(component: Any, expression: Any) -> Any:
    form = generate_standard_repn(expression, quadratic=False)
    if not form.is_linear():
        raise InputError(f"{component.name} is not linear")
    return form


def _summary(model: Model, result: Result, feasible: bool) -> SolverResults:
    results = SolverResults()
    solver, problem = results.solver, results.problem
    status, condition, _ = _STATUSES[result.status]
    solver.name, solver.status = "ipsolve", pyo.SolverStatus(status)
    solver.termination_condition = pyo.TerminationCondition(condition)
    solver.message = solver.termination_message = describe(result)
    solver.wallclock_time, solver.iterations = result.seconds, result.iterations
    problem.name, problem.sense = model.name, pyo.maximize if model.maximize else pyo.minimize
    problem.number_of_constraints, problem.number_of_variables = model.A.shape
    problem.number_of_nonzeros = model.A.nnz
    if result.status == Status.OPTIMAL:
        problem.lower_bound = problem.upper_bound = result.objective
    elif feasible and result.objective is not None:
        setattr(problem, "lower_bound" if model.maximize else "upper_bound", result.objective)
    return results
