"""optlang's expressions as coefficients, and a `Solver` that follows the edits to its model."""

from typing import Any

import numpy as np
from optlang import interface, symbolics
from scipy import sparse

from ipsolve.adapters._common import bounds_of
from ipsolve.errors import InputError
from ipsolve.model import Model
from ipsolve.solver import Solver


class Linear:
    """A constraint or objective that is held as its terms, since symbolic sums are slow."""

    problem: Any
    _sum: Any  # None until it is asked for
    _terms: dict[Any, float]  # one that has gone stays as a zero, which the solver must hear of

    @property
    def _expression(self) -> Any:
        if self._sum is None:
            terms = [(symbolics.Real(a), variable) for variable, a in self._terms.items() if a]
            self._sum = symbolics.add([symbolics.mul(term) for term in terms]) + self._constant
        return self._sum

    @_expression.setter
    def _expression(self, expression: Any) -> None:
        """optlang's constructors assign to this, and so do its `+=` and the like."""
        expression = symbolics.sympify(expression)
        terms = expression.as_coefficients_dict()
        if not all(term.is_Atom for term in terms):  # expanding is slow
            terms = expression.expand().as_coefficients_dict()
        variables = {v: float(a) for v, a in terms.items() if isinstance(v, interface.Variable)}
        others = [term * a for term, a in terms.items() if term not in variables]
        if any(term.free_symbols for term in others):
            raise InputError(f"ipsolve solves linear programs, and {expression} is not linear")
        self._terms = dict.fromkeys(vars(self).get("_terms", ()), 0.0) | variables
        self._constant, self._sum = sum(map(float, others)), expression
        if self.problem is not None:
            self.problem.update()
            self.problem._take_terms(self)

    def get_linear_coefficients(self, variables: Any) -> dict[Any, float]:
        ours = self._variables_of_model()
        return {variable: self._terms.get(ours.get(variable.name), 0.0) for variable in variables}

    def set_linear_coefficients(self, coefficients: dict[Any, Any]) -> None:
        self._set_terms(by_name(coefficients))  # as in GLPK, a copy's variables will do

    def _set_terms(self, terms: dict[str, Any]) -> None:
        ours = self._variables_of_model()
        self._terms |= {ours[name]: float(a) for name, a in terms.items()}
        self._sum = None
        self.problem._take_terms(self)

    def _drop_terms(self, gone: set[Any]) -> None:
        if not gone.isdisjoint(self._terms):
            self._terms = {
                variable: a for variable, a in self._terms.items() if variable not in gone
            }
            self._sum = None

    def _variables_of_model(self) -> Any:
        if self.problem is None:
            raise InputError(f"this {type(self).__name__.lower()} is in no model")
        return self.problem.variables


class Mirror:
    """Edits are noted as they come, and reach the solver together before a solve."""

    def __init__(self) -> None:
        self.solver = Solver(Model([], np.zeros((0, 0))))
        self.columns: dict[Any, int] = {}  # places in the solver, ascending
        self.rows: dict[Any, int] = {}
        self.changed_columns: dict[Any, None] = {}  # ordered sets: new, or with new bounds
        self.changed_rows: dict[Any, None] = {}
        self.rewritten_rows: dict[Any, None] = {}  # with new terms
        self.integers: dict[Any, None] = {}

    def forget(self, parts: list[Any]) -> None:
        notes = self.changed_columns, self.changed_rows, self.rewritten_rows
        for part in parts:
            for holder in self.columns, self.rows, self.integers, *notes:
                holder.pop(part, None)

    def catch_up(self, objective: Any) -> None:
        self._reshape()
        solver, columns, rows = self.solver, self.columns, self.rows
        if changed := self.changed_columns:
            self.integers = {v: None for v in self.integers | changed if v.type != "continuous"}
            solver.set_bounds([columns[column] for column in changed], *_bounds(changed))
        if changed := self.changed_rows:
            constants = np.array([row._constant for row in changed])
            solver.set_row_bounds([rows[row] for row in changed], *(_bounds(changed) - constants))
        entries = [
            (rows[row], columns[variable], a)
            for row in self.rewritten_rows
            for variable, a in row._terms.items()
        ]
        if entries:
            solver.set_coefficients(*zip(*entries, strict=True))
        objective._terms = {variable: c for variable, c in objective._terms.items() if c}
        costs = np.zeros(len(columns))
        costs[[columns[variable] for variable in objective._terms]] = [*objective._terms.values()]
        solver.set_costs(np.arange(len(costs)), costs)
        solver.set_sense(objective.direction)
        self.changed_columns, self.changed_rows, self.rewritten_rows = {}, {}, {}

    def _reshape(self) -> None:
        solver, (m, n) = self.solver, self.solver.model.shape
        if len(self.rows) < m:
            solver.drop_rows(np.delete(np.arange(m), list(self.rows.values())))
        if len(self.columns) < n:
            solver.drop_columns(np.delete(np.arange(n), list(self.columns.values())))
        if new_rows := [row for row in self.changed_rows if row not in self.rows]:
            solver.add_rows(sparse.csc_array((len(new_rows), len(self.columns))))
        if new_rows or len(self.rows) < m:
            self.rows = {row: i for i, row in enumerate([*self.rows, *new_rows])}
        if new := [column for column in self.changed_columns if column not in self.columns]:
            solver.add_columns(0.0, sparse.csc_array((len(self.rows), len(new))))
        if new or len(self.columns) < n:
            self.columns = {column: j for j, column in enumerate([*self.columns, *new])}


def _bounds(parts: Any) -> np.ndarray:
    lower, upper = (part.lb for part in parts), (part.ub for part in parts)
    return np.array([bounds_of(lower, -np.inf), bounds_of(upper, np.inf)])


def by_name(values: dict[Any, Any]) -> dict[str, Any]:
    return {part.name: value for part, value in values.items()}
