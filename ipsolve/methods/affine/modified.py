"""The modified combined method. The paper says only that its weights use the last multipliers z.

With the weights μ·x/z and t = 1/μ, where μ is the mean complementarity x·z, the direction s(β) is
the primal-dual Newton direction for the target βμ.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ipsolve.base.arrays import Vector, plus, within
from ipsolve.linalg.kkt.system import System
from ipsolve.methods.affine.beta import best_beta, loss_of_descent
from ipsolve.methods.affine.parts import Parts, state_of
from ipsolve.methods.affine.point import Point
from ipsolve.methods.affine.primal import affine_scaling, combined
from ipsolve.methods.affine.weights import EXTREME
from ipsolve.methods.iterate import Iterate
from ipsolve.methods.state import Saved, State
from ipsolve.model import Model
from ipsolve.options import Options

LEAST_Z = 0.1  # of a multiplier: what it keeps, however far its own step would take it
LEAST_BETA, SEARCH_STEPS = 1e-3, 7
CENTRALITY = 0.3  # its weight in the search, beside the fall of μ
MOST_GAMMA = 0.9995
DESCENT_LEFT = 0.1  # of the descent at β = 0
SHORT_STEP, MOST_CORRECTORS, MOST_WEIGHT = 0.25, 3, 3.0
ROOM = 0.7  # of a slack: what the step that a corrector aspires to may take of it


def modified_combined(
    model: Model, system: System, options: Options, saved: Saved | None = None
) -> Iterator[Iterate]:
    point, rows = combined.begin(model, system, options, saved)
    # There is no z before the first step that takes the objective in, so `combined` begins.
    first_steps = affine_scaling(point, rows, combined)
    while not (point.last and point.last.direction.t and len(point.slacks)):
        yield next(first_steps)
    del first_steps
    z = np.maximum(point.last.multipliers(), LEAST_Z / point.last.slacks) / point.last.direction.t
    if saved and "z" in saved:
        z = saved.vector("z", len(z))

    def state() -> State:
        return state_of(point, rows) | {"z": z}

    while True:
        mu = point.slacks.dot(z) / len(z)  # NumPy's number, since 1 / 0 must not raise
        d = np.minimum(mu * point.slacks / z, point.radius.take(point.bounds.column) ** 2)
        parts = Parts(point, rows, within(d, 1 / EXTREME, EXTREME))
        beta = _best_target(point, parts, z, 1 / mu) if point.beta_max else 0.0
        pushes = _correct(point, parts, z, 1 / mu, beta) if beta and parts.entering else None
        s = parts.sum(1 / mu, beta)
        gamma = _gamma(point, beta)
        step = gamma / max(s.bound_ratio if parts.entering else s.max_ratio, gamma)
        point.move(step, s, parts.weights)
        point.y = plus(point.y, 1 / s.t, s.u)
        # Each z goes to its Newton estimate, or as far as keeps it positive.
        estimate = point.last.multipliers()
        if pushes is not None:
            estimate += pushes / point.last.slacks
        z = np.maximum(mu * estimate, LEAST_Z * z)
        rows.observe(point.y, s.t, 1 / s.t)
        farkas = s.u if rows.is_regularised else parts.feasibility.u
        yield replace(parts.iterate(point.y, step, beta, farkas, pushes is not None), state=state)


def _best_target(point: Point, parts: Parts, z: Vector, t: float) -> float:
    """The β after whose step the complementarity is least, and yet stays well centred."""
    ratios = plus(parts.feasibility.ratios, t, parts.objective.ratios)
    complementarity = t * point.slacks * z

    def merit(beta: float) -> float:
        mean, harmonic = point.passes.complementarity_after(
            ratios, parts.centring.ratios, complementarity, beta, _gamma(point, beta), LEAST_Z
        )
        return mean * (mean / harmonic) ** CENTRALITY if harmonic > 0 else math.inf

    beta = _golden_section(merit, min(LEAST_BETA, point.beta_max), point.beta_max)
    loss = None if parts.entering else loss_of_descent(point, parts, t)
    return min(beta, (1 - DESCENT_LEFT) / loss) if loss and loss > 0 else beta


def _correct(point: Point, parts: Parts, z: Vector, t: float, beta: float) -> Vector | None:
    """The retreat from a short step. A few slacks block it, so those get more than β of centring,
    as by a centrality corrector (Gondzio, 1996). Returns how much more, if any do."""
    pushes = None
    uncentred = plus(parts.feasibility.ratios, t, parts.objective.ratios)
    for _ in range(MOST_CORRECTORS):
        ratios = plus(uncentred, beta, parts.centring.ratios)
        if not (largest_ratio := ratios.max()) > 1 / SHORT_STEP:
            break
        pushes = np.zeros(len(z)) if pushes is None else pushes
        aspired = 2 / largest_ratio + 0.1  # twice the step, and a little more
        blocking = np.flatnonzero(ratios > ROOM / aspired)
        ratio, now = ratios[blocking], t * point.slacks[blocking] * z[blocking]
        weights = (aspired * ratio - ROOM) * np.maximum(beta + pushes[blocking] + ratio * now, now)
        cost, part = parts.push(blocking, weights)
        multiple = best_beta(ratios, part.ratios, point.gamma, 0.0, MOST_WEIGHT)
        parts.add_to_centring(multiple / beta, cost, part)
        pushes[blocking] += multiple * weights
    return pushes


def _gamma(point: Point, beta: float) -> float:
    """A small β is chosen only near the optimum, and there the step may near the boundary."""
    return point.options.gamma or min(1 - (1 - point.gamma) * min(beta, 1.0), MOST_GAMMA)


def _golden_section(merit: Callable[[float], float], low: float, high: float) -> float:
    """The search runs on log β, since the useful β falls with the duality gap."""
    ratio = (math.sqrt(5) - 1) / 2
    inner, outer = low * (high / low) ** (1 - ratio), low * (high / low) ** ratio
    at_inner, at_outer = merit(inner), merit(outer)
    for _ in range(SEARCH_STEPS):
        if at_inner < at_outer:
            high, outer, at_outer = outer, inner, at_inner
            at_inner = merit(inner := low * high / outer)
        else:
            low, inner, at_inner = inner, outer, at_outer
            at_outer = merit(outer := low * high / inner)
    return inner if at_inner < at_outer else outer
