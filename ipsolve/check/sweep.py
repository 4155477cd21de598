"""One pass over a model with a point and its multipliers, whole or block by block.

A multiplier *meets* a bound: the lower one if it is positive, else the upper. The products with
the finite bounds met add up to the *support*, which is the dual objective. A multiplier that meets
an infinite bound has the wrong sign: that is a dual infeasibility.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ipsolve.base.arrays import Vector
from ipsolve.blocks import Block, Blocks, whole
from ipsolve.check import _sweep
from ipsolve.model import Model
from ipsolve.runtime._pool import ThreadPool

ACTIVITY, REMAINDER, TERMS, FREE_TERMS = range(4)  # the columns of `row_sums`; see the kernel
Fields = tuple[float, ...]  # of a `Tally`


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
    complementarity: float  # the gap with no cancellation between its terms


class Swept(NamedTuple):
    """What some consecutive columns contribute."""

    row_sums: Vector
    reduced_costs: list[Vector]
    tally: Fields

    def merged(self, other: "Swept") -> "Swept":
        sums, pieces = self.row_sums + other.row_sums, self.reduced_costs + other.reduced_costs
        return Swept(sums, pieces, _sweep.merged(self.tally, other.tally))


class Sharing(NamedTuple):
    """Threads for a sweep, and the model's matrix by rows, if that is at hand."""

    pool: ThreadPool = _sweep.ALONE
    by_rows: sparse.csr_array | None = None


ALONE = Sharing()


def sweep(
    model: Model,
    blocks: Blocks | None,
    x: Vector,
    y: Vector,
    sense: float,
    ray: bool = False,
    sharing: Sharing = ALONE,
) -> tuple[Vector, Vector, Tally]:
    """The rows' sums, the reduced costs, and the tally of all rows and columns.

    A `sense` of 0 leaves the costs out, for a certificate.
    """
    if (len(y), len(x)) != model.shape:
        raise ValueError(f"a point of shape {len(y), len(x)} on a model of shape {model.shape}")

    pool, by_rows = sharing
    if blocks:
        nonzero = np.flatnonzero(x != 0)
        swept = blocks.fold(_sweep_block, Swept.merged, nonzero, x[nonzero], y, sense, ray)
        sums, reduced, of_columns = swept.row_sums, np.concatenate(swept.reduced_costs), swept.tally
    else:
        reduced, of_columns = _columns(block := whole(model), x, y, sense, ray, pool)
        if by_rows is None:
            sums = _row_sums(block, x, len(y), ray)
        else:
            sums, bounds = np.empty((len(y), 4)), _bounds(model.lower, model.upper, ray)
            _sweep.sum_rows(by_rows.indptr, by_rows.indices, by_rows.data, *bounds, x, sums, pool)
    of_rows = _sweep.rows(sums, *_bounds(model.row_lower, model.row_upper, ray), y, False, pool)
    return sums, reduced, Tally._make(_sweep.merged(of_columns, of_rows))


def _sweep_block(
    block: Block, columns: np.ndarray, values: Vector, y: Vector, sense: float, ray: bool
) -> Swept:
    """x is given by its nonzeros."""
    x, own = np.zeros(len(block.c)), block.own(columns)
    x[columns[own] - block.first] = values[own]
    reduced, tally = _columns(block, x, y, sense, ray)
    return Swept(_row_sums(block, x, len(y), ray), [reduced], tally)


def _row_sums(block: Block, x: Vector, rows: int, ray: bool) -> Vector:
    sums, bounds = np.zeros((rows, 4)), _bounds(block.lower, block.upper, ray)
    _sweep.add_terms(block.start, block.rows, block.values, *bounds, x, sums)
    return sums


def _columns(
    block: Block, x: Vector, y: Vector, sense: float, ray: bool, pool: ThreadPool = ALONE.pool
) -> tuple[Vector, Fields]:
    _, start, rows, values, c, lower, upper = block
    reduced, bounds = np.empty(len(x)), _bounds(lower, upper, ray)
    return reduced, _sweep.columns(start, rows, values, c, sense, *bounds, x, y, reduced, pool)


def _bounds(lower: Vector, upper: Vector, ray: bool) -> tuple[Vector, Vector]:
    """A ray may not move towards any finite bound."""
    if ray:
        return np.where(np.isfinite(lower), 0.0, lower), np.where(np.isfinite(upper), 0.0, upper)
    return lower, upper
