"""Bounds and costs far beyond a model's own scale: 1e9 for "no bound", or as a penalty."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ipsolve.base.arrays import Vector, size_range
from ipsolve.blocks import BlockModel
from ipsolve.model import BOUNDS, Model, all_bounds, largest_bound, sense_of, with_all_bounds
from ipsolve.tolerances import HUGE_GAP, LARGE


@dataclass(frozen=True)
class Cutoffs:
    """The sizes from which a model's bounds and costs are set aside."""

    model: Model
    bound: float = math.inf
    cost: float = math.inf

    def past_next_bounds(self) -> "Cutoffs":
        sizes = np.abs(all_bounds(self.model)) / _units(self.model)
        return replace(self, bound=_next_gap(sizes, above=self.bound))

    def past_next_costs(self) -> "Cutoffs":
        return replace(self, cost=_next_gap(np.abs(self.model.c), above=self.cost))

    def relaxed(self) -> Model:
        """Huge bounds go, and a column with a huge cost stays at the bound that it favours."""
        model = self.model
        if self.bound < math.inf:
            model = _without_bounds(model, self.bound * _units(model))
        if self.cost < math.inf:
            favoured = np.where(sense_of(model) * model.c > 0, model.lower, model.upper)
            fixed = (np.abs(model.c) >= self.cost) & np.isfinite(favoured)
            model = model._with(
                lower=np.where(fixed, favoured, model.lower),
                upper=np.where(fixed, favoured, model.upper),
                c=np.where(fixed, 0.0, model.c),  # or presolve could pass it on to a dual
                offset=model.offset + float(model.c[fixed] @ favoured[fixed]),
            )
        changed = model is not self.model and any(
            (getattr(model, name) != getattr(self.model, name)).any() for name in ("c", *BOUNDS)
        )
        return model if changed else self.model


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
    """The model without the bounds from this size up that the point stays far short of."""
    cutoff = np.maximum(least, HUGE_GAP * np.abs(np.append(activities, x)))
    return _without_bounds(model, cutoff)


def _without_bounds(model: Model, cutoffs: Vector) -> Model:
    """The model without each bound that reaches its cutoff, in the order of `all_bounds`."""
    lower, upper = all_bounds(model)
    lower[lower <= -cutoffs], upper[upper >= cutoffs] = -np.inf, np.inf
    return with_all_bounds(model, lower, upper)


def _next_gap(sizes: Vector, above: float) -> float:
    """A size within the first wide gap that ends in large numbers, beyond `above`."""
    sizes = np.unique(sizes[(sizes > above) & (sizes < np.inf)])
    after_gap = sizes[1:][(sizes[1:] >= LARGE) & (sizes[1:] >= HUGE_GAP * sizes[:-1])]
    return float(after_gap[0]) / 2 if len(after_gap) else math.inf


def _units(model: Model) -> Vector:
    """A unit for each of `all_bounds`. The right-hand side of a big-M row is large, but it does
    not stand for infinity."""
    units = np.ones(sum(model.shape))
    sizes = np.abs(model.A.data)
    large = sizes > HUGE_GAP
    np.maximum.at(units, model.A.indices[large], sizes[large] / HUGE_GAP)
    return units
