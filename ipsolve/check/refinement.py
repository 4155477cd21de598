"""Turn a nearly right certificate into one that may pass the checker. Nothing here judges it.

A certificate v must give each product in M v a certain sign. The refinement is a step of Dikin's
method: the least change that removes the wrong signs, relative to the size of each entry of v and
of each product that has the right sign. So zeros stay zero, and noise gives way first.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from ipsolve.base.arrays import Mask, Vector, largest
from ipsolve.check.checker import with_allowed_signs
from ipsolve.linalg.kkt.choice import system_for
from ipsolve.model import Model, as_matrix, sense_of
from ipsolve.runtime import blas
from ipsolve.runtime.machine import InterruptCheck, never_interrupt
from ipsolve.tolerances import SOLVE_ERROR

NEARLY = 1e-6  # of the margin: a larger wrong sign is an error, and is not refined away
AS_IF_INFINITE = 1e9  # absolute: such a bound counts as none for a multiplier that is noise
DIKIN_STEPS = 8  # at most; each costs a factorisation
EXACT = 2e-15  # of a product's terms: a smaller wrong sign needs no further step
SAFE = 0.1  # of a product's terms: one that is so far from the wrong sign is left out of the step
VANISHED = 1e-3  # of its former size: an entry that a step shrinks so far was noise


def refined_farkas(
    model: Model, y: Vector, check_interrupt: InterruptCheck = never_interrupt
) -> Iterator[Vector]:
    y = with_allowed_signs(model, y)[0]
    z, rows = -(y @ model.A), np.flatnonzero(y)
    # Noise times a huge bound would swamp the margin, so it must go as if there were no bound.
    cutoff = np.where(np.abs(z) <= SOLVE_ERROR * (np.abs(y) @ abs(model.A)), AS_IF_INFINITE, np.inf)
    no_fall, no_rise = model.lower <= -cutoff, model.upper >= cutoff
    wrong, of_columns = np.where(z > 0, no_fall, no_rise), np.where(z > 0, model.lower, model.upper)
    of_rows = np.where(y > 0, model.row_lower, model.row_upper)
    if largest(z[wrong]) < NEARLY * (y[rows] @ of_rows[rows] + z[~wrong] @ of_columns[~wrong]):
        yield from _refined(model.A.T, y, no_fall, no_rise, check_interrupt)


def refined_ray(
    model: Model, d: Vector, check_interrupt: InterruptCheck = never_interrupt
) -> Iterator[Vector]:
    d = np.where(np.isinf(np.where(d > 0, model.upper, model.lower)), d, 0.0)
    rates, no_fall, no_rise = model.A @ d, model.row_lower > -np.inf, model.row_upper < np.inf
    blocked = np.where(rates > 0, no_rise, no_fall)
    if largest(rates[blocked]) < NEARLY * -sense_of(model) * (model.c @ d):
        yield from _refined(model.A.tocsr(), d, no_fall, no_rise, check_interrupt)


def _refined(
    M: sparse.csr_array, v: Vector, no_fall: Mask, no_rise: Mask, check_interrupt: InterruptCheck
) -> Iterator[Vector]:
    """Ever better vectors. M v may not be negative at `no_fall`, nor positive at `no_rise`."""
    sizes = abs(M)
    for _ in range(DIKIN_STEPS):
        terms = sizes @ np.abs(v)
        fractions = M @ v / np.where(terms > 0, terms, 1.0)
        wrong = np.where(np.where(fractions > 0, no_rise, no_fall), fractions, 0.0)
        if not largest(wrong) > EXACT:
            return
        # Noise of the right sign goes too: the wrong signs may be what balances it.
        wrong = np.where(
            np.abs(fractions) < 100 * min(largest(wrong), SOLVE_ERROR), fractions, wrong
        )
        room = np.abs(fractions - wrong)
        rows = np.flatnonzero((no_fall | no_rise) & (terms > 0) & (room < SAFE))
        used = np.flatnonzero(v)
        relative = as_matrix(M[rows][:, used] * np.abs(v[used]) / terms[rows, None])
        with blas.on_one_thread():
            system = system_for(relative, check_interrupt=check_interrupt)
            system.factor(np.ones(len(used)), room[rows] ** 2)
            change = system.solve(None, -wrong[rows], accuracy=EXACT / 4)[0]
        if not largest(change) < np.inf:
            return
        left, v = 1 + change * np.sign(v[used]), v.copy()
        v[used] *= np.where(left > VANISHED, left, 0.0)
        yield v
