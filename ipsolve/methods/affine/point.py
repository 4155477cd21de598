"""The point of a primal affine method, and a direction from it."""

from typing import NamedTuple

import numpy as np

from ipsolve.base.arrays import Vector, largest
from ipsolve.linalg.kkt.system import System
from ipsolve.methods.affine._passes import Passes
from ipsolve.methods.bounds import Bounds
from ipsolve.methods.iterate import DIVERGED
from ipsolve.methods.state import Saved, State, numbers_of
from ipsolve.model import Model
from ipsolve.options import Options

GAMMA = 0.9  # the fraction of the way to the boundary that a step goes
# A trust region, in units of 1 + |x|. A free column has no slack to weigh it by, and a distant
# bound would give it all the weight, so each is treated as if a bound lay within this radius.
RADIUS, FREE_RADIUS = 1e4, 10.0
FALSE_OPTIMUM = 1e3  # a rise of the objective's weight t, and then a fall


class Direction(NamedTuple):
    """s and u as in the papers, with the ratio test: a *ratio* is −sⱼ/xⱼ."""

    s: Vector
    u: Vector
    ratios: Vector
    bound_ratio: float  # the largest: 1 / the step that reaches a bound, or 0 if none does
    trust_ratio: float  # 1 / the step that leaves the trust region
    t: float = 0.0  # the objective's weight in it
    beta: float = 0.0  # the centring's weight in it

    @property
    def max_ratio(self) -> float:
        """1 / the longest step."""
        return max(self.bound_ratio, self.trust_ratio)


class LastStep(NamedTuple):
    """A direction, with the slacks and the weights at which it was found."""

    direction: Direction
    slacks: Vector
    weights: Vector

    def multipliers(self) -> Vector:
        """t·c − Aᵀu, bound by bound."""
        return (
            self.direction.beta / self.slacks + self.direction.ratios * self.slacks / self.weights
        )


class Point:
    """x with its duals y. The `slacks` of x, one for each finite bound, stand for the papers' x."""

    def __init__(
        self, model: Model, system: System, options: Options, x: Vector, beta_max: float
    ) -> None:
        self.model, self.system, self.options, self.bounds = model, system, options, Bounds(model)
        self.gamma = options.gamma or GAMMA
        self.beta_max = beta_max if options.beta_max is None else options.beta_max
        self.y = np.zeros(model.shape[0])
        self.last: LastStep | None = None
        self.first_t = self.greatest_t = self.last_t = 0.0  # the objective's weights so far
        self.zero = Direction(np.zeros(len(x)), self.y, np.zeros(len(self.bounds.column)), 0.0, 0.0)
        radius_factors = np.full(len(x), RADIUS)
        radius_factors[self.bounds.free] = FREE_RADIUS
        self.passes = Passes(self.bounds, radius_factors, system.products.pool)
        self.x, self.slacks, self.radius, self.distances = self.passes.move(
            x, self.bounds.slacks(x), 0.0, self.zero.s, self.zero.ratios
        )
        self._huge = DIVERGED * (1 + largest(x))

    def move(self, step: float, direction: Direction, weights: Vector) -> None:
        """x ← x + λs."""
        self.last = LastStep(direction, self.slacks, weights)
        self.x, self.slacks, self.radius, self.distances = self.passes.move(
            self.x, self.slacks, step, direction.s, direction.ratios
        )

    def state(self) -> State:
        """After a move."""
        assert self.last
        direction, slacks, weights = self.last
        state = {"y": self.y, "x": self.x, "slacks": self.slacks} | numbers_of(vars(self), "point.")
        state |= {"last.ratios": direction.ratios, "last.slacks": slacks, "last.weights": weights}
        return state | {"last.t": direction.t, "last.beta": direction.beta}

    def restore(self, saved: Saved) -> None:
        """All of its state but x, with which it was made."""
        saved.restore(vars(self), "point.")
        self.y = saved.vector("y", len(self.y))
        names = "slacks", "last.ratios", "last.slacks", "last.weights"
        self.slacks, ratios, slacks, weights = (saved.vector(n, len(self.slacks)) for n in names)
        self.move(0.0, self.zero, weights)
        t, beta = saved.number("last.t"), saved.number("last.beta")
        self.last = LastStep(self.zero._replace(ratios=ratios, t=t, beta=beta), slacks, weights)

    def record_weight(self, t: float) -> None:
        self.first_t, self.greatest_t, self.last_t = self.first_t or t, max(self.greatest_t, t), t

    def has_left_false_optimum(self) -> bool:
        """t rises as the method converges, and falls again if that was to no optimum."""
        return self.greatest_t > FALSE_OPTIMUM * max(self.first_t, self.last_t)

    def has_diverged(self) -> bool:
        return largest(self.x) > self._huge
