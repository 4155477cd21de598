"""A solver for PuLP: `problem.solve(IPSOLVE())`."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from ipsolve.adapters._common import bounds_of, has_solution, matrix_of, needs_extra, solve_with
from ipsolve.adapters._options import value_of
from ipsolve.adapters._owners import LastAnswer, Owners
from ipsolve.base.switches import as_switch
from ipsolve.errors import InputError
from ipsolve.model import Model
from ipsolve.options import OPTION_NAMES
from ipsolve.result import Result, Status

with needs_extra("pulp"):
    import pulp

__all__ = ["IPSOLVE"]

_IS_PULP_4 = hasattr(pulp, "LpSolveStatus")
_PROVED = {
    Status.OPTIMAL: "Optimal",
    Status.INFEASIBLE: "Infeasible",
    Status.UNBOUNDED: "Unbounded",
}
_STOPPED = {  # PuLP 3 has only Not Solved for these
    Status.FEASIBLE: "SolutionLimit",
    Status.ITERATION_LIMIT: "IterationLimit",
    Status.TIME_LIMIT: "TimeLimit",
    Status.STALLED: "NumericalError",
}
# What scripts pass to any solver, about files and branching that this one does not have.
_WITHOUT_EFFECT = {"keepFiles", "path", "gapRel", "gapAbs", "maxNodes"}


class IPSOLVE(pulp.LpSolver):
    """Takes the keywords of `ipsolve.solve`, and `relax`. PuLP's `mip=False` also relaxes."""

    name = "IPSOLVE"

    def __init__(
        self, mip: bool = True, msg: bool = True, timeLimit: float | None = None, **options: Any
    ) -> None:
        texts = list(options.pop("options", None) or ())
        super().__init__(mip=mip, msg=msg, timeLimit=timeLimit, options=texts)
        self.optionsDict = {name: value for name, value in options.items() if value is not None}

    def available(self) -> bool:
        return True

    def copy(self) -> "IPSOLVE":
        return type(self)(
            self.mip, self.msg, self.timeLimit, options=self.options, **self.optionsDict
        )

    def actualSolve(self, lp: Any, **keywords: Any) -> Any:
        start = pulp.apis.core.clocks() if _IS_PULP_4 else None
        variables = lp.variables()
        # PuLP 3.3 turned the dictionary of constraints into a method.
        constraints = lp.constraints() if callable(lp.constraints) else [*lp.constraints.values()]
        rows = _row_names(lp, constraints)
        columns = [variable.name for variable in variables]
        given = {"relax": not as_switch("mip", self.mip), "time_limit": self.timeLimit}
        given |= _parsed(self.options) | self.optionsDict | keywords
        settings = {name: value for name, value in given.items() if value is not None}
        model = _model(lp, variables, constraints)
        model.row_names = Owners(constraints, rows.__getitem__)
        model.column_names = Owners(variables, columns.__getitem__)
        verbose = as_switch("msg", self.msg)
        if path := settings.pop("logPath", None):
            settings["log_file"], verbose = path, False
        # The problem keeps it, since scripts make a new solver for each solve.
        last = vars(lp).setdefault("_ipsolve_answer", LastAnswer())
        is_warm = as_switch("warmStart", settings.pop("warmStart", False))
        earlier = last.recall(rows, columns, *_values(variables, constraints)) if is_warm else None
        lp.solverModel = result = solve_with(
            model, settings, verbose, earlier, is_warm, idle=_WITHOUT_EFFECT
        )
        last.keep(result, rows, columns)
        _store(result, variables, constraints)
        feasible = has_solution(model, result, settings)
        if _IS_PULP_4:
            status = pulp.LpSolveStatus[(_PROVED | _STOPPED)[result.status]]
            return self.buildStats(lp, status, bool(feasible), start=start)
        unproved = "IntegerFeasible" if feasible else "NoSolutionFound"
        lp.assignStatus(
            getattr(pulp, f"LpStatus{_PROVED.get(result.status, 'NotSolved')}"),
            getattr(pulp, f"LpSolution{_PROVED.get(result.status, unproved)}"),
        )
        return lp.status


if _IS_PULP_4:
    pulp.apis.addSolver(IPSOLVE)
else:
    pulp.apis._all_solvers.append(IPSOLVE)


def _parsed(options: Sequence[str]) -> dict[str, Any]:
    """Entries such as "tol=1e-9" or "method combined"."""
    keywords: dict[str, Any] = {}
    for option in options:
        name, _, text = option.replace("=", " ").strip().partition(" ")
        if name not in OPTION_NAMES:
            warnings.warn(f"ipsolve ignores the option {option!r}", stacklevel=2)
            continue
        keywords[name] = value_of(name, text.strip())
    return keywords


def _row_names(lp: Any, constraints: list[Any]) -> list[str]:
    """Before PuLP 4, only the problem knows the name that it made up for a nameless one."""
    if _IS_PULP_4:
        return [constraint.name for constraint in constraints]
    return list(getattr(lp, "_constraints", None) or lp.constraints) if constraints else []


def _model(lp: Any, variables: list[Any], constraints: list[Any]) -> Model:
    if lp.has_sos() if _IS_PULP_4 else lp.sos1 or lp.sos2:
        raise InputError("ipsolve solves linear programs, and this model has SOS constraints")
    objective = lp.objective if _IS_PULP_4 else pulp.LpAffineExpression(lp.objective)
    return Model(
        matrix_of([objective.items()], variables, hash).toarray()[0],
        matrix_of((constraint.items() for constraint in constraints), variables, hash),
        bounds_of((constraint.getLb() for constraint in constraints), -np.inf),
        bounds_of((constraint.getUb() for constraint in constraints), np.inf),
        bounds_of((variable.lowBound for variable in variables), -np.inf),
        bounds_of((variable.upBound for variable in variables), np.inf),
        maximize=lp.sense == pulp.LpMaximize,
        offset=objective.constant,
        integers=[j for j, variable in enumerate(variables) if variable.cat != pulp.LpContinuous],
    )


def _values(variables: list[Any], constraints: list[Any]) -> tuple[list[Any], list[Any]]:
    return [variable.varValue for variable in variables], [row.pi for row in constraints]


def _store(result: Result, variables: list[Any], constraints: list[Any]) -> None:
    """Where there is no optimum, None replaces what an earlier solve left."""
    solved = result.objective is not None
    for variable, x, cost in zip(variables, result.x, result.reduced_costs, strict=True):
        variable.varValue, variable.dj = (float(x), float(cost)) if solved else (None, None)
    for row, activity, dual in zip(constraints, result.activities, result.duals, strict=True):
        slack = -row.constant - activity
        row.slack, row.pi = (float(slack), float(dual)) if solved else (None, None)
