"""The rows and columns that matter most in a proof that there is no optimum."""

import numpy as np

from ipsolve.base.arrays import Vector
from ipsolve.blocks import joined, sources_of
from ipsolve.check.culprits import Entry, bound_entry, heaviest
from ipsolve.model import Model, all_bounds

LIGHTEST_SHOWN = 1e-6  # of the heaviest entry: a lighter one is not shown


def conflict(model: Model, farkas: Vector) -> list[Entry]:
    """The bounds of rows and columns that weigh most in a proof of infeasibility.

    The proof adds up multiples of these inequalities. Each weighs what the largest term that it
    contributes does, so that the units in which a row is written do not change its rank.
    """
    lower, upper = all_bounds(model)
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
        return [
            bound_entry(model, first, is_lower, lower, upper) | {"share": 0.5}
            for is_lower in (True, False)
        ]
    fractions = weights / (weights.sum() or 1)
    return [
        bound_entry(model, place, multipliers[place] > 0, lower, upper)
        | {"share": fractions[place]}
        for place in heaviest(fractions, above=LIGHTEST_SHOWN * fractions.max(initial=0))
    ]


def direction(model: Model, ray: Vector) -> list[Entry]:
    """The columns that move fastest along a ray, relative to the fastest."""
    speed = np.abs(ray)
    top = speed.max(initial=0)
    return [
        {"name": model.column_names[j], "rate": ray[j] / top}
        for j in heaviest(speed, above=LIGHTEST_SHOWN * top)
    ]
