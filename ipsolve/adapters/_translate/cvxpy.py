"""From CVXPY's compiled form, in which every row is a ≤ or an =, back to what the user wrote."""

import inspect
from collections import Counter
from typing import Any

import numpy as np
from cvxpy import Maximize, Problem, constraints
from scipy import sparse

from ipsolve.adapters._owners import Owners
from ipsolve.base.arrays import Vector
from ipsolve.model import Model, as_matrix

Places = list[tuple[Any, int]]  # by row or column: its owner or None, and its index in the owner


def problem_in_hand() -> Any:
    """The problem that is being compiled. CVXPY hands a solver only the outcome."""
    frame = inspect.currentframe()
    while frame and frame.f_code.co_name != "get_problem_data":
        frame = frame.f_back
    problem = frame.f_locals.get("self") if frame else None
    return problem if isinstance(problem, Problem) else None


def in_users_terms(model: Model, compiled: Any, problem: Any) -> tuple[Model, Vector]:
    """The same model with the user's owners and signs, and what each row was multiplied by.

    Compiling keeps a constraint's id. Of the rows that it adds, those with one entry in a column of
    the user's are that variable's bounds, and the rest define atoms such as abs.
    """
    columns, A = _columns(compiled, problem, model.shape[1]), model.A.tocsr()
    by_id = {constraint.id: constraint for constraint in problem.constraints}
    rows: Places = []
    signs, constants, bounds = np.ones(A.shape[0]), np.zeros(A.shape[0]), set()
    for constraint in compiled.constraints:
        first, size = len(rows), constraint.size
        if (owner := by_id.get(constraint.id)) is not None:
            part = slice(first, first + size)
            rows += [(owner, k) for k in range(size)]
            signs[part], rhs = _sign_and_rhs(owner)
            if rhs is not None and len(rhs) == size:
                # A row with an infinite bound is in no conflict, and needs no constant.
                ours = signs[part] * model.row_upper[part]
                np.subtract(rhs, ours, out=constants[part], where=np.isfinite(ours))
            continue
        for i in range(first, first + size):
            start, end = A.indptr[i : i + 2]
            rows.append(columns[A.indices[start]] if end - start == 1 else (None, 0))
            if rows[i][0] is not None:
                signs[i] = -1 if A.data[start] < 0 else 1
                bounds.add(i)

    labels = _labels(problem)
    row_names = _owners(rows, "row", labels)
    row_names.bounds, row_names.constants = bounds, constants
    sense = -1 if isinstance(problem.objective, Maximize) else 1
    restated = model._with(
        A=as_matrix(sparse.diags_array(signs) @ A),
        row_lower=np.where(signs > 0, model.row_lower, 0 - model.row_upper),
        row_upper=np.where(signs > 0, model.row_upper, 0 - model.row_lower),
        c=sense * model.c,
        offset=sense * model.offset,
        maximize=sense < 0,
        row_names=row_names,
        column_names=_owners(columns, "column", labels),
    )
    return restated, signs


def _sign_and_rhs(constraint: Any) -> tuple[int, Vector | None]:
    """CVXPY keeps `x >= 5` as `5 <= x`, so we take a constant side for the bound, and turn the row
    if that is on the left. With no such side, the left less the right has the bound zero."""
    sign = -1 if isinstance(constraint, constraints.NonNeg) else 1
    value: Any = 0.0
    if len(constraint.args) == 2:
        left, right = constraint.args
        if right.is_constant():
            value = right.value
        elif left.is_constant():
            sign, value = -1, left.value
    value = value.toarray() if sparse.issparse(value) else value
    if np.iscomplexobj(value):
        return sign, None
    return sign, np.broadcast_to(value, constraint.shape).ravel("F")


def _columns(compiled: Any, problem: Any, count: int) -> Places:
    """A bounded variable is compiled as a copy with its name. The copies are made in order."""
    by_id = {variable.id: variable for variable in problem.variables()}
    copied: dict[str, list[Any]] = {}
    for variable in problem.variables():
        if variable.id not in compiled.var_id_to_col:
            copied.setdefault(variable.name(), []).append(variable)
    columns: Places = [(None, 0)] * count
    for variable in sorted(compiled.variables, key=lambda variable: variable.id):
        namesakes = copied.get(variable.name())
        owner = by_id.get(variable.id)
        if owner is None and namesakes:
            owner = namesakes.pop(0)
        first = compiled.var_id_to_col[variable.id]
        columns[first : first + variable.size] = [(owner, k) for k in range(variable.size)]
    return columns


def _labels(problem: Any) -> dict[int, str]:
    """A distinct name for each constraint and variable, by its id."""
    labels = {it.id: f"constraints[{k}]" for k, it in enumerate(problem.constraints)}
    uses = Counter(variable.name() for variable in problem.variables())
    for variable in problem.variables():
        name = variable.name()
        labels[variable.id] = name if uses[name] == 1 else f"{name}#{variable.id}"
    return labels


def _owners(places: Places, kind: str, labels: dict[int, str]) -> Owners:
    def name(index: int) -> str:
        owner, k = places[index]
        if owner is None:
            return f"auxiliary {kind} {index}"
        return f"{labels[owner.id]}[{k}]" if owner.size > 1 else labels[owner.id]

    return Owners([owner for owner, _ in places], name, lambda index: places[index][:1])
