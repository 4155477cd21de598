"""The primal affine methods: one loop, and a set of rules for each.

At x > 0, with weights D, residual r = b − A x and cost t·c − β/x,

    (A D Aᵀ) u = A D (t·c − β/x) + r        s(β) = −D (t·c − β/x − Aᵀu)        x ← x + λ s(β)

The direction is linear in r, t and β, so one factorisation serves them all. The papers have t = 1.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ipsolve.base.arrays import Vector, plus
from ipsolve.linalg.kkt.system import System
from ipsolve.methods.affine.beta import optimal_beta, retreat_if_jammed
from ipsolve.methods.affine.parts import Parts
from ipsolve.methods.affine.point import Direction, Point
from ipsolve.methods.affine.rows import ExactRows, RegularisedRows
from ipsolve.methods.affine.step import balanced_weight, stretch, to_the_boundary, to_the_ellipsoid
from ipsolve.methods.affine.weights import powers
from ipsolve.methods.iterate import Iterate
from ipsolve.methods.start import least_squares_start
from ipsolve.methods.state import Saved
from ipsolve.methods.warm_start import mixture
from ipsolve.model import Model
from ipsolve.options import Options

LATE = 1e-3  # from about this relative gap down, the duals that are reported are centred
DUAL_BETA = 0.1  # with at least this β
RESTART = 0.01  # of the way back to the starting point


def affine_scaling(point: Point, rows: ExactRows, rules: "Rules") -> Iterator[Iterate]:
    if not point.last:  # else it goes on from a checkpoint
        yield Iterate(point.x, point.y, "start")
    while True:
        if restarts := rules.may_restart and point.has_left_false_optimum():
            rows = _restart(point, rules)
        d = rules.weights(point)
        parts = Parts(point, rows, d)  # of s: from r, from c and from −1/x
        t = rules.objective_weight(point, parts) if parts.has_objective else 0.0
        chosen = rules.beta(point, parts, t) if point.beta_max else 0.0
        beta = max(chosen, rules.least_beta(point, parts, t)) if point.beta_max else 0.0
        factor = stretch(point, parts, t, beta)
        s = parts.sum(factor * t, factor * beta)
        step = rules.step(point, parts, s)
        point.move(step, s, d)
        if t:
            point.record_weight(t)
            _estimate_duals(point, parts, s)
        y, farkas = rules.duals(point, parts, s), parts.feasibility.u
        yield parts.iterate(y, step, beta, farkas, retreat=restarts or beta > chosen)


def _restart(point: Point, rules: "Rules") -> ExactRows:
    """After a false optimum, most slacks are far too small for the way that is left. A little of
    the starting point makes room."""
    start = rules.start(point.model, point.system, point.options)
    s = start - point.x
    point.move(RESTART, Direction(s, point.zero.u, *point.passes.ratio_test(s)), point.distances)
    point.first_t = point.greatest_t = 0.0
    return rules.rows(point.model, point.options.tol)


def _estimate_duals(point: Point, parts: Parts, s: Direction) -> None:
    """y ← y + u/t. The feasibility part of u is no price, unless the rows are a penalty."""
    u = s.u if parts.rows.is_regularised else s.u - parts.feasibility.u
    point.y = plus(point.y, 1 / s.t, u)
    # The objective part's ratios estimate slack·z. No single outlier may set their mean.
    ratios = parts.objective.ratios
    parts.rows.observe(point.y, s.t, float(ratios @ ratios / (np.abs(ratios).sum() + 1e-300)))


def centred_duals(point: Point, parts: Parts, s: Direction) -> Vector:
    """The duals to report. A column that the rows force onto its bound has so little weight that y
    ignores the sign of its reduced cost. The duals of a centred direction do not."""
    gap = len(point.slacks) * parts.objective.max_ratio
    if s.beta < DUAL_BETA and 0 < gap < LATE * (1 + abs(point.model.c.dot(point.x))):
        return point.y + (DUAL_BETA - s.beta) / s.t * parts.centring_duals()
    return point.y


@dataclass(frozen=True)
class Rules:
    """What differs between the methods. Calling the rules runs the loop."""

    start: Callable[[Model, System, Options], Vector] = least_squares_start
    rows: type[ExactRows] = RegularisedRows
    weights: Callable[[Point], Vector] = powers  # one for each bound
    objective_weight: Callable[[Point, Parts], float] = balanced_weight
    beta: Callable[[Point, Parts, float], float] = optimal_beta
    least_beta: Callable[[Point, Parts, float], float] = retreat_if_jammed
    beta_max: float = 0.0
    may_restart: bool = True
    step: Callable[[Point, Parts, Direction], float] = to_the_boundary
    duals: Callable[[Point, Parts, Direction], Vector] = centred_duals  # to report

    def __call__(
        self, model: Model, system: System, options: Options, saved: Saved | None = None
    ) -> Iterator[Iterate]:
        return affine_scaling(*self.begin(model, system, options, saved), self)

    def begin(
        self, model: Model, system: System, options: Options, saved: Saved | None
    ) -> tuple[Point, ExactRows]:
        x = saved.vector("x", len(model.c)) if saved else self.start(model, system, options)
        earlier = mixture(model, system, options.warm) if options.warm and not saved else None
        if earlier:
            x = earlier.mixed(earlier.x, x)
        point, rows = Point(model, system, options, x, self.beta_max), self.rows(model, options.tol)
        if earlier:
            point.y = earlier.mixed(earlier.y, point.y)
        if saved:
            point.restore(saved)
            saved.restore(vars(rows), "rows.")
        return point, rows


affine = Rules()
dikin = Rules(step=to_the_ellipsoid)
combined = Rules(beta_max=1.0)
extended_combined = Rules(beta_max=2.0)
