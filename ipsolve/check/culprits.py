"""The rows and columns to blame for a failed check.

Rows and columns are treated alike here, in one list with the rows first.
"""

from typing import Any

import numpy as np

from ipsolve.base.arrays import Vector
from ipsolve.model import Model

SHOWN = 10

Entry = dict[str, Any]


def violations(model: Model, x: Vector, limit: float, is_ray: bool = False) -> list[Entry]:
    """The bounds that a point breaks worst, or that a ray runs into."""
    lower, upper = all_bounds(model)
    if is_ray:
        lower, upper = (np.where(np.isfinite(bound), 0, bound) for bound in (lower, upper))
    values = np.concatenate([model.A @ x, x])
    sizes = np.abs(np.clip(values, lower, upper))
    quantities = ("rate", "rate") if is_ray else ("activity", "value")
    return _outside(model, quantities, values, sizes, (lower, upper), limit)


def wrong_signs(model: Model, y: Vector, c: Vector, sense: int, limit: float) -> list[Entry]:
    """The multipliers that lean hardest on a bound that is not there."""
    leans_on = all_bounds(model)[::sense]  # by a positive multiplier, and by a negative one
    upper, lower = (np.where(np.isfinite(bound), np.inf, 0) for bound in leans_on)
    values = np.concatenate([y, c - model.A.T @ y])
    sizes = np.concatenate([np.zeros(len(y)), np.abs(c)])
    return _outside(model, ("dual", "reduced cost"), values, sizes, (-lower, upper), limit)


def _outside(
    model: Model,
    quantities: tuple[str, str],
    values: Vector,
    sizes: Vector,
    bounds: tuple[Vector, Vector],
    limit: float,
) -> list[Entry]:
    lower, upper = bounds
    excess = np.fmax(lower - values, values - upper)
    # The checker also refuses a violation that only a big-M right side makes look small.
    places = heaviest(excess / (1 + sizes), above=limit) or heaviest(excess, above=limit)
    return [
        limit_entry(model, place, values[place] < lower[place], lower, upper)
        | {"quantity": quantities[place >= model.shape[0]], "value": values[place]}
        | {"violation": excess[place]}
        for place in places
    ]


def all_bounds(model: Model) -> tuple[Vector, Vector]:
    lower = np.concatenate([model.row_lower, model.lower])
    return lower, np.concatenate([model.row_upper, model.upper])


def limit_entry(model: Model, place: int, is_lower: bool, lower: Vector, upper: Vector) -> Entry:
    rows = model.shape[0]
    return {
        "kind": "row" if place < rows else "column",
        "name": model.row_names[place] if place < rows else model.column_names[place - rows],
        "side": "lower" if is_lower else "upper",
        "bound": lower[place] if is_lower else upper[place],
    }


def heaviest(sizes: Vector, above: float) -> list[int]:
    """The places of the few largest entries that exceed `above`, largest first."""
    candidates = np.flatnonzero(sizes > above)
    return candidates[np.argsort(-sizes[candidates], kind="stable")[:SHOWN]].tolist()
