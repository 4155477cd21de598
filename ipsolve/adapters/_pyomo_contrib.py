"""The solver for Pyomo's newer interface, `pyomo.contrib.solver`."""

from collections.abc import Iterable
from datetime import UTC, datetime
from io import StringIO
from typing import Any

from pyomo.common.collections import ComponentMap
from pyomo.contrib.solver.common import solution_loader
from pyomo.contrib.solver.common.base import Availability, SolverBase
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.util import (
    NoDualsError,
    NoFeasibleSolutionError,
    NoOptimalSolutionError,
    NoReducedCostsError,
    NoSolutionError,
)
from pyomo.core.staleflag import StaleFlagManager

from ipsolve.adapters._common import has_solution, solve_with
from ipsolve.adapters._translate.pyomo import VERSION_PARTS, Program
from ipsolve.base.arrays import Vector
from ipsolve.result import Result, Status

_CONDITIONS = {
    Status.OPTIMAL: "convergenceCriteriaSatisfied",
    Status.FEASIBLE: "objectiveLimit",
    Status.INFEASIBLE: "provenInfeasible",
    Status.UNBOUNDED: "unbounded",
    Status.ITERATION_LIMIT: "iterationLimit",
    Status.TIME_LIMIT: "maxTimeLimit",
    Status.STALLED: "minStepLength",
}
_WITHOUT_EFFECT = "working_dir", "symbolic_solver_labels", "timer"
_IS_OLDER = not hasattr(solution_loader, "SolutionLoader")  # before Pyomo 6.10.1
_TheirLoader: Any = getattr(
    solution_loader, "SolutionLoaderBase" if _IS_OLDER else "SolutionLoader"
)


@SolverFactory.register("ipsolve", "ipsolve_v2", "The ipsolve linear-programming solver")
class Ipsolve(SolverBase):
    """`solver_options` takes the keywords of `ipsolve.solve`, and `relax`."""

    CONFIG = SolverBase.CONFIG()  # a copy, so that changing our defaults changes no other solver's

    def available(self) -> Any:
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return VERSION_PARTS

    def solve(self, model: Any, **keywords: Any) -> Any:
        started, config = datetime.now(UTC), self.config(value=keywords, preserve_implicit=True)
        settings = {"threads": config.threads or None, "time_limit": config.time_limit}
        settings |= config.solver_options.value()
        settings |= {name: config[name] for name in _WITHOUT_EFFECT}
        program, results, log = Program(model), Results(), StringIO()
        StaleFlagManager.mark_all_as_stale()
        result = solve_with(program.model, settings, idle=_WITHOUT_EFFECT, logs=[*config.tee, log])
        results.solver_log = log.getvalue()
        optimal = result.status == Status.OPTIMAL
        feasible = has_solution(program.model, result, settings)
        results.solver_name, results.solver_version = self.name, VERSION_PARTS
        results.solver_config, results.extra_info.ipsolve = config, result
        results.termination_condition = TerminationCondition[_CONDITIONS[result.status]]
        status = "optimal" if optimal else "feasible" if feasible else "noSolution"
        results.solution_status = SolutionStatus[status]
        results.solution_loader = _Loader(model, program, result if feasible else None)
        if feasible and program.objectives:
            results.incumbent_objective = result.objective
            results.objective_bound = result.objective if optimal else result.bound
        results.timing_info.start_timestamp = started
        results.timing_info.wall_time = (datetime.now(UTC) - started).total_seconds()
        if config.raise_exception_on_nonoptimal_result and not optimal:
            raise NoOptimalSolutionError
        if config.load_solutions:
            if not feasible:
                raise NoFeasibleSolutionError
            loader = results.solution_loader
            loader.load_vars() if _IS_OLDER else loader.load_solution()
        return results


class _Loader(_TheirLoader):
    def __init__(self, model: Any, program: Program, result: Result | None) -> None:
        self._pyomo_model, self._program, self._result = model, program, result

    def get_number_of_solutions(self) -> int:
        return int(self._result is not None)

    def get_vars(self, vars_to_load: Any = None) -> Any:
        return _chosen(self._program.variables, self._required(NoSolutionError).x, vars_to_load)

    get_primals = get_vars  # its name before Pyomo 6.10.1

    def get_reduced_costs(self, vars_to_load: Any = None) -> Any:
        costs = self._required(NoReducedCostsError).reduced_costs
        return _chosen(self._program.variables, costs, vars_to_load)

    def get_duals(self, cons_to_load: Any = None) -> Any:
        duals = self._required(NoDualsError).duals
        return dict(_chosen(self._program.constraints, duals, cons_to_load).items())

    def _required(self, error: type[Exception]) -> Result:
        if self._result is None:
            raise error
        return self._result


def _chosen(components: list[Any], values: Vector, wanted: Iterable[Any] | None) -> Any:
    every = ComponentMap(zip(components, values.tolist(), strict=True))
    return (
        every if wanted is None else ComponentMap((it, every[it]) for it in wanted if it in every)
    )
