"""Mehrotra's predictor-corrector method, with Gondzio's centrality correctors."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ipsolve.arrays import Vector, largest
from ipsolve.linalg.system import System
from ipsolve.methods._barrier import Barrier
from ipsolve.methods.iterate import Iterate
from ipsolve.model import Model
from ipsolve.options import Options

import os
def P(name, default): return float(os.environ.get(name, default))
REGULARISATION = P("RHO", 1e-12)
FREE = P("FREE", 1)
STEP = P("STEP", 0.9995)
MINSTEP = P("MINSTEP", 0.9)
NC = P("NC", 2)
ACC = P("ACC", 1e-2)
ACC0 = P("ACC0", 1e-11)
REACH = P("REACH", 0.2)
LOW = P("LOW", 0.1)
POW = P("POW", 3)
GAIN = P("GAIN", 0.01)
DAMP = P("DAMP", 0.1)
SH = P("SH", 1.5)
SH2 = P("SH2", 0.5)
DIVERGED = 1e3  # a direction this many times the data may be a certificate
RP = P('RP',1)
G0=P('G0',1e-2)
Z0=P('Z0',1e-2)
FAR = P("FAR", 100)


class Direction(NamedTuple):
    change: Vector  # that it aims to make in the products gap·z
    dx: Vector
    dy: Vector
    dgap: Vector
    dz: Vector
    primal_room: float  # the steps that would reach a bound
    dual_room: float

    @property
    def steps(self) -> tuple[float, float]:
        return min(self.primal_room, 1.0), min(self.dual_room, 1.0)


def primal_dual(model: Model, system: System, options: Options) -> Iterator[Iterate]:
    b, c, products = model.row_lower, model.c, system.products
    free = np.flatnonzero(np.isinf(model.lower) & np.isinf(model.upper))
    x, y, barrier = _starting_point(model, system)
    correctors = int(NC + min(max(np.log2(max(system.effort, 1) / 2), 0), 4))
    huge_x, huge_y = DIVERGED * (1 + largest(x)), DIVERGED * (1 + largest(c))
    yield Iterate(x, y, "start")

    def newton(change: Vector) -> Direction:
        return complete(change, *system.solve(barrier.cost(dual_residual, change), residual))

    def complete(change: Vector, dx: Vector, dy: Vector) -> Direction:
        return Direction(change, dx, dy, *barrier.follow(dx, change))

    while True:
        residual, dual_residual = products.residual(b, x), products.reduced(c, y)
        curvature = np.zeros(len(x))
        pairs = barrier.linearise(x, dual_residual, curvature)
        mu = pairs.sum() / len(pairs) if len(pairs) else 1e-8
        # A free column is held as if by bounds that lie well beyond its own size.
        curvature[free] = FREE * min(mu, 1.0) / (1 + x[free] ** 2)
        curvature += REGULARISATION / (1 + np.abs(x)) ** RP
        system.factor(1 / curvature)

        predictor = newton(-pairs)
        reached = barrier.mean_product(predictor.dgap, predictor.dz, *predictor.steps)
        target = mu * min(reached / mu, 1.0) ** POW
        trust = min(1.0, min(predictor.steps) / DAMP)
        best = newton(target - pairs - trust * predictor.dgap * predictor.dz)

        for _ in range(correctors):
            if min(best.steps) > 0.9:
                break
            hoped = (min(step + REACH, 1.0) for step in best.steps)
            box = LOW * target, target / LOW
            corrected = newton(barrier.recentred(best.change, best.dgap, best.dz, *hoped, *box))
            gain = np.prod(corrected.steps) / np.prod(best.steps)
            if gain > 1:
                best = corrected
            if gain < 1 + GAIN:
                break

        accuracy = max(ACC * min(largest(residual), mu), ACC0)
        dx, dy = system.refine(best.dx, best.dy, residual, accuracy)
        if dx is not best.dx:
            best = complete(best.change, dx, dy)
        left = barrier.mean_product(best.dgap, best.dz, *best.steps) / mu
        share = min(max(1 - left, MINSTEP), STEP)
        primal, dual = min(share * best.primal_room, 1.0), min(share * best.dual_room, 1.0)
        barrier.advance(best.dgap, best.dz, primal, dual)
        x, y = x + primal * dx, y + dual * dy
        yield Iterate(
            x, y, "optimise", min(primal, dual),
            farkas=dy if largest(dy) > huge_y else None,
            ray=dx if largest(dx) > huge_x else None,
        )


def _starting_point(model: Model, system: System) -> tuple[Vector, Vector, Barrier]:
    """Mehrotra's: least-squares x and y, with gaps and multipliers shifted to be positive."""
    below, above = np.flatnonzero(np.isfinite(model.lower)), np.flatnonzero(np.isfinite(model.upper))
    column = np.concatenate([below, above], dtype=np.int32)
    sign = np.repeat([1.0, -1.0], [len(below), len(above)])
    bound = np.concatenate([model.lower[below], model.upper[above]])

    system.factor(np.ones(len(model.c)))
    x = np.clip(0.0, model.lower, model.upper)
    x += system.solve(None, system.products.residual(model.row_lower, x))[0]
    descent, y = system.solve(model.c, None)

    gap, z = sign * (x[column] - bound), -sign * descent[column]
    boxed = np.isfinite(model.upper - model.lower)[column]
    z[boxed] = np.maximum(z[boxed], 0)
    gap += max(-SH * gap.min(initial=0), G0)
    z += max(-SH * z.min(initial=0), Z0)
    if len(column):
        # A distant bound is unlikely to matter, and must not set the scale for the others.
        near = np.minimum(gap, FAR * (1 + largest(x)))
        product = SH2 * near @ z
        gap_shift, z_shift = product / z.sum(), product / near.sum()
        z = (z + z_shift) * (near + gap_shift) / (gap + gap_shift)
        gap += gap_shift
    return x, y, Barrier(column, sign, bound, gap, z)
