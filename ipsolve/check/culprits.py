"""The rows and columns to blame for a failed check.

Rows and columns are treated alike here, in one list with the rows first.
"""

from typing import Any

import numpy as np

from ipsolve.base.arrays import Vector
from ipsolve.check.sweep import ray_bound
from ipsolve.model import Model, all_bounds, kind_and_name

WORST_SHOWN = 10  # rows and columns in a report

Entry = dict[str, Any]


def violations(model: Model, x: Vector, allowed: float, is_ray: bool = False) -> list[Entry]:
    """The bounds that a point breaks worst, or that a ray runs into."""
    lower, upper = all_bounds(model)
    if is_ray:
        lower, upper = ray_bound(lower), ray_bound(upper)
    values = np.concatenate([model.A @ x, x])
    sizes = np.abs(np.clip(values, lower, upper))
    quantities = ("rate", "rate") if is_ray else ("activity", "value")
    return _outside(model, quantities, values, sizes, (lower, upper), allowed)


def wrong_signs(model: Model, y: Vector, c: Vector, sense: int, allowed: float) -> list[Entry]:
    """The multipliers with the largest wrong signs: their active bound is infinite."""
    active = all_bounds(model)[::sense]  # for a positive multiplier, and for a negative one
    upper, lower = (np.where(np.isfinite(bound), np.inf, 0) for bound in active)
    values = np.concatenate([y, c - model.A.T @ y])
    sizes = np.concatenate([np.zeros(len(y)), np.abs(c)])
    return _outside(model, ("dual", "reduced cost"), values, sizes, (-lower, upper), allowed)


def _outside(
    model: Model,
    quantities: tuple[str, str],
    values: Vector,
    sizes: Vector,
    bounds: tuple[Vector, Vector],
    allowed: float,
) -> list[Entry]:
    (of_rows, of_columns), (lower, upper) = quantities, bounds
    excess = np.fmax(lower - values, values - upper)
    # The checker also refuses a violation that only a big-M right-hand side makes look small.
    places = heaviest(excess / (1 + sizes), above=allowed) or heaviest(excess, above=allowed)
    return [
        bound_entry(model, place, values[place] < lower[place], lower, upper)
        | {"quantity": of_rows if place < model.shape[0] else of_columns, "value": values[place]}
        | {"violation": excess[place]}
        for place in places
    ]


def bound_entry(model: Model, place: int, is_lower: bool, lower: Vector, upper: Vector) -> Entry:
    kind, name = kind_and_name(model, place)
    return {
        "kind": kind,
        "name": name,
        "side": "lower" if is_lower else "upper",
        "bound": lower[place] if is_lower else upper[place],
    }


def heaviest(sizes: Vector, above: float) -> list[int]:
    """The places of the few largest entries that exceed `above`, largest first."""
    candidates = np.flatnonzero(sizes > above)
    return candidates[np.argsort(-sizes[candidates], kind="stable")[:WORST_SHOWN]].tolist()
