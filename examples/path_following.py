"""A method of one's own: ipsolve MODEL -m examples/path_following.py:path_following"""

import numpy as np
from scipy import sparse

from ipsolve.kit import Iterate


def path_following(model, system, sigma=0.1):
    """Primal-dual Newton steps towards s·z = σμ, from an infeasible start."""
    A, b, c = model.A, model.row_lower, model.c
    # The finite bounds are B x − s = h, with slacks s > 0 and multipliers z > 0.
    identity, h = sparse.identity(len(c)), np.append(model.lower, -model.upper)
    B, h = sparse.vstack([identity, -identity], "csr")[np.isfinite(h)], h[np.isfinite(h)]
    x, y, step = np.zeros(len(c)), np.zeros(len(b)), None
    s = z = np.full(len(h), 100.0) + np.abs(h)
    while True:
        yield Iterate(x, y, step)
        target, miss = sigma * (s @ z) / max(len(s), 1), B @ x - s - h
        system.factor(1 / (abs(B).T @ (z / s) + 1e-10))  # a free column needs a finite weight
        dx, dy = system.solve(c - A.T @ y - B.T @ ((target - z * miss) / s), b - A @ x)
        ds = B @ dx + miss
        dz = (target - z * ds) / s - z
        step, dual_step = step_inside(s, ds), step_inside(z, dz)
        x, s = x + step * dx, s + step * ds
        y, z = y + dual_step * dy, z + dual_step * dz


def step_inside(v, dv):
    """99% of the way to the boundary, and at most 1."""
    return 0.99 / np.max(-dv / v, initial=0.99)
