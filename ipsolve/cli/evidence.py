"""Where to look: the rows and columns that matter most in a proof, or in a failed check.

Rows and columns are treated alike here, in one list with the rows first.
"""

from typing import Any

import numpy as np

from ipsolve.arrays import Vector
from ipsolve.blocks import joined, sources_of
from ipsolve.model import Model

SHOWN = 10
NEGLIGIBLE = 1e-6  # of the heaviest entry

Entry = dict[str, Any]


def conflict(model: Model, farkas: Vector) -> list[Entry]:
    """The row limits and column bounds that weigh most in a proof of infeasibility.

    The proof adds up multiples of these inequalities. Each weighs what the largest term that it
    contributes does, so that the units in which a row is written do not change its rank.
    """
    lower, upper = _bounds(model)
    parts, row_size = [farkas], np.zeros(len(farkas))
    for source in sources_of(model):  # the whole matrix may not fit here
        A = joined([source.load()], len(farkas))
        parts.append(-(farkas @ A))
        np.maximum.at(row_size, A.indices, np.abs(A.data))
    multipliers = np.concatenate(parts)
    weights = np.abs(multipliers) * np.isfinite(np.where(multipliers > 0, lower, upper))
    weights[: len(farkas)] *= np.where(row_size > 0, row_size, 1)
    if not weights.any() and (lower > upper).any():  # crossed bounds are their own proof
        first = int(np.argmax(lower > upper))
        return [_limit(model, first, side, lower, upper) | {"share": 0.5} for side in (True, False)]
    shares = weights / (weights.sum() or 1)
    return [
        _limit(model, place, multipliers[place] > 0, lower, upper) | {"share": shares[place]}
        for place in _largest(shares, above=NEGLIGIBLE * shares.max(initial=0))
    ]


def direction(model: Model, ray: Vector) -> list[Entry]:
    """The columns that move fastest along a ray, relative to the fastest."""
    speed = np.abs(ray)
    top = speed.max(initial=0)
    return [
        {"name": model.column_names[j], "rate": ray[j] / top}
        for j in _largest(speed, above=NEGLIGIBLE * top)
    ]


def violations(model: Model, x: Vector, limit: float, is_ray: bool = False) -> list[Entry]:
    """The bounds that a point breaks worst, or that a ray runs into."""
    lower, upper = _bounds(model)
    if is_ray:
        lower, upper = (np.where(np.isfinite(bound), 0, bound) for bound in (lower, upper))
    values = np.concatenate([model.A @ x, x])
    sizes = np.abs(np.clip(values, lower, upper))
    quantities = ("rate", "rate") if is_ray else ("activity", "value")
    return _outside(model, quantities, values, sizes, (lower, upper), limit)


def wrong_signs(model: Model, y: Vector, c: Vector, sense: int, limit: float) -> list[Entry]:
    """The multipliers that lean hardest on a bound that is not there."""
    leans_on = _bounds(model)[::sense]  # by a positive multiplier, and by a negative one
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
    places = _largest(excess / (1 + sizes), above=limit) or _largest(excess, above=limit)
    return [
        _limit(model, place, values[place] < lower[place], lower, upper)
        | {"quantity": quantities[place >= model.shape[0]], "value": values[place]}
        | {"violation": excess[place]}
        for place in places
    ]


def _bounds(model: Model) -> tuple[Vector, Vector]:
    lower = np.concatenate([model.row_lower, model.lower])
    return lower, np.concatenate([model.row_upper, model.upper])


def _limit(model: Model, place: int, is_lower: bool, lower: Vector, upper: Vector) -> Entry:
    rows = model.shape[0]
    return {
        "kind": "row" if place < rows else "column",
        "name": model.row_names[place] if place < rows else model.column_names[place - rows],
        "side": "lower" if is_lower else "upper",
        "bound": lower[place] if is_lower else upper[place],
    }


def _largest(sizes: Vector, above: float) -> list[int]:
    """The places of the few largest entries that exceed `above`, largest first."""
    candidates = np.flatnonzero(sizes > above)
    return candidates[np.argsort(-sizes[candidates], kind="stable")[:SHOWN]].tolist()
