"""From a Pyomo block to a `Model`."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ActiveComponent
from pyomo.core.kernel.base import ICategorizedObject
from pyomo.core.kernel.block import IBlock
from pyomo.core.kernel.sos import ISOS
from pyomo.repn import generate_standard_repn

from ipsolve import __version__
from ipsolve.adapters._common import bounds_of, matrix_of
from ipsolve.adapters._owners import Owners
from ipsolve.errors import InputError
from ipsolve.model import Model

VERSION = tuple(int(part) for part in __version__.split(".") if part.isdigit())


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
            name=block.name or "",
            row_names=_owners(self.constraints),
            column_names=_owners(self.variables),
            integers=[j for j, v in enumerate(self.variables) if not v.is_continuous()],
        )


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
    return form
