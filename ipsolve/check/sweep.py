"""One pass over a model with a point and its multipliers, whole or block by block.

A multiplier *meets* a bound: the lower one if it is positive, else the upper. The products with
the finite bounds met add up to the *support*, which is the dual objective. A multiplier that meets
an infinite bound has the wrong sign: that is a dual infeasibility.
"""

from typing import NamedTuple

import numpy as np

from ipsolve.arrays import Vector
from ipsolve.blocks import Block, Blocks, whole
from ipsolve.check import _sweep
from ipsolve.model import Model

ACTIVITY, REMAINDER, TERMS, FREE_TERMS = range(4)  # the columns of `row_sums`; see the kernel


class Tally(NamedTuple):
    """What a sweep over some rows or columns found."""

    # Maxima
    violation: float  # of a bound b, less what rounding explains, over 1 + |b|
    violation_share: float  # of the terms behind the value
    primal_doubt: float  # the violation if rounding excuses nothing, and hides all that it can
    wrong_sign: float  # these three likewise, for a reduced cost with 1 + |c|
    wrong_sign_share: float
    largest_wrong_sign: float
    dual_doubt: float
    dual_rounding: float  # what rounding explains of any reduced cost
    # Sums
    violation_squares: float
    wrong_sign_squares: float
    objective: float
    support: float
    support_terms: float
    slackness: float  # the gap with no cancellation between its terms

    def merged(self, other: "Tally") -> "Tally":
        maxima = map(max, self[:8], other[:8])
        return Tally(*maxima, *(a + b for a, b in zip(self[8:], other[8:], strict=True)))


class Swept(NamedTuple):
    """What some consecutive columns contribute."""

    row_sums: Vector
    reduced_costs: list[Vector]
    tally: Tally

    def merged(self, other: "Swept") -> "Swept":
        sums, pieces = self.row_sums + other.row_sums, self.reduced_costs + other.reduced_costs
        return Swept(sums, pieces, self.tally.merged(other.tally))


def sweep(
    model: Model, blocks: Blocks | None, x: Vector, y: Vector, sense: float, ray: bool = False
) -> tuple[Vector, Vector, Tally]:
    """The rows' sums, the reduced costs, and the tally of all rows and columns.

    A `sense` of 0 leaves the costs out, for a certificate.
    """
    if (len(y), len(x)) != model.shape:
        raise ValueError(f"a point of shape {len(y), len(x)} on a model of shape {model.shape}")
    if blocks:
        nonzero = np.flatnonzero(x != 0)
        swept = blocks.fold(_sweep_sparse_point, Swept.merged, nonzero, x[nonzero], y, sense, ray)
    else:
        swept = _sweep_block(whole(model), x, y, sense, ray)
    sums, pieces, columns = swept
    rows = _sweep.rows(sums, *_bounds(model.row_lower, model.row_upper, ray), y, False)
    return sums, np.concatenate(pieces) if blocks else pieces[0], columns.merged(Tally(*rows))


def _sweep_sparse_point(
    block: Block, columns: np.ndarray, values: Vector, y: Vector, sense: float, ray: bool
) -> Swept:
    x, own = np.zeros(len(block.c)), block.own(columns)
    x[columns[own] - block.first] = values[own]
    return _sweep_block(block, x, y, sense, ray)


def _sweep_block(block: Block, x: Vector, y: Vector, sense: float, ray: bool) -> Swept:
    _, start, rows, values, c, lower, upper = block
    sums, reduced = np.zeros((len(y), 4)), np.empty(len(x))
    lower, upper = _bounds(lower, upper, ray)
    fields = _sweep.columns(start, rows, values, c, sense, lower, upper, x, y, sums, reduced)
    return Swept(sums, [reduced], Tally(*fields))


def _bounds(lower: Vector, upper: Vector, ray: bool) -> tuple[Vector, Vector]:
    """A ray may not move towards any finite bound."""
    if ray:
        return np.where(np.isfinite(lower), 0.0, lower), np.where(np.isfinite(upper), 0.0, upper)
    return lower, upper
