"""The affine family: five methods that are settings of one loop.

With weights D, residual r = b − A x and cost t·c − β/x, the direction is linear in each:

    s = feasibility + t · objective + β · centring

so one factorisation serves every t and β. The papers have t = 1.
"""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ipsolve.arrays import Vector, largest
from ipsolve.linalg.system import System
from ipsolve.methods.affine.beta import best_beta
from ipsolve.methods.affine.start import primal_start
from ipsolve.methods.affine.step import (
    ACCURACY,
    GAMMA,
    RESIDUAL_ACCURACY,
    feasibility_tolerance,
    is_zero,
    largest_rate,
    objective_share,
)
from ipsolve.methods.affine.weights import modification, weigh
from ipsolve.methods.bounds import Bounds
from ipsolve.methods.iterate import DIVERGED, Iterate
from ipsolve.methods.proximal import dual_proximal
from ipsolve.model import Model
from ipsolve.options import Options

# A trust region: a column is treated as if a bound lay within this many times its size.
RADIUS, FREE_RADIUS = 1e4, 10.0
USUAL_Y = 100  # times the first duals; beyond that they get a proximal term
LEAST_BETA = 0.3
SPOILED, RETRIES = 1e4, 4  # a direction's error, over the one asked for; in a whole solve
LATE = 1e-3  # from about this relative gap down, the multipliers reported are centred
DUAL_BETA = 0.1  # with at least this β
ELLIPSOID_GAMMA = 0.999  # Dikin's ellipsoid can touch a bound, and the point must stay inside


class Direction(NamedTuple):
    s: Vector
    u: Vector
    rates: Vector

    def plus(self, share: float, other: "Direction") -> "Direction":
        return Direction(*(mine + share * its for mine, its in zip(self, other, strict=True)))


def affine_scaling(
    model: Model,
    system: System,
    options: Options,
    beta_max: float = 0.0,
    modified: bool = False,
    ellipsoid: bool = False,
) -> Iterator[Iterate]:
    b, c, sizes, bounds = model.row_lower, model.c, abs(model.A), Bounds(model)
    gamma = options.gamma or GAMMA
    beta_max = beta_max if options.beta_max is None else options.beta_max
    use_objective = options.entry != "without-objective"
    radius_factor = np.full(len(c), RADIUS)
    radius_factor[bounds.free] = FREE_RADIUS

    x, y = primal_start(model, system, options), np.zeros(len(b))
    gaps, multipliers, mu = bounds.gaps(x), None, 0.0
    usual_y, least_curvature, retries = math.inf, 0.0, RETRIES
    huge = DIVERGED * (1 + largest(x))
    yield Iterate(x, y, "start")

    def solve(cost: Vector | None, residual: Vector | None) -> Direction:
        s, u = system.solve(cost, residual)
        return Direction(s, u, bounds.along(s) / -gaps)

    def inverse_step(s: Vector, rates: Vector) -> float:
        return max(largest_rate(rates), largest(s / radius))

    while True:
        magnitudes = np.abs(x)
        r = system.products.residual(b, x)
        entering = not is_zero(r, sizes @ magnitudes, feasibility_tolerance(options, mu))
        use_objective |= not entering

        radius = radius_factor * (1 + magnitudes)
        weights = weigh(np.minimum(gaps, radius[bounds.column]), options)
        if multipliers is not None:
            weights *= modification(gaps, multipliers)
        curvature = bounds.total(1 / weights)
        curvature[bounds.free] = 1 / weigh(radius[bounds.free], options)
        curvature[bounds.free] = np.maximum(curvature[bounds.free], least_curvature)
        # These weights are μ times the primal-dual method's, and so is the proximal term.
        outgrown = entering and largest(y) > usual_y
        system.factor(1 / curvature, mu * dual_proximal(y, mu, usual_y) if outgrown else 0.0)

        if entering:
            feasibility = solve(None, r)
        else:
            r = np.zeros(len(b))
            feasibility = Direction(np.zeros(len(c)), r, np.zeros(len(gaps)))
        direction, t = feasibility, 0.0
        if use_objective and c.any():
            # Solving for the change in y keeps the right side small as the method converges.
            objective, t = solve(system.products.reduced(c, y), None), 1.0
            if not options.as_published:
                objective_rate = inverse_step(objective.s, objective.rates)
                t = objective_share(largest_rate(feasibility.rates), objective_rate, gamma)
                mu = 1 / t
            direction = direction.plus(t, objective)

        beta = 0.0
        late = not options.as_published and len(gaps) < LATE * t * (1 + abs(c @ x))
        if beta_max or late:
            centring = solve(bounds.net(-1 / gaps), None)
        if beta_max and entering:
            beta = best_beta(direction.rates, centring.rates, gamma, 0.0, beta_max)
        elif beta_max:
            least = 0.0 if options.as_published else min(LEAST_BETA, beta_max)
            beta = _most_gainful_beta(direction, centring, curvature, radius, least, beta_max)
        if beta:
            direction = direction.plus(beta, centring)

        accuracy = (
            ACCURACY
            * feasibility_tolerance(options)
            * min(inverse_step(direction.s, direction.rates), 1.0)
        )
        accuracy = max(accuracy, RESIDUAL_ACCURACY * largest(r))
        s, u = system.refine(direction.s, direction.u, r, accuracy)
        rates = direction.rates if s is direction.s else bounds.along(s) / -gaps
        # The free columns' weights can swamp the factor. Then they are cut, and the step is redone.
        is_spoiled = late and not entering and system.error > SPOILED * accuracy
        if is_spoiled and retries and len(of_free := curvature[bounds.free]):
            least_curvature, retries = 100 * of_free.min(), retries - 1
            continue
        if t:
            y = y + (u - feasibility.u) / t
        if mu and usual_y == math.inf:
            usual_y = USUAL_Y * (1 + largest(y))

        if entering:
            step = gamma / max(largest_rate(rates), gamma)
        elif not (rate := inverse_step(s, rates)):
            step = 0.0  # every feasible point is optimal
        elif ellipsoid:
            step = min(float(1 / np.sqrt(s @ (curvature * s))), ELLIPSOID_GAMMA / rate)
        else:
            step = gamma / rate
        if modified:  # t·c − Aᵀu, bound by bound
            multipliers = (beta + rates * gaps**2 / weights) / gaps
        x = x + step * s
        gaps = bounds.refreshed(gaps * (1 - step * rates), x)
        yield Iterate(
            x,
            # A column that the rows force onto its bound has so little weight that y ignores the
            # sign of its reduced cost. The multipliers of a centred direction do not.
            y + max(DUAL_BETA - beta, 0.0) / t * centring.u if late else y,
            "enter" if entering else "optimise",
            step,
            beta if beta_max else None,
            farkas=feasibility.u if entering else None,
            ray=objective.s if t and largest(x) > huge else None,
        )


def _most_gainful_beta(
    objective: Direction,
    centring: Direction,
    curvature: Vector,
    radius: Vector,
    least: float,
    limit: float,
) -> float:
    """The β that minimises λ·cᵀs(β) at a feasible point.

    Taken step after step, that choice drifts to the boundary and jams there. So β is at `least` so
    much, as far as that leaves half of the descent.
    """
    descent = curvature * objective.s  # acts as −t·c on the null space of A, with no cancellation
    gain = float(descent @ objective.s)
    if not gain > 0:
        return 0.0
    loss = -float(descent @ centring.s) / gain
    best = best_beta(objective.rates, centring.rates, largest(objective.s / radius), loss, limit)
    return max(best, least / max(2 * loss * least, 1.0))


affine = affine_scaling
combined = partial(affine_scaling, beta_max=1.0)
extended_combined = partial(affine_scaling, beta_max=2.0)
modified_combined = partial(affine_scaling, beta_max=1.0, modified=True)
dikin = partial(affine_scaling, ellipsoid=True)
