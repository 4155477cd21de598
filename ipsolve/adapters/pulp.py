"""A solver for PuLP: `problem.solve(IPSOLVE())`."""

from typing import Any

import numpy as np

from ipsolve.adapters._common import bounds_of, is_feasible, matrix_of, needs_extra, solve_with
from ipsolve.errors import InputError
from ipsolve.model import Model
from ipsolve.result import Result, Status

with needs_extra("pulp"):
    import pulp

__all__ = ["IPSOLVE"]

_PROVED = {
    Status.OPTIMAL: (pulp.LpStatusOptimal, pulp.LpSolutionOptimal),
    Status.INFEASIBLE: (pulp.LpStatusInfeasible, pulp.LpSolutionInfeasible),
    Status.UNBOUNDED: (pulp.LpStatusUnbounded, pulp.LpSolutionUnbounded),
}


class IPSOLVE(pulp.LpSolver):
    """Takes the keywords of `ipsolve.solve`, and `relax`. PuLP's `mip=False` also relaxes."""

    name = "IPSOLVE"

    def __init__(
        self, mip: bool = True, msg: bool = True, timeLimit: float | None = None, **options: Any
    ) -> None:
        super().__init__(mip=mip, msg=msg, timeLimit=timeLimit)
        self.optionsDict = options

    def available(self) -> bool:
        return True

    def copy(self) -> "IPSOLVE":
        return type(self)(self.mip, self.msg, self.timeLimit, **self.optionsDict)

    def actualSolve(self, lp: Any, **options: Any) -> int:
        variables = lp.variables()
        # PuLP 3.3 turned the dictionary of constraints into a method.
        constraints = lp.constraints() if callable(lp.constraints) else [*lp.constraints.values()]
        settings = {"relax": not self.mip, "time_limit": self.timeLimit}
        settings |= self.optionsDict | options
        model = _model(lp, variables, constraints)
        lp.solverModel = result = solve_with(model, settings)
        _store(result, variables, constraints)
        feasible = is_feasible(model, result, settings)
        found = pulp.LpSolutionIntegerFeasible if feasible else pulp.LpSolutionNoSolutionFound
        lp.assignStatus(*_PROVED.get(result.status, (pulp.LpStatusNotSolved, found)))
        return lp.status


def _model(lp: Any, variables: list[Any], constraints: list[Any]) -> Model:
    if lp.sos1 or lp.sos2:
        raise InputError("ipsolve solves linear programs, and this model has SOS constraints")
    objective = pulp.LpAffineExpression(lp.objective)
    return Model(
        matrix_of([objective.items()], variables).toarray()[0],
        matrix_of((constraint.items() for constraint in constraints), variables),
        bounds_of((constraint.getLb() for constraint in constraints), -np.inf),
        bounds_of((constraint.getUb() for constraint in constraints), np.inf),
        bounds_of((variable.lowBound for variable in variables), -np.inf),
        bounds_of((variable.upBound for variable in variables), np.inf),
        maximize=lp.sense == pulp.LpMaximize,
        offset=objective.constant,
        column_names=[variable.name for variable in variables],
        integers=[j for j, variable in enumerate(variables) if variable.cat != pulp.LpContinuous],
    )


def _store(result: Result, variables: list[Any], constraints: list[Any]) -> None:
    """Where there is no optimum, None replaces what an earlier solve left."""
    solved = result.objective is not None
    for variable, x, cost in zip(variables, result.x, result.reduced_costs, strict=True):
        variable.varValue, variable.dj = (float(x), float(cost)) if solved else (None, None)
    for row, activity, dual in zip(constraints, result.activities, result.duals, strict=True):
        slack = -row.constant - activity
        row.slack, row.pi = (float(slack), float(dual)) if solved else (None, None)
