"""An optlang interface. After this import, COBRApy takes `model.solver = "ipsolve"`."""

import math
import sys
from copy import copy
from functools import partial
from operator import setitem
from typing import Any

from ipsolve.adapters._common import Log, needs_extra
from ipsolve.base.switches import as_switch
from ipsolve.driver.outcome import was_interrupted
from ipsolve.errors import InputError
from ipsolve.result import Result
from ipsolve.solver import Solver
from ipsolve.tolerances import EARLY_ACCEPTANCE

with needs_extra("optlang"):
    import optlang
    from optlang import interface
    from optlang.util import SolverTolerances

    from ipsolve.adapters._translate.optlang import Linear, Mirror, by_name

__all__ = ["Configuration", "Constraint", "Model", "Objective", "Variable"]
_SETTINGS = "verbosity", "timeout", "presolve", "options"


class Variable(interface.Variable):
    @interface.Variable.type.setter
    def type(self, value: str) -> None:
        interface.Variable.type.fset(self, value)
        if self.problem is not None:
            self.problem._mirror.changed_columns[self] = None

    def _get_primal(self) -> float | None:
        return self.problem._value("x", self)

    @property
    def dual(self) -> float | None:
        return self.problem and self.problem._value("reduced_costs", self)


class Constraint(Linear, interface.Constraint):
    _INDICATOR_CONSTRAINT_SUPPORT = False

    def __setattr__(self, name: str, value: Any) -> None:
        super().__setattr__(name, value)
        if name in ("lb", "ub") and self.problem is not None:
            self.problem._mirror.changed_rows[self] = None

    @property
    def primal(self) -> float | None:
        activity = self.problem and self.problem._value("activities", self)
        return None if activity is None else activity + self._constant

    @property
    def dual(self) -> float | None:
        return self.problem and self.problem._value("duals", self)


class Objective(Linear, interface.Objective):
    @property
    def value(self) -> float | None:
        """Only of an optimum, since COBRApy's analyses take whatever is here for one."""
        return self.problem and self.problem._optimum


class Configuration(interface.MathematicalProgrammingConfiguration):
    """`options` holds further keywords of `ipsolve.solve`, which win over the other settings."""

    verbosity: Any = 0
    timeout: Any = None
    presolve: Any = "auto"

    def __init__(self, problem: Any = None, **settings: Any) -> None:
        self.problem = problem
        self.__setstate__(settings)

    @classmethod
    def clone(cls, config: Any, problem: Any = None) -> "Configuration":
        return cls(problem, **cls.__getstate__(config))

    def __getstate__(self) -> dict[str, Any]:
        settings = {name: getattr(self, name) for name in _SETTINGS if hasattr(self, name)}
        return settings | {"tolerances": self.tolerances.to_dict()}

    def __setstate__(self, settings: dict[str, Any]) -> None:
        self.__dict__.update(settings, options=dict(settings.get("options", {})))
        values = {"feasibility": 1e-7, "optimality": 1e-7} | settings.get("tolerances", {})
        self.tolerances = SolverTolerances(
            {name: (partial(values.get, name), partial(setitem, values, name)) for name in values}
        )

    def _keywords(self) -> dict[str, Any]:
        # A solve aims to miss by no more than these, which is a multiple of `tol`.
        tol = min(self.tolerances.feasibility, self.tolerances.optimality) / EARLY_ACCEPTANCE
        keywords = {"tol": tol, "time_limit": self.timeout, "presolve": bool(self.presolve)}
        return keywords | self.options


class Model(interface.Model):
    result: Result | None = None  # of the last solve
    _optimum: float | None = None

    @property
    def problem(self) -> Solver:
        """As the last solve left it."""
        return self._mirror.solver

    def optimize(self) -> str:
        self.update()
        self._status = self.result = self._optimum = None
        self._mirror.catch_up(self.objective)
        keywords = self.configuration._keywords()
        if not as_switch("relax", keywords.pop("relax", False)) and self._mirror.integers:
            raise InputError(
                "ipsolve solves linear programs, and this model has integer variables: set "
                "configuration.options['relax'] = True to solve its linear relaxation"
            )
        if self.configuration.verbosity >= 2:
            keywords["callback"] = Log([sys.stdout], keywords.get("callback"))
        result = self.problem.solve(**keywords)
        if was_interrupted(result):
            raise KeyboardInterrupt
        if result.status == "optimal" and result.objective is not None:
            self._optimum = result.objective + self.objective._constant
        self.result = result
        self._status = interface.NUMERIC if result.status == "stalled" else str(result.status)
        return self._status

    def _value(self, vector: str, part: Variable | Constraint) -> float | None:
        """None if the part was not in the last solve, and NaN if that found no point to give."""
        place = (self._mirror.columns if isinstance(part, Variable) else self._mirror.rows).get(
            part
        )
        if self.result is None or place is None:
            return None
        return (
            math.nan if self.result.objective is None else getattr(self.result, vector).item(place)
        )

    def _initialize_problem(self) -> None:
        self._mirror = Mirror()

    def _initialize_model_from_problem(self, problem: Any) -> None:
        raise TypeError("build this model from variables and constraints, or use Model.clone")

    def _add_variables(self, variables: list[Variable]) -> None:
        super()._add_variables(variables)
        self._mirror.changed_columns |= dict.fromkeys(variables)

    def _set_variable_bounds_on_problem(self, var_lb: list[Any], var_ub: list[Any]) -> None:
        self._mirror.changed_columns |= {variable: None for variable, _ in var_lb + var_ub}

    def _add_constraints(self, constraints: list[Constraint], sloppy: bool = False) -> None:
        super()._add_constraints(constraints, sloppy=True)  # or it would sum up each expression
        self._mirror.changed_rows |= dict.fromkeys(constraints)
        for constraint in constraints:
            constraint._terms = {variable: a for variable, a in constraint._terms.items() if a}
            self._take_terms(constraint)

    def _take_terms(self, part: Linear) -> None:
        self._add_variables([v for v, a in part._terms.items() if a and v.problem is not self])
        if isinstance(part, Constraint):
            self._mirror.changed_rows[part] = self._mirror.rewritten_rows[part] = None

    def _remove_variables(self, variables: list[Variable]) -> None:
        for variable in reversed(variables):  # all that follow it are renumbered
            del (
                self._variables[variable.name],
                self._variables_to_constraints_mapping[variable.name],
            )
            variable.problem = None
        self._mirror.forget(variables)
        gone = set(variables)
        for part in self.objective, *self._constraints:
            part._drop_terms(gone)

    def _remove_constraints(self, constraints: list[Constraint]) -> None:
        for constraint in reversed(constraints):  # given many at once, it shuffles the rest
            super()._remove_constraints([constraint])
        self._mirror.forget(constraints)

    def __getstate__(self) -> dict[str, Any]:
        """By name, as a variable takes its model along. The solver's basis comes too."""
        rows, goal, mirror = self.constraints, self.objective, self._mirror
        return {
            "format_version": 1,
            "variables": [variable.to_json() for variable in self.variables],
            "constraints": [
                (row.name, row.lb, row.ub, row._constant, by_name(row._terms)) for row in rows
            ],
            "objective": (goal.name, goal.direction, goal._constant, by_name(goal._terms)),
            "configuration": self.configuration.__getstate__(),
            "solver": (copy(mirror.solver), *map(by_name, (mirror.columns, mirror.rows))),
            "attributes": {
                key: getattr(self, key) for key in ("name", "result", "_status", "_optimum")
            },
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__init__(variables=[Variable.from_json(entry) for entry in state["variables"]])
        for name, lb, ub, constant, terms in state["constraints"]:
            self.add(row := Constraint(constant, lb, ub, name=name, sloppy=True))
            self.update()
            row._set_terms(terms)
        name, direction, constant, terms = state["objective"]
        self.objective = Objective(constant, name=name, direction=direction)
        self.objective._set_terms(terms)
        self.configuration = Configuration(self, **state["configuration"])
        self._mirror.solver, columns, rows = state["solver"]
        self._mirror.columns = {self._variables[name]: j for name, j in columns.items()}
        self._mirror.rows = {self._constraints[name]: i for name, i in rows.items()}
        self.__dict__.update(state["attributes"])


# COBRApy lists optlang's interfaces when it is first imported.
optlang.ipsolve_interface = sys.modules[__name__]
if cobra_solvers := sys.modules.get("cobra.util.solver"):
    cobra_solvers.solvers["ipsolve"] = sys.modules[__name__]
