"""The last bits of multipliers whose bounds are huge.

A reduced cost of −1e-16 under an upper bound of 1e15 takes 0.1 off the dual objective. Our checker
knows that for rounding, but whoever adds the terms up plainly sees a gap. So such a reduced cost is
made exactly zero, or tipped towards its column's other bound, where doubles allow that.
"""

import numpy as np

from ipsolve.base.arrays import Vector
from ipsolve.model import Model
from ipsolve.tolerances import CANCELLATION, HUGE_GAP

TIP = 1e-15  # of a reduced cost's terms: a few units in their last place
VISIBLE = 1e-8  # of the dual objective's own size: a smaller gap is left alone
POLISHES = 8  # at most; each tips the reduced costs further
POLISH_STEPS = 300  # of LSQR, for each


def polished(model: Model, c: Vector, y: Vector, size: float) -> Vector:
    """y with better last bits, for the costs c of a minimisation. A Farkas vector has c = 0."""
    terms = np.abs(c) + np.abs(y) @ abs(model.A)
    z = c - y @ model.A
    columns = np.flatnonzero((np.abs(z) <= CANCELLATION * terms) & (terms > 0))
    A, c, terms, rows = model.A[:, columns], c[columns], terms[columns], np.flatnonzero(y)
    below, above = (np.nan_to_num(np.abs(b[columns]), posinf=0) for b in (model.lower, model.upper))

    def loss(y: Vector) -> float:
        z = c - y @ A
        return float(np.abs(z) @ np.where(z > 0, below, above))

    best = y
    if loss(best) > VISIBLE * size:
        from scipy.sparse.linalg import lsqr  # slow to import, and seldom needed

        is_huge = above > HUGE_GAP * (1 + below), below > HUGE_GAP * (1 + above)
        tip = TIP * terms * np.select(is_huge, [1, -1])
        relative = (A[rows].T * np.abs(y[rows]) / terms[:, None]).tocsr()
        for attempt in range(1, POLISHES + 1):
            wanted = (c - y @ A - attempt * tip) / terms
            y = y.copy()
            y[rows] += np.abs(y[rows]) * lsqr(relative, wanted, atol=1e-4, iter_lim=POLISH_STEPS)[0]
            if loss(best := min(best, y, key=loss)) <= VISIBLE * size:
                break
    return best
