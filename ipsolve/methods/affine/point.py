"""The point of a primal affine method, and the linear algebra of its directions."""

from itertools import compress
from typing import NamedTuple

import numpy as np

from ipsolve.arrays import Vector, largest, plus
from ipsolve.linalg.system import System
from ipsolve.methods.affine import safeguards
from ipsolve.methods.affine._passes import Passes
from ipsolve.methods.affine.start import primal_start
from ipsolve.methods.affine.weights import weigh
from ipsolve.methods.bounds import Bounds
from ipsolve.methods.iterate import DIVERGED, Iterate
from ipsolve.model import Model
from ipsolve.options import Options


class Direction(NamedTuple):
    """A *rate* is the share of a gap that a unit step closes: −sⱼ/xⱼ in the papers."""

    s: Vector
    u: Vector
    rates: Vector
    rate: float  # the largest: 1 / the step that reaches a bound, or 0 if none does
    reach: float  # 1 / the step that leaves the trust region
    t: float = 0.0  # these two of a whole direction
    beta: float = 0.0

    @property
    def inverse_step(self) -> float:
        return max(self.rate, self.reach)


class Parts(NamedTuple):
    """s = feasibility + t · objective + β · centring. A part that is not needed is `Point.zero`."""

    feasibility: Direction
    objective: Direction
    centring: Direction


class Point:
    """`gaps` are the distances from x to its finite bounds. They stand for the papers' x."""

    def __init__(self, model: Model, system: System, options: Options, beta_max: float) -> None:
        self.model, self.system, self.options, self.beta_max = model, system, options, beta_max
        self.gamma, self.bounds = options.gamma or safeguards.GAMMA, Bounds(model)
        x, self.y = primal_start(model, system, options), np.zeros(model.shape[0])
        self.z: Vector | None = None  # a multiplier for each bound, if the rules remember them
        self.entering, self._is_late = True, False
        self.zero = Direction(0 * x, 0 * self.y, np.zeros(len(self.bounds.column)), 0.0, 0.0)
        self.passes = Passes(
            self.bounds, safeguards.radius_factors(self.bounds, len(x)), system.team
        )
        self.x, self.gaps, self.radius, self.distances = self.passes.move(
            x, self.bounds.gaps(x), 0.0, self.zero.s, self.zero.rates
        )

        self._uses_objective = options.entry != "without-objective"
        self._has_objective, self._huge = bool(model.c.any()), DIVERGED * (1 + largest(self.x))
        self._feasibility = safeguards.Feasibility(model, options)
        self._soft_rows = safeguards.SoftRows(len(self.gaps), model.c)
        self._mu = 0.0  # 1/t of the last step; 0 where that says nothing of the products gap·z

    def parts(self, weights: Vector) -> Parts:
        """Factorise, and solve for each part of the direction."""
        model, system, soft, zero = self.model, self.system, self._soft_rows, self.zero
        r = system.products.residual(model.row_lower, self.x)
        self.entering = soft.is_on or not self._feasibility.holds(r, self.x, self._mu)
        self._uses_objective |= not self.entering
        self._r = r if self.entering else zero.u
        self.weights, (self.D, self._barrier_cost) = weights, self.passes.weigh(weights)
        if len(free := self.bounds.free):
            self.D[free] = weigh(self.radius[free], self.options)
        system.factor(self.D, soft.shift(self.y, self.entering))

        # Solving for the change in y keeps the right side small as the method converges.
        descends = self._uses_objective and self._has_objective
        self._cost = system.products.reduced(model.c, self.y) if descends else zero.s
        sides = (None, r), (self._cost, soft.pull), (self._barrier_cost, None)
        needed = self.entering, descends, self.beta_max or self._is_late
        solved = iter(system.solve_all(list(compress(sides, needed))))
        parts = Parts(*[self._with_rates(*next(solved)) if need else zero for need in needed])
        self._is_late = self.z is None and safeguards.is_late(self, parts.objective)
        return parts

    def direction(self, parts: Parts, t: float, beta: float) -> Direction:
        """Their sum, refined until A s = r holds as finely as the step will need."""
        soft, r = self._soft_rows, self._r
        if soft.is_on and self.z is None:
            stretch = safeguards.stretch(parts, t, beta, self.gamma)
            t, beta = stretch * t, stretch * beta
        feasibility, objective, centring = parts
        s, rates = self.passes.sum(feasibility.s, t, objective.s, beta, centring.s)
        u = plus(plus(feasibility.u, t, objective.u), beta, centring.u)
        whole = Direction(s, u, *rates, t, beta)

        accuracy = self._feasibility.accuracy(r, whole.inverse_step, soft.accuracy)
        is_read = len(self.system.kept)
        cost = plus(t * self._cost, beta, self._barrier_cost) if is_read else self.zero.s
        if soft.pull is None:
            harmless = safeguards.harmless(self._mu) * whole.inverse_step
            s, u = self.system.refine(s, u, cost, r, accuracy, harmless)
        else:
            s, u = self.system.refine(s, u, cost, plus(r, t, soft.pull), accuracy)
        return whole if s is whole.s else self._with_rates(s, u, t, beta)

    def move(self, step: float, direction: Direction, parts: Parts, beta: float) -> Iterate:
        t, soft = direction.t, self._soft_rows
        if t:
            is_newtons = soft.is_on or (self.z is not None and not self.options.as_published)
            u = direction.u if is_newtons else direction.u - parts.feasibility.u
            self.y = plus(self.y, 1 / t, u)
        if t and not self.options.as_published:
            self._mu = 1 / t
            soft.observe(self.y, self._mu if self.z is not None else parts.objective.rates)
        self.x, self.gaps, self.radius, self.distances = self.passes.move(
            self.x, self.gaps, step, direction.s, direction.rates
        )
        suspect = direction if soft.is_on and self.z is not None else parts.feasibility
        return Iterate(
            self.x,
            safeguards.centred(self.y, direction, parts.centring) if self._is_late else self.y,
            "enter" if self.entering else "optimise",
            step,
            beta if self.beta_max else None,
            farkas=suspect.u if self.entering else None,
            ray=parts.objective.s if t and largest(self.x) > self._huge else None,
        )

    @property
    def has_soft_rows(self) -> bool:
        return self._soft_rows.is_on

    def _with_rates(self, s: Vector, u: Vector, t: float = 0.0, beta: float = 0.0) -> Direction:
        return Direction(s, u, *self.passes.rates(s), t, beta)
