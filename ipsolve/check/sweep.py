"""One pass over a model with a point and its multipliers, whole or block by block.

A multiplier's active bound is the lower one if it is positive, else the upper. The products with
the finite active bounds add up to the dual objective. A multiplier whose active bound is infinite
has the wrong sign: that is a dual infeasibility.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ipsolve.base.arrays import Vector
from ipsolve.blocks import Block, Blocks, whole
from ipsolve.check import _sweep
from ipsolve.model import Model
from ipsolve.runtime._pool import ThreadPool

ACTIVITY, REMAINDER, TERMS = range(3)  # the first columns of `row_sums`; see the kernel


class Tally(NamedTuple):
    """What a sweep over some rows or columns found."""

    # Maxima
    violation: float  # of a bound b, less what rounding explains, over 1 + |b|
    violation_fraction: float  # of the terms behind the value
    primal_error_bound: float  # the violation if rounding hides all that it can
    wrong_sign: float  # of a reduced cost, less what rounding explains, over 1 + |c|
    wrong_sign_fraction: float  # of the terms behind the reduced cost
    largest_wrong_sign: float
    dual_error_bound: float  # the wrong sign if rounding hides all that it can
    dual_rounding: float  # what rounding explains of any reduced cost
    # Sums
    violation_squares: float
    wrong_sign_squares: float
    objective: float
    dual_objective: float  # of a minimisation, without the offset
    dual_terms: float  # the terms of the dual objective
    complementarity: float  # the gap with no cancellation between its terms


class Swept(NamedTuple):
    """What some consecutive columns contribute."""

    row_sums: Vector
    reduced_costs: list[Vector]
    tally: tuple[float, ...]  # the fields of a `Tally`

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
        block = _for_ray(whole(model)) if ray else whole(model)
        reduced, of_columns = _sweep.columns(block, sense, x, y, pool)
        if by_rows is None:
            sums = _sweep.sum_by_columns(block, x, len(y))
        else:
            sums = _sweep.sum_by_rows(by_rows, block, x, pool)
    lower, upper = model.row_lower, model.row_upper
    if ray:
        lower, upper = ray_bound(lower), ray_bound(upper)
    of_rows = _sweep.rows(sums, lower, upper, y, False, pool)
    return sums, reduced, Tally._make(_sweep.merged(of_columns, of_rows))


def _sweep_block(
    block: Block, columns: np.ndarray, values: Vector, y: Vector, sense: float, ray: bool
) -> Swept:
    """Sweep one block. The whole x is given by its nonzero `columns` and their `values`."""
    x, own = np.zeros(len(block.c)), block.own(columns)
    x[columns[own] - block.first] = values[own]
    block = _for_ray(block) if ray else block
    reduced, tally = _sweep.columns(block, sense, x, y)
    return Swept(_sweep.sum_by_columns(block, x, len(y)), [reduced], tally)


def _for_ray(block: Block) -> Block:
    return block._replace(lower=ray_bound(block.lower), upper=ray_bound(block.upper))


def ray_bound(bounds: Vector) -> Vector:
    """The bounds on a ray's entries: it may not move towards any finite bound."""
    return np.where(np.isfinite(bounds), 0.0, bounds)
