"""The generalised Newton method, for the paper's concave, piecewise quadratic function."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ipsolve.base.arrays import Vector, clipped, largest
from ipsolve.linalg.kkt.system import System
from ipsolve.methods.newton._passes import best_step
from ipsolve.model import Model

MOST_NEWTON_STEPS = 200  # in one round
INEXACTNESS = 1e-3  # of the gradient: what a Newton direction may leave of it
GRADIENT_FLOOR = 1e-13  # of x: a gradient this small cannot be lowered
EASY_ROUND = 20  # steps; after so few, the next round may be made harder


class Step(NamedTuple):
    number: int
    x: Vector
    p: Vector
    length: float
    active: int  # columns strictly inside their bounds
    last: bool


def maximise(
    model: Model, system: System, v: Vector, weights: Vector, delta: float, previous: Vector
) -> Iterator[Step]:
    """Find the p at which x = clip(v + W Aᵀp) satisfies b − A x = δp.

    With v = x̂ − βc, W = I and δ = 0, this maximises S(p) = bᵀp − ½‖(x̂ + Aᵀp − βc)₊‖². The term
    −½δ‖p‖² gives S a maximum even when A x = b cannot be met. It stops once the gradient is small
    beside the move from the `previous` x, which is all that the outer rounds need.
    """
    b, lower, upper, products = model.row_lower, model.lower, model.upper, system.products
    p, zero = np.zeros(len(b)), np.zeros(len(v))
    gradient = products.residual(b, clipped(v, lower, upper))
    active = (lower < v) & (v < upper)
    for number in range(1, MOST_NEWTON_STEPS + 1):
        system.factor(weights * active, delta)
        dp = system.solve(None, gradient, accuracy=INEXACTNESS * largest(gradient))[1]
        dv = -weights * products.reduced(zero, dp)
        slope, curvature = float(gradient @ dp), float(delta * dp @ dp)
        length = best_step(v, dv, weights, lower, upper, slope, curvature) if slope > 0 else 0

        p, v = p + length * dp, v + length * dv
        x = clipped(v, lower, upper)
        gradient, active = products.residual(b - delta * p, x), (lower < v) & (v < upper)
        move = delta * p @ p + (x - previous) ** 2 @ (1 / weights)
        solved = bool(gradient @ gradient <= delta * move)
        rounding = largest(gradient) <= GRADIENT_FLOOR * (1 + largest(x))
        last = solved or rounding or not length or number == MOST_NEWTON_STEPS
        yield Step(number, x, p, length, int(np.count_nonzero(active)), last)
        if last:
            return
