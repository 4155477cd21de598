"""Judge a point or a certificate against a model. Shares no state with the methods.

A multiplier *meets* a bound: the lower one if it is positive, else the upper. The products with
the finite bounds met add up to the *support*, which is the dual objective. A multiplier that meets
an infinite bound is *loose*: that is a dual infeasibility.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ipsolve import _check
from ipsolve.arrays import Vector, largest
from ipsolve.blocks import Block, Blocks, whole
from ipsolve.model import Model
from ipsolve.result import Residuals

LENIENCE = 100  # an answer is accepted at this multiple of the tolerance
CANCELLATION = 1e-9  # a certificate must be exact for data changed by at most this share
SMALLEST_MARGIN = 1e-10  # of a certificate whose largest entry is 1


class Tally(NamedTuple):
    """What a sweep over some rows or columns found."""

    # Maxima
    violation: float  # of a bound, relative to the size of the terms behind the value
    loose: float  # likewise
    violation_excess: float  # absolute, less what rounding explains
    loose_excess: float
    largest_loose: float
    bound_scale: float  # of the bounds nearest to the values
    cost_scale: float
    # Sums
    violation_squares: float
    loose_squares: float
    objective: float
    support: float
    support_size: float
    slackness: float  # the gap with no cancellation between its terms

    def merged(self, other: "Tally") -> "Tally":
        maxima = map(max, self[:7], other[:7])
        return Tally(*maxima, *(a + b for a, b in zip(self[7:], other[7:], strict=True)))


class Swept(NamedTuple):
    """What some consecutive columns contribute."""

    row_sums: Vector  # each row's A x and |A| |x|
    reduced_costs: list[Vector]
    tally: Tally

    def merged(self, other: "Swept") -> "Swept":
        sums, pieces = self.row_sums + other.row_sums, self.reduced_costs + other.reduced_costs
        return Swept(sums, pieces, self.tally.merged(other.tally))


@dataclass(frozen=True)
class Assessment:
    """A point with everything that the checker derives from it, in the model's own sense."""

    x: Vector
    duals: Vector
    activities: Vector
    reduced_costs: Vector
    objective: float
    dual_objective: float
    residuals: Residuals
    absolute: Residuals
    slackness: float
    # The residuals are relative to the point's size, which a point far out along a ray could hide
    # behind. These two are at least as large, and also relative to the data's size.
    primal_error: float
    dual_error: float

    @property
    def error(self) -> float:
        gap = max(self.slackness / (1 + abs(self.objective)), self.residuals.gap)
        return max(self.primal_error, self.dual_error, gap)

    def is_feasible(self, tol: float) -> bool:
        return self.primal_error <= LENIENCE * tol

    def is_optimal(self, tol: float) -> bool:
        return self.error <= LENIENCE * tol


def assess(model: Model, x: Vector, duals: Vector, blocks: Blocks | None = None) -> Assessment:
    """With `blocks`, here and below, the matrix is read block by block where the blocks are."""
    sense = -1.0 if model.maximize else 1.0
    y = -duals if model.maximize else duals
    activities, reduced, columns, rows = _sweep(model, blocks, x, y, sense)
    both = columns.merged(rows)

    objective = columns.objective + model.offset
    dual_objective = sense * both.support + model.offset
    gap = abs(objective - dual_objective)
    dual = max(columns.loose, rows.largest_loose and rows.largest_loose / (1 + largest(y)))
    # A NaN slips through every maximum, but not through these sums.
    broken = 0.0 if math.isfinite(gap + both.slackness + both.loose_squares) else math.inf
    return Assessment(
        x,
        duals,
        activities.copy(),
        -reduced if model.maximize else reduced,
        objective,
        dual_objective,
        Residuals(both.violation, dual, gap / (1 + abs(objective))),
        Residuals(math.sqrt(both.violation_squares), math.sqrt(both.loose_squares), gap),
        both.slackness,
        primal_error=max(broken, both.violation, both.violation_excess / (1 + both.bound_scale)),
        dual_error=max(broken, dual, both.loose_excess / (1 + both.cost_scale)),
    )


def proves_infeasible(
    model: Model, farkas: Vector, tol: float, blocks: Blocks | None = None
) -> bool:
    """A feasible x has yᵀA x ≥ the rows' support and −yᵀA x ≥ the columns': their sum is ≤ 0."""
    *_, columns, rows = _sweep(model, blocks, np.zeros(len(model.c)), farkas, 0.0)
    both = columns.merged(rows)
    margin = both.support
    return (
        margin > CANCELLATION * both.support_size + SMALLEST_MARGIN * largest(farkas)
        and both.largest_loose <= LENIENCE * tol * margin
        and both.loose <= CANCELLATION
    )


def is_improving_ray(model: Model, ray: Vector, tol: float, blocks: Blocks | None = None) -> bool:
    """Moving along the ray improves the objective and never meets a bound."""
    *_, columns, rows = _sweep(model, blocks, ray, np.zeros(model.shape[0]), 0.0, ray=True)
    both = columns.merged(rows)
    gain = columns.objective if model.maximize else -columns.objective
    return bool(
        gain > CANCELLATION * (np.abs(model.c) @ np.abs(ray)) + SMALLEST_MARGIN * largest(ray)
        and math.sqrt(both.violation_squares) <= LENIENCE * tol * gain
        and both.violation <= CANCELLATION
    )


def _sweep(
    model: Model, blocks: Blocks | None, x: Vector, y: Vector, sense: float, ray: bool = False
) -> tuple[Vector, Vector, Tally, Tally]:
    """Activities, reduced costs, and the columns' and the rows' tallies.

    A `sense` of 0 leaves the costs out, for a certificate; having no scale, it is judged by
    relative errors alone.
    """
    if (len(y), len(x)) != model.shape:
        raise ValueError(f"a point of shape {len(y), len(x)} on a model of shape {model.shape}")
    if blocks:
        nonzero = np.flatnonzero(x)
        swept = blocks.fold(_sweep_sparse_point, Swept.merged, nonzero, x[nonzero], y, sense, ray)
    else:
        swept = _sweep_block(whole(model), x, y, sense, ray)
    sums, pieces, columns = swept
    rows = _check.rows(sums, *_bounds(model.row_lower, model.row_upper, ray), y, abs(sense))
    return sums[:, 0], np.concatenate(pieces) if blocks else pieces[0], columns, Tally(*rows)


def _sweep_sparse_point(
    block: Block, columns: np.ndarray, values: Vector, y: Vector, sense: float, ray: bool
) -> Swept:
    x, own = np.zeros(len(block.c)), block.own(columns)
    x[columns[own] - block.first] = values[own]
    return _sweep_block(block, x, y, sense, ray)


def _sweep_block(block: Block, x: Vector, y: Vector, sense: float, ray: bool) -> Swept:
    _, start, rows, values, c, lower, upper = block
    sums, reduced = np.zeros((len(y), 2)), np.empty(len(x))
    lower, upper = _bounds(lower, upper, ray)
    fields = _check.columns(start, rows, values, c, sense, lower, upper, x, y, sums, reduced)
    return Swept(sums, [reduced], Tally(*fields))


def _bounds(lower: Vector, upper: Vector, ray: bool) -> tuple[Vector, Vector]:
    """A ray may not move towards any finite bound."""
    if ray:
        return np.where(np.isfinite(lower), 0.0, lower), np.where(np.isfinite(upper), 0.0, upper)
    return lower, upper
