"""Mehrotra's predictor-corrector method, with Gondzio's centrality correctors."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ipsolve.base.arrays import Vector, largest
from ipsolve.linalg.kkt.system import System
from ipsolve.methods._barrier import Barrier
from ipsolve.methods.bounds import Bounds
from ipsolve.methods.iterate import DIVERGED, Iterate, negligible
from ipsolve.methods.start import least_squares_point
from ipsolve.methods.state import Saved, State
from ipsolve.model import Model
from ipsolve.options import Options

# The proximal term on x: with it, a weight is at most (1 + |x|) / proximal. It slows a large x,
# so it is raised only once the spread of the weights makes the system ill-conditioned.
PROXIMAL = 1e-11
ACCURACY = 0.01  # of a direction, as a fraction of the residual that matters
# Of the step to the boundary. A short step is a sign of poor centring, and keeps further away.
SHORT_FRACTION, LONG_FRACTION, MOST_FRACTION = 0.9, 0.99, 0.99999
ASPIRATION = 0.5  # in step length, from one corrector
CORRECTOR_WEIGHTS = (
    0.65,
    0.3,
)  # of a corrector, that are tried beside the whole (Colombo and Gondzio)
CENTRAL = 0.2  # a slack·z within this factor of the target needs no correction


class Direction(NamedTuple):
    change: Vector  # that it aims to make in the complementarity slack·z
    cost: Vector  # of its system
    dx: Vector
    dy: Vector
    dslack: Vector
    dz: Vector
    max_primal_step: float  # the steps to the boundary
    max_dual_step: float

    @property
    def steps(self) -> tuple[float, float]:
        return min(self.max_primal_step, 1.0), min(self.max_dual_step, 1.0)


def primal_dual(
    model: Model, system: System, options: Options, saved: Saved | None = None
) -> Iterator[Iterate]:
    b, c, products = model.row_lower, model.c, system.products
    free = np.flatnonzero(np.isinf(model.lower) & np.isinf(model.upper))
    x, y, barrier = _saved_point(model, system, saved) if saved else _starting_point(model, system)
    huge_x, huge_y = DIVERGED * (1 + largest(x)), DIVERGED * (1 + largest(c))
    # The dearer a factorisation, the more solves it is worth spending to save one.
    correctors = 1 + min(int(math.log2(1 + system.cost.factor / system.cost.solve)), 5)
    # Beyond these sizes each is held back, as `_dual_proximal` explains for y.
    usual_x, usual_y = 100 * (1 + largest(x)), 100 * (1 + largest(y))
    mu, step = 0.0, 1.0
    if saved:
        names = "mu", "step", "huge_x", "usual_x", "usual_y"
        mu, step, huge_x, usual_x, usual_y = map(saved.number, names)
    else:
        yield Iterate(x, y, "start")

    def state() -> State:
        vectors = {"x": x, "y": y, "slack": np.asarray(barrier.slack), "z": np.asarray(barrier.z)}
        sizes = {"huge_x": huge_x, "usual_x": usual_x, "usual_y": usual_y}
        return vectors | sizes | {"mu": mu, "step": step}

    def newton(change: Vector) -> Direction:
        cost = barrier.cost(dual_residual, change)
        return complete(change, cost, *system.solve(cost, residual))

    def complete(change: Vector, cost: Vector, dx: Vector, dy: Vector) -> Direction:
        return Direction(change, cost, dx, dy, *barrier.follow(dx, change))

    def weighted(plain: Direction, corrected: Direction) -> Direction:
        ends = plain.dslack, plain.dz, corrected.dslack, corrected.dz
        gain, weight = max(
            (math.prod(barrier.steps_between(*ends, w)), w) for w in CORRECTOR_WEIGHTS
        )
        if gain <= math.prod(corrected.steps):
            return corrected
        pairs = zip(plain[:4], corrected[:4], strict=True)
        return complete(*(products.mixed(1 - weight, a, weight, b) for a, b in pairs))

    def mean_after(direction: Direction) -> float:
        return barrier.mean_complementarity(direction.dslack, direction.dz, *direction.steps)

    while True:
        residual, dual_residual = products.residual(b, x), products.reduced(c, y)
        proximal = max(negligible(mu), PROXIMAL) if system.is_ill_conditioned else PROXIMAL
        to_zero, mu, weights = barrier.linearise(x, dual_residual, proximal, mu, usual_x)
        if len(free):  # held as if by bounds that lie well beyond their own size
            weights[free] = 1 / (1 / weights[free] + 0.01 * min(mu, 1.0) / (1 + x[free] ** 2))
        system.factor(weights, _dual_proximal(y, mu, usual_y))

        predictor = newton(to_zero)
        # Mehrotra's target, lowered after a long step: the correctors will do the centring.
        target = mu * min(mean_after(predictor) / mu, 1.0) ** 3 * (1 - step) ** 2
        best = newton(barrier.corrected(predictor.dslack, predictor.dz, target))
        for _ in range(correctors):
            if min(best.steps) > 0.9:
                break
            aspired = (
                min(best.max_primal_step + ASPIRATION, 1.0),
                min(best.max_dual_step + ASPIRATION, 1.0),
            )
            box = CENTRAL * target, target / CENTRAL
            corrected = newton(barrier.recentred(best.change, best.dslack, best.dz, *aspired, *box))
            if min(corrected.steps) <= 0.9:
                corrected = weighted(best, corrected)
            before, after = math.prod(best.steps), math.prod(corrected.steps)
            if after > before:
                best = corrected
            if after < 1.05 * before:
                break

        accuracy = ACCURACY * max(min(largest(residual), mu), negligible(mu))
        harmless = 10 * negligible(mu)
        if refined := system.refine(best.dx, best.dy, best.cost, residual, accuracy, harmless):
            best = complete(best.change, best.cost, *refined)
        dx, dy = best.dx, best.dy
        least = SHORT_FRACTION + (LONG_FRACTION - SHORT_FRACTION) * min(best.steps)
        fraction = min(max(1 - mean_after(best) / mu, least), MOST_FRACTION)
        primal, dual = (
            min(fraction * best.max_primal_step, 1.0),
            min(fraction * best.max_dual_step, 1.0),
        )
        x, y = barrier.advance(x, dx, best.dslack, best.dz, primal, dual), y + dual * dy
        step = min(primal, dual)
        farkas, ray = dy if largest(dy) > huge_y else None, dx if largest(dx) > huge_x else None
        yield Iterate(x, y, "optimise", step, farkas=farkas, ray=ray, state=state)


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
    barrier = Barrier(bounds, slack, z, columns, system.products.pool)
    barrier.slack, barrier.z = slack, z  # they are in the barrier's order already
    return saved.vector("x", columns), saved.vector("y", rows), barrier


def _starting_point(model: Model, system: System) -> tuple[Vector, Vector, Barrier]:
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
    return x, y, Barrier(bounds, slack, z, len(x), system.products.pool)
