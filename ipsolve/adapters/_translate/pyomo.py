"""From a Pyomo block to a `Model`."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ActiveComponent
from pyomo.core.expr.visitor import identify_variables
from pyomo.core.kernel.base import ICategorizedObject
from pyomo.core.kernel.block import IBlock
from pyomo.core.kernel.sos import ISOS
from pyomo.repn import generate_standard_repn

from ipsolve import __version__
from ipsolve.adapters._common import bounds_of, matrix_of
from ipsolve.adapters._owners import Owners
from ipsolve.base.arrays import Vector
from ipsolve.errors import InputError
from ipsolve.model import INFINITE_BOUND, Model

VERSION_PARTS = tuple(int(part) for part in __version__.split(".") if part.isdigit())


class Program:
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
        integers = [j for j, v in enumerate(self.variables) if not v.is_continuous()]
        cancelled = self._cancelled(block)
        bounds = [v.bounds for v in self.variables] + [_at_rest(v) for v in cancelled]
        self.variables += cancelled

        def matrix(forms: list[Any]) -> Any:
            terms = (zip(form.linear_vars, form.linear_coefs, strict=True) for form in forms)
            return matrix_of(terms, self.variables)

        constants = np.array([row.constant for row in rows], dtype=float)
        lower, upper = _row_bounds(self.constraints, constants)
        row_names = _owners(self.constraints)
        row_names.constants = constants
        self.model = Model(
            matrix(goals).sum(axis=0),
            matrix(rows),
            lower,
            upper,
            bounds_of((low for low, _ in bounds), -np.inf),
            bounds_of((high for _, high in bounds), np.inf),
            maximize=any(objective.sense == pyo.maximize for objective in self.objectives),
            offset=sum(goal.constant for goal in goals),
            name=block.name or "",
            row_names=row_names,
            column_names=_owners(self.variables),
            integers=integers,
        )

    def _cancelled(self, block: Any) -> list[Any]:
        """The variables whose every coefficient is zero. A linear form leaves them out, but an
        expression that holds one has no value until it has."""
        known = set(map(id, self.variables))
        is_whole = (block.parent if isinstance(block, IBlock) else block.parent_block()) is None
        declared = block.component_data_objects(pyo.Var)
        if is_whole and all(v.fixed or id(v) in known for v in declared):
            return []  # which spares a second walk through every expression
        expressions = [it.expr for it in self.objectives] + [it.body for it in self.constraints]
        found = (v for it in expressions for v in identify_variables(it, include_fixed=False))
        return [*{id(v): v for v in found if id(v) not in known}.values()]


def _at_rest(variable: Any) -> tuple[float | None, float | None]:
    """Bounds for a variable that counts nowhere. An integer one is fixed, and needs no relaxing."""
    low, high = variable.bounds
    if variable.is_continuous():
        return low, high
    low, high = (
        -math.inf if low is None else math.ceil(low),
        math.inf if high is None else math.floor(high),
    )
    return max(low, min(high, 0)), min(high, max(low, 0))


def _row_bounds(constraints: list[Any], constants: Vector) -> tuple[Vector, Vector]:
    """The bounds of the rows' linear parts. An infinite constant removes one, or violates it."""
    lower = bounds_of((constraint.lb for constraint in constraints), -np.inf)
    upper = bounds_of((constraint.ub for constraint in constraints), np.inf)
    for bounds in lower, upper:
        np.subtract(bounds, constants, out=bounds, where=np.isfinite(bounds))
    for i in np.flatnonzero(~((lower < INFINITE_BOUND) & (upper > -INFINITE_BOUND))):
        raise InputError(
            f"{constraints[i].name} has an infinite or undefined limit, which no value can meet"
        )
    return lower, upper


def _active(block: Any, kind: type) -> list[Any]:
    return list(block.component_data_objects(kind, active=True))


def _owners(components: list[Any]) -> Owners:
    def groups(index: int) -> Iterator[Any]:
        """The component, and all that hold it."""
        part = components[index]
        while part is not None:
            yield from (part, part.name)
            if isinstance(part, ICategorizedObject):
                part = part.parent
            else:
                part = part.parent_block() if (whole := part.parent_component()) is part else whole

    return Owners(components, lambda index: components[index].name, groups)


def _check_supported(block: Any) -> None:
    if isinstance(block, IBlock):
        for found in block.components(ctype=ISOS):
            raise InputError(f"{found.name} is not linear: SOS is not supported")
        return
    if not isinstance(block, BlockData) or not block.parent_component().is_constructed():
        raise InputError(
            "give a ConcreteModel, a Block, a kernel block, or what create_instance() returns"
        )
    for kind in block.collect_ctypes(active=True):
        known = kind in (pyo.Block, pyo.Objective, pyo.Constraint, pyo.Suffix)
        if not known and issubclass(kind, ActiveComponent) and (found := _active(block, kind)):
            raise InputError(f"{found[0].name} is not linear: {kind.__name__} is not supported")


def _linear(component: Any, expression: Any) -> Any:
    form = generate_standard_repn(expression, quadratic=False)
    if not form.is_linear():
        raise InputError(f"{component.name} is not linear")
    if not all(map(math.isfinite, form.linear_coefs)):
        raise InputError(f"{component.name} has a coefficient that is not a finite number")
    return form
