"""Newton projection as the paper prints it: from zero, with fixed β and δ, on every column.

Numbers in brackets are the paper's formulas. With bounds, its plus (·)₊ becomes a clip.
"""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from ipsolve.base.arrays import Vector, clipped, largest
from ipsolve.methods.newton.block_matrix import BlockMatrix
from ipsolve.model import Model, sense_of
from ipsolve.tolerances import ROUNDING, SOLVE_ERROR

BETA, DELTA = 1.0, 1e-4
STEP_TOLERANCE = 1e-12  # the paper's tol, on ‖p_{s+1} − p_s‖
ARMIJO = 0.25  # of the rise that the gradient promises: what a step must deliver
MOST_NEWTON_STEPS = 500  # in one maximisation. S has no maximum if the model is infeasible


class Step(NamedTuple):
    x: Vector
    p: Vector
    length: float
    active: int  # columns strictly inside their bounds
    is_maximum: bool


def rounds(model: Model, A: BlockMatrix, beta: float) -> Iterator[tuple[int, Step]]:
    """Yields each Newton step with the number of its round, until a maximisation fails.

        p_{k+1} maximises  S(p, β, x_k) = bᵀp − ½‖(x_k + Aᵀp − βc)₊‖²        (32)
        x_{k+1} = (x_k + Aᵀp_{k+1} − βc)₊                                    (33)

    Once x_k is optimal, x_{k+1} = x_k, and p_{k+1}/β is a dual solution (Theorem 2).
    """
    x, p = np.zeros(len(model.c)), np.zeros(model.shape[0])
    for k in count(1):
        for step in maximise(model, A, x - beta * sense_of(model) * model.c, p):
            yield k, step
        if not step.is_maximum:
            return
        x, p = step.x, step.p


def maximise(model: Model, A: BlockMatrix, shift: Vector, p: Vector) -> Iterator[Step]:
    """The generalised Newton method for S(p) = bᵀp − ½‖(shift + Aᵀp)₊‖²:

        p_{s+1} = p_s + λ (A D♯ Aᵀ + δI)⁻¹ S_p(p_s)        (36)

    D♯ has a one for each active column, and λ is by Armijo's rule.
    """
    b, lower, upper = model.row_lower, model.lower, model.upper
    z = shift + A.transposed_times(p)
    x, active = clipped(z, lower, upper), (lower < z) & (z < upper)
    for _ in range(MOST_NEWTON_STEPS):
        gradient = b - A.times(x)
        dp = A.solve_normal(active, DELTA, gradient)
        dz = A.transposed_times(dp)
        length = armijo(z, dz, lower, upper, slope=float(gradient @ dp))
        p, z, previous = p + length * dp, z + length * dz, x
        x, active = clipped(z, lower, upper), (lower < z) & (z < upper)
        is_short = bool(length * np.linalg.norm(dp) <= STEP_TOLERANCE)
        is_maximum = is_short or _is_rounding(gradient, b, x, previous)
        yield Step(x, p, length, int(np.count_nonzero(active)), is_maximum)
        if is_maximum:
            return


def armijo(z: Vector, dz: Vector, lower: Vector, upper: Vector, slope: float) -> float:
    """The first λ of 1, ½, ¼, … at which S rises by at least ARMIJO · λ · slope, or else 0.

    The rise is summed over the columns that move, since near the maximum a difference of two
    values of S would be all rounding.
    """
    x = clipped(z, lower, upper)
    moving = np.flatnonzero(clipped(z + dz, lower, upper) != x)
    x, z, dz, lower, upper = (vector[moving] for vector in (x, z, dz, lower, upper))
    for length in 0.5 ** np.arange(100):
        new_z = z + length * dz
        new_x = clipped(new_z, lower, upper)
        rise = length * slope - (new_x - x) @ (new_z - (x + new_x) / 2)
        if rise >= ARMIJO * length * slope:
            return float(length)
    return 0.0


def _is_rounding(gradient: Vector, b: Vector, x: Vector, previous: Vector) -> bool:
    """Where A D♯ Aᵀ is singular, 1/δ magnifies the gradient's rounding errors beyond the paper's
    tol. Such a step leaves x where it was."""
    is_feasible = largest(gradient) <= SOLVE_ERROR * (largest(b) + largest(x))
    return is_feasible and largest(x - previous) <= ROUNDING * largest(x)
