"""Whether a point with huge terms stands for a feasible one.

Near 1e15 doubles lie 0.1 apart, so even a true vertex misses its rows once it is rounded. We sum
the rows exactly, and look for the lost digits: a correction far below x's own size with which every
row holds, and rounding excuses nothing. Rows that contradict each other have none.
"""

import numpy as np
from scipy import sparse

from ipsolve.base.arrays import Vector
from ipsolve.blocks import Blocks, joined, pick, whole
from ipsolve.check import _sweep
from ipsolve.check.sweep import ACTIVITY, REMAINDER, TERMS, Tally
from ipsolve.model import Model
from ipsolve.tolerances import LAST_DIGITS

CORRECTIONS = 3  # at most; each moves a value by no more than its LAST_DIGITS
LSQR_ITERATIONS = 1000  # of LSQR, for one correction


def exact_violation(
    model: Model, blocks: Blocks | None, x: Vector, row_sums: Vector, goal: float
) -> float:
    """The least relative violation of the rows found near x. The search ends at `goal`."""
    used = np.flatnonzero(x)
    parts = blocks.fold(pick, list.__add__, used) if blocks else pick(whole(model), used)
    A, x, sums = joined(parts, len(row_sums)), x[used], row_sums.copy()
    _sweep.exact_product(A.indptr, A.indices, A.data, x, sums)
    least = _violation(model, sums)

    # A column on its bound has lost no digits.
    room_below, room_above = x - model.lower[used], model.upper[used] - x
    lost = LAST_DIGITS * np.abs(x)
    weights = np.where(np.minimum(room_below, room_above) > 0, lost, 0.0)
    lowest, highest = -np.minimum(lost, room_below), np.minimum(lost, room_above)
    correction, remainder = np.zeros(len(x)), sums[:, REMAINDER].copy()
    for _ in range(CORRECTIONS):
        if not least > goal:
            break
        move = _least_move(model, A @ sparse.diags_array(weights), sums, goal)
        correction = np.clip(correction + weights * move, lowest, highest)
        sums[:, REMAINDER] = remainder + A @ correction
        least = min(least, _violation(model, sums))
    return least


def _violation(model: Model, sums: Vector) -> float:
    no_duals = np.zeros(len(sums))
    return Tally(
        *_sweep.rows(sums, model.row_lower, model.row_upper, no_duals, True)
    ).primal_error_bound


def _least_move(model: Model, A: sparse.csc_array, sums: Vector, goal: float) -> Vector:
    """The least move that repairs the large violated rows, and keeps the nearly active ones."""
    from scipy.sparse.linalg import lsqr  # slow to import, and seldom needed

    below = model.row_lower - sums[:, ACTIVITY] - sums[:, REMAINDER]
    above = sums[:, ACTIVITY] - model.row_upper + sums[:, REMAINDER]
    lost = LAST_DIGITS * sums[:, TERMS]
    rows = np.flatnonzero((np.maximum(below, above) > -lost / 100) & (lost > goal))
    wanted = (np.maximum(below, 0) - np.maximum(above, 0))[rows] / lost[rows]
    scaled = sparse.diags_array(1 / lost[rows]) @ A.tocsr()[rows]
    return lsqr(scaled, wanted, atol=1e-12, btol=1e-12, conlim=1e12, iter_lim=LSQR_ITERATIONS)[0]
