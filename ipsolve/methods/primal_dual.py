"""Mehrotra's predictor-corrector method, with Gondzio's centrality correctors."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ipsolve.base.arrays import Vector, largest, plus
from ipsolve.linalg.kkt.system import System
from ipsolve.methods import proximal
from ipsolve.methods._barrier import Barrier
from ipsolve.methods.bounds import Bounds
from ipsolve.methods.iterate import DIVERGED, Iterate, negligible
from ipsolve.methods.start import least_squares_point
from ipsolve.methods.state import Saved, State
from ipsolve.methods.warm_start import mixture
from ipsolve.model import Model
from ipsolve.options import Options
from ipsolve.result import WarmStart

LEAST_RHO, MOST_RHO = 1e-11, 1e-7  # see `proximal.py`
ACCURACY = 0.01  # of a direction, as a fraction of the residual that matters
SMALL_RESIDUAL = 1e-4
# Of the step to the boundary. A short step is a sign of poor centring, and keeps further away.
SHORT_FRACTION, LONG_FRACTION, MOST_FRACTION = 0.9, 0.99, 0.99999
MOST_CORRECTORS = 10  # those that pass LEAST_GAIN save as many solves as they cost
LONG_STEP = 0.9  # needs no corrector
ASPIRATION = 0.5  # in step length, from one corrector
LEAST_GAIN = 1.05  # in the product of the two steps, for another corrector to be tried
MOST_SIGMA = 0.1
CENTRAL = 0.4, 10.0  # times the mean: a slack·z in this range needs no correction
# A warm start that takes so many steps this short is mixed again, with this much of the cold one.
JAMMED_STEPS, JAMMED_STEP, JAMMED_COLD = 3, 0.1, 0.1


def primal_dual(
    model: Model, system: System, options: Options, saved: Saved | None = None
) -> Iterator[Iterate]:
    if saved:
        x, y, barrier = _saved_point(model, system, saved)
    else:
        x, y, barrier = _starting_point(model, system, options.warm)
    huge_x, huge_y = DIVERGED * (1 + largest(x)), DIVERGED * (1 + largest(model.c))
    # Beyond these sizes each is held back, as `_dual_proximal` explains for y.
    usual_x, usual_y = 100 * (1 + largest(x)), 100 * (1 + largest(y))
    free = np.flatnonzero(np.isinf(model.lower) & np.isinf(model.upper))
    mu, step, rho = 0.0, 1.0, LEAST_RHO
    if saved:
        names = "mu", "step", "rho", "huge_x", "usual_x", "usual_y"
        mu, step, rho, huge_x, usual_x, usual_y = map(saved.number, names)
    else:
        yield Iterate(x, y, "start")

    def state() -> State:
        vectors = {"x": x, "y": y, "slack": barrier.slack, "z": barrier.z}
        sizes = {"huge_x": huge_x, "usual_x": usual_x, "usual_y": usual_y}
        return vectors | sizes | {"mu": mu, "step": step, "rho": rho}

    is_warm, short_steps = bool(options.warm), 0
    while True:
        short_steps = short_steps + 1 if step < JAMMED_STEP else 0
        if is_warm and short_steps == JAMMED_STEPS:  # it began too near the boundary
            x, y, barrier = _starting_point(model, system, WarmStart(x, y), JAMMED_COLD)
            is_warm, step = False, 1.0
        newton = Newton(model, system, barrier, x, y)
        # Further factors have no need of a large ρ.
        held = max(negligible(mu), LEAST_RHO) if system.is_ill_conditioned else rho
        mu, weights = barrier.linearise(x, newton.dual_residual, held, mu, usual_x)
        # Free columns are held as if by bounds that lie well beyond their own size.
        weights[free] = 1 / (1 / weights[free] + 0.01 * min(mu, 1.0) / (1 + x[free] ** 2))
        system.factor(weights, _dual_proximal(y, mu, usual_y))

        direction = newton.predictor()
        # Mehrotra's σ, capped, and lowered after a long step: the correctors will do the centring.
        sigma = min(1 + direction.change_in_mu / mu, 1.0) ** 3 * (1 - step) ** 2
        target = min(sigma, MOST_SIGMA) * mu
        direction = newton.corrected(direction, 1.0, 1.0, target, target)
        for _ in range(MOST_CORRECTORS):
            if min(direction.steps) > LONG_STEP:
                break
            before = direction.progress
            direction = newton.recentred(direction, mu, target)
            if direction.progress < LEAST_GAIN * before:
                break
        direction, rho = newton.refined(direction, mu, rho)

        least = SHORT_FRACTION + (LONG_FRACTION - SHORT_FRACTION) * min(direction.steps)
        fraction = min(max(-direction.change_in_mu / mu, least), MOST_FRACTION)
        primal = min(fraction * direction.max_primal_step, 1.0)
        dual = min(fraction * direction.max_dual_step, 1.0)
        x = barrier.advance(x, direction.dx, direction.target, primal, dual)
        y, step = plus(y, dual, direction.dy), min(primal, dual)
        farkas = direction.dy if largest(direction.dy) > huge_y else None
        ray = direction.dx if largest(direction.dx) > huge_x else None
        del newton, direction  # the checker has a use for their memory
        yield Iterate(x, y, "optimise", step, farkas=farkas, ray=ray, state=state)


class Direction(NamedTuple):
    target: Vector  # for each product slack·z
    dx: Vector
    dy: Vector
    max_primal_step: float  # the steps to the boundary
    max_dual_step: float
    change_in_mu: float  # by the `steps`

    @property
    def steps(self) -> tuple[float, float]:
        return min(self.max_primal_step, 1.0), min(self.max_dual_step, 1.0)

    @property
    def progress(self) -> float:
        return math.prod(self.steps)


class Newton:
    """The Newton directions from one point, which all use one factorisation."""

    def __init__(
        self, model: Model, system: System, barrier: Barrier, x: Vector, y: Vector
    ) -> None:
        self._system, self._barrier = system, barrier
        self.residual = system.products.residual(model.row_lower, x)
        self.dual_residual = system.products.reduced(model.c, y)

    def predictor(self) -> Direction:
        target = np.zeros(len(self._barrier.z))
        cost = self._barrier.cost(self.dual_residual, target)
        return self._tested(target, *self._system.solve(cost, self.residual))

    def corrected(self, direction: Direction, *aim: float) -> Direction:
        """The direction that makes up for what this one would miss. `aim` has the primal and dual
        steps, and the range for each slack·z after them, as `Barrier.corrected` takes them."""
        barrier = self._barrier
        target, cost = barrier.corrected(direction.dx, direction.target, self.dual_residual, *aim)
        return self._tested(target, *self._system.solve(cost, self.residual))

    def recentred(self, plain: Direction, mu: float, target: float) -> Direction:
        """With a centrality corrector, if that lengthens the steps. The corrector has one weight
        in the primal and another in the dual (Colombo and Gondzio, 2008)."""
        aspired = [min(step + ASPIRATION, 1.0) for step in plain.steps]
        mean = mu + min(aspired) * (target - mu)  # of slack·z, after those steps
        low, high = (bound * mean for bound in CENTRAL)
        other = self.corrected(plain, *aspired, low, high, high)
        if min(other.steps) <= LONG_STEP:
            ends = plain.dx, plain.target, other.dx, other.target
            primal, dual = self._barrier.best_weights(*ends)
            if min(primal, dual) < 1:
                self._barrier.blend(*ends, primal, dual)
                dy = self._system.products.mixed(1 - dual, plain.dy, dual, other.dy)
                other = self._tested(other.target, other.dx, dy)
        return other if other.progress > plain.progress else plain

    def refined(self, direction: Direction, mu: float, rho: float) -> tuple[Direction, float]:
        """Also the next ρ. The error may be a small part of the residual, which the method works
        off anyway. A residual that is far ahead of μ need not stay so."""
        residual = max(largest(self.residual), SMALL_RESIDUAL)
        goals = ACCURACY * max(min(residual, mu), negligible(mu)), 10 * negligible(mu)
        rhs = self._barrier.cost(self.dual_residual, direction.target), self.residual
        solution = direction.dx, direction.dy
        refined, rho = proximal.refine(self._system, rho, MOST_RHO, solution, rhs, *goals)
        return self._tested(direction.target, *refined) if refined else direction, rho

    def _tested(self, target: Vector, dx: Vector, dy: Vector) -> Direction:
        return Direction(target, dx, dy, *self._barrier.ratio_test(dx, target))


def _dual_proximal(y: Vector, mu: float, usual: float) -> Vector:
    """δ for each row, in A s + δ·dy = r.

    Where the rows force a slack to zero, it shrinks with the residual, and its multiplier is
    μ/slack. A residual far ahead of μ would make that too large to compute with. This holds the
    residual back once y outgrows its `usual` size, as a slack with a barrier of its own would.
    """
    return np.maximum(mu / (usual * usual + y * y), negligible(mu) / (1 + np.abs(y)))


def _saved_point(model: Model, system: System, saved: Saved) -> tuple[Vector, Vector, Barrier]:
    bounds, (rows, columns) = Bounds(model), model.shape
    slack, z = (saved.vector(name, len(bounds.column)) for name in ("slack", "z"))
    barrier = Barrier(bounds, slack, z, system.products.pool)
    return saved.vector("x", columns), saved.vector("y", rows), barrier


def _starting_point(
    model: Model, system: System, warm: WarmStart | None, least_cold: float = 0.0
) -> tuple[Vector, Vector, Barrier]:
    """Mehrotra's: least-squares x and y, with slacks and multipliers shifted to be positive."""
    bounds = Bounds(model)
    x = least_squares_point(model, system)
    descent, y = system.solve(model.c, None)

    slack, z = bounds.slacks(x), -bounds.along(descent)
    boxed = np.isfinite(model.upper - model.lower)[bounds.column]
    z[boxed] = np.maximum(z[boxed], 0)
    slack += max(-1.5 * slack.min(initial=0), 0.1)
    z += max(-1.5 * z.min(initial=0), 0.1)
    if len(slack):
        # A distant bound is unlikely to matter, and must not set the scale for the others.
        near = np.minimum(slack, 100 * (1 + largest(x)))
        slack_shift, z_shift = near @ z / (2 * z.sum()), near @ z / (2 * near.sum())
        z = (z + z_shift) * (near + slack_shift) / (slack + slack_shift)
        slack += slack_shift
    if warm:
        earlier = mixture(model, system, warm, least_cold)
        x, y, slack, z = map(earlier.mixed, earlier[:4], (x, y, slack, z))
    return x, y, Barrier(bounds, slack, z, system.products.pool)
