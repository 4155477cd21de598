"""Bounds and costs far beyond a model's own scale: 1e9 for "no bound", or as a penalty."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ipsolve.base.arrays import Vector, size_range
from ipsolve.blocks import BlockModel
from ipsolve.model import Model, largest_bound, sense_of
from ipsolve.tolerances import LARGE

GAP = 1e3  # no number counts as huge within this factor of the next smaller one of its kind


@dataclass(frozen=True)
class Cutoffs:
    """The sizes from which a model's bounds and costs are set aside."""

    model: Model
    bound: float = math.inf
    cost: float = math.inf

    def past_next_bounds(self) -> "Cutoffs":
        return replace(self, bound=_next_gap(_bound_sizes(self.model), above=self.bound))

    def past_next_costs(self) -> "Cutoffs":
        return replace(self, cost=_next_gap(np.abs(self.model.c), above=self.cost))

    def relaxed(self) -> Model:
        """Huge bounds go, and a column with a huge cost stays at the bound that it favours."""
        model = self.model
        changes: dict[str, Any] = {}
        if self.bound < math.inf:
            row_bound = self.bound * _row_units(model)
            changes = {
                "row_lower": np.where(model.row_lower <= -row_bound, -np.inf, model.row_lower),
                "row_upper": np.where(model.row_upper >= row_bound, np.inf, model.row_upper),
                "lower": np.where(model.lower <= -self.bound, -np.inf, model.lower),
                "upper": np.where(model.upper >= self.bound, np.inf, model.upper),
            }
        if self.cost < math.inf:
            lower, upper = changes.get("lower", model.lower), changes.get("upper", model.upper)
            favoured = np.where(sense_of(model) * model.c > 0, lower, upper)
            fixed = (np.abs(model.c) >= self.cost) & np.isfinite(favoured)
            changes["lower"] = np.where(fixed, favoured, lower)
            changes["upper"] = np.where(fixed, favoured, upper)
            changes["c"] = np.where(fixed, 0.0, model.c)  # or presolve could pass it on to a dual
            changes["offset"] = model.offset + float(model.c[fixed] @ favoured[fixed])
        changed = any(np.any(new != getattr(model, name)) for name, new in changes.items())
        return model._with(**changes) if changed else model


def first_cutoffs(model: Model, of_costs: bool) -> Cutoffs:
    if isinstance(model, BlockModel):  # its blocks hold their own bounds
        return Cutoffs(model)
    cutoffs = Cutoffs(model)
    if largest_bound(model) >= LARGE:
        cutoffs = replace(cutoffs, bound=0.0).past_next_bounds()
    if of_costs and size_range(model.c)[1] >= LARGE:
        cutoffs = replace(cutoffs, cost=0.0).past_next_costs()
    return cutoffs


def without_inactive_bounds(model: Model, x: Vector, activities: Vector, least: float) -> Model:
    """Without the bounds from this size up that the point stays far short of."""
    changes = {}
    for prefix, values in ("", x), ("row_", activities):
        cutoff = np.maximum(least, GAP * np.abs(values))
        for side, sign in ("lower", -1), ("upper", 1):
            bounds = getattr(model, prefix + side)
            changes[prefix + side] = np.where(sign * bounds >= cutoff, sign * np.inf, bounds)
    return model._with(**changes)


def _next_gap(sizes: Vector, above: float) -> float:
    """A size within the first wide gap that ends in large numbers, beyond `above`."""
    sizes = np.unique(sizes[(sizes > above) & (sizes < np.inf)])
    after_gap = sizes[1:][(sizes[1:] >= LARGE) & (sizes[1:] >= GAP * sizes[:-1])]
    return float(after_gap[0]) / 2 if len(after_gap) else math.inf


def _bound_sizes(model: Model) -> Vector:
    units = _row_units(model)
    rows = model.row_lower / units, model.row_upper / units
    return np.abs(np.concatenate([*rows, model.lower, model.upper]))


def _row_units(model: Model) -> Vector:
    """The right-hand side of a big-M row is large, but it does not stand for infinity."""
    units = np.ones(model.shape[0])
    sizes = np.abs(model.A.data)
    large = sizes > GAP
    np.maximum.at(units, model.A.indices[large], sizes[large] / GAP)
    return units
