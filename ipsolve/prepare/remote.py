"""Limits and costs far beyond a model's own scale: 1e9 for "no bound", or as a penalty."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ipsolve.arrays import Vector, size_range
from ipsolve.blocks import BlockModel
from ipsolve.model import Model, sense_of

LARGE = 1e7  # nothing smaller is remote
ORDINARY = 1e8  # up to here, rounding hides no violation
NONE = 1e12  # so large a limit, if it does not bind, was meant as no limit
GAP = 1e3  # nor is anything within this factor of the next smaller number of its kind


@dataclass(frozen=True)
class Horizon:
    """The sizes from which a model's limits and costs are set aside."""

    model: Model
    limit: float = math.inf
    cost: float = math.inf

    def past_next_limits(self) -> "Horizon":
        return replace(self, limit=_next_gap(_limit_sizes(self.model), above=self.limit))

    def past_next_costs(self) -> "Horizon":
        return replace(self, cost=_next_gap(np.abs(self.model.c), above=self.cost))

    def surrogate(self) -> Model:
        """Remote limits go, and a column with a remote cost stays at the bound that it favours."""
        model = self.model
        changes: dict[str, Any] = {}
        if self.limit < math.inf:
            row_limit = self.limit * _row_units(model)
            changes = {
                "row_lower": np.where(model.row_lower <= -row_limit, -np.inf, model.row_lower),
                "row_upper": np.where(model.row_upper >= row_limit, np.inf, model.row_upper),
                "lower": np.where(model.lower <= -self.limit, -np.inf, model.lower),
                "upper": np.where(model.upper >= self.limit, np.inf, model.upper),
            }
        if self.cost < math.inf:
            lower, upper = changes.get("lower", model.lower), changes.get("upper", model.upper)
            favoured = np.where(sense_of(model) * model.c > 0, lower, upper)
            held = (np.abs(model.c) >= self.cost) & np.isfinite(favoured)
            changes["lower"] = np.where(held, favoured, lower)
            changes["upper"] = np.where(held, favoured, upper)
            changes["c"] = np.where(held, 0.0, model.c)  # or presolve could pass it on to a dual
            changes["offset"] = model.offset + float(model.c[held] @ favoured[held])
        changed = any(np.any(new != getattr(model, name)) for name, new in changes.items())
        return model._with(**changes) if changed else model


def nearest_horizon(model: Model, costs: bool) -> Horizon:
    if isinstance(model, BlockModel):  # its blocks hold their own bounds
        return Horizon(model)
    horizon = Horizon(model)
    if largest_limit(model) >= LARGE:
        horizon = replace(horizon, limit=0.0).past_next_limits()
    if costs and size_range(model.c)[1] >= LARGE:
        horizon = replace(horizon, cost=0.0).past_next_costs()
    return horizon


def largest_limit(model: Model) -> float:
    limits = model.row_lower, model.row_upper, model.lower, model.upper
    return max(size_range(values)[1] for values in limits)


def without_idle_limits(model: Model, x: Vector, activities: Vector, least: float) -> Model:
    """Without the limits from this size up that the point stays far short of."""
    changes = {}
    for prefix, values in ("", x), ("row_", activities):
        reach = np.maximum(least, GAP * np.abs(values))
        for side, sign in ("lower", -1), ("upper", 1):
            limits = getattr(model, prefix + side)
            changes[prefix + side] = np.where(sign * limits >= reach, sign * np.inf, limits)
    return model._with(**changes)


def _next_gap(sizes: Vector, above: float) -> float:
    """A size within the first wide gap that ends in large numbers, beyond `above`."""
    sizes = np.unique(sizes[(sizes > above) & (sizes < np.inf)])
    after_gap = sizes[1:][(sizes[1:] >= LARGE) & (sizes[1:] >= GAP * sizes[:-1])]
    return float(after_gap[0]) / 2 if len(after_gap) else math.inf


def _limit_sizes(model: Model) -> Vector:
    units = _row_units(model)
    rows = model.row_lower / units, model.row_upper / units
    return np.abs(np.concatenate([*rows, model.lower, model.upper]))


def _row_units(model: Model) -> Vector:
    """The right side of a big-M row is large, but it is not remote."""
    units = np.ones(model.shape[0])
    sizes = np.abs(model.A.data)
    large = sizes > GAP
    np.maximum.at(units, model.A.indices[large], sizes[large] / GAP)
    return units
