"""What real models need, and the papers do not have. Each says why."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from ipsolve.arrays import Vector, largest
from ipsolve.methods.bounds import Bounds
from ipsolve.methods.iterate import negligible
from ipsolve.model import Model
from ipsolve.options import Options

if TYPE_CHECKING:
    from ipsolve.methods.affine.point import Direction, Parts, Point

GAMMA = 0.9
RADIUS, FREE_RADIUS = 1e4, 10.0  # times 1 + |x|
NEGLIGIBLE = 1e-3  # of the tolerance: a smaller residual counts as zero
AHEAD = 1e-4  # of μ, likewise
ROUNDING = 1e-14  # of the terms behind a residual, likewise
ACCURACY = 1e-2  # of a negligible residual: what one step may add to it
RESIDUAL_ACCURACY = 1e-6  # of a larger residual, likewise
SOFT_ACCURACY = 3e-3  # of the gaps that soft rows leave, likewise
USUAL_Y = 100  # times the first duals
MOST_USUAL_Y = 1e6  # times a typical cost: the first duals can be huge by accident
MOST_STRETCH = 1e3
LATE = 1e-3  # from about this relative gap down, the multipliers reported are centred
DUAL_BETA = 0.1  # with at least this β


def radius_factors(bounds: Bounds, columns: int) -> Vector:
    """A trust region. A free column has no gap to weigh it by, and a remote bound would give it
    all the weight, so each is treated as if a bound lay within so many times its size."""
    factors = np.full(columns, RADIUS)
    factors[bounds.free] = FREE_RADIUS
    return factors


class Terms:
    """Those behind a residual, constant − A x. Their size says what rounding can leave of it."""

    def __init__(self, A: sparse.sparray, constant: Vector | float = 0.0) -> None:
        self._sizes, self._constant = abs(A), np.abs(constant)
        self._most = largest(self._sizes @ np.ones(A.shape[1])), self._constant.max(initial=0)

    def explain(self, residual: Vector, x: Vector, allowance: float) -> bool:
        size, (most, most_constant) = largest(residual), self._most
        if allowance < size <= allowance + ROUNDING * (most * largest(x) + most_constant):
            terms = self._sizes @ np.abs(x) + self._constant
            return bool((np.abs(residual) <= allowance + ROUNDING * terms).all())
        return size <= allowance


class Feasibility:
    """When r counts as zero. The papers have exact arithmetic, and no need to ask."""

    def __init__(self, model: Model, options: Options) -> None:
        self._terms, self._tol = Terms(model.A), options.tol

    def holds(self, r: Vector, x: Vector, mu: float) -> bool:
        """The allowance falls with the products gap·z, which are about μ."""
        least = min(NEGLIGIBLE * self._tol, max(mu or 1.0, 1e-13) / 100)
        self._allowance = min(max(least, AHEAD * mu), self._tol)
        return self._terms.explain(r, x, self._allowance)

    def accuracy(self, r: Vector, inverse_step: float, most: float) -> float:
        """For A s = r. A long step magnifies the error."""
        of_step = ACCURACY * self._allowance * min(inverse_step, 1.0)
        return max(min(of_step, most), RESIDUAL_ACCURACY * largest(r))


def harmless(mu: float) -> float:
    """A residual that a step may leave, for the next to correct."""
    return max(10 * negligible(mu or 1.0), AHEAD * mu)


class SoftRows:
    """For a model with no interior point, or a thin one.

    Where the rows force a gap to zero, it shrinks with the residual, and its multiplier μ/gap grows
    without limit. So once y outgrows its usual size M, the rows become the penalty M²‖r‖²/2μ. That
    problem has an interior. Its optimum has r = μy/M² and gaps of about μ/M, and tends to ours.
    """

    def __init__(self, bounds: int, c: Vector) -> None:
        self.is_on = False
        self.pull: Vector | None = None  # the objective part's right side
        self.accuracy = math.inf
        self._bounds, self._usual, self._mu = bounds, math.inf, math.inf
        typical_cost = float(np.median(np.abs(c[c != 0]))) if c.any() else 0.0
        self._most_usual = MOST_USUAL_Y * (1 + typical_cost)

    def observe(self, y: Vector, products: Vector | float) -> None:
        """After a step. `products` are estimates of gap·z, or their mean."""
        if self._usual == math.inf:
            self._usual = min(USUAL_Y * (1 + largest(y)), self._most_usual)
        self._products = products

    def shift(self, y: Vector, entering: bool) -> float:
        """δ for the next system."""
        if not (self.is_on or (entering and largest(y) > self._usual)):
            return 0.0
        mu = self._products
        if isinstance(mu, np.ndarray):  # no single outlier may set it
            mu = float(mu @ mu / (np.abs(mu).sum() + 1e-300))
        self.is_on, self._mu = True, min(self._mu, mu)
        # True duals may be large too. Then M grows, so that y·r stays within twice the duality gap.
        size = max(self._usual, math.sqrt(y @ y / (2 * self._bounds + 1)))
        delta = (self._mu / size) ** 2
        self.pull, self.accuracy = (
            -delta * y,
            SOFT_ACCURACY * max(self._mu / size, negligible(self._mu)),
        )
        # Once those gaps would be lost in rounding, a proximal term keeps y from following it.
        return max(delta, self._mu * negligible(self._mu) / size)


def stretch(parts: Parts, t: float, beta: float, gamma: float) -> float:
    """With soft rows, λ stays at most 1 to the end, and the method would crawl. So t and β grow by
    this factor, which takes the step as far as it would go from a feasible point."""
    room = gamma - parts.feasibility.rates
    if not (t and len(room) and room.min() > 0):
        return 1.0
    rates = t * parts.objective.rates + beta * parts.centring.rates
    reach = t * parts.objective.reach
    return max(1 / max(float((rates / room).max()), reach, 1 / MOST_STRETCH), 1.0)


def is_late(point: Point, objective: Direction) -> bool:
    if point.options.as_published or objective is point.zero:
        return False
    gap = len(point.gaps) * objective.inverse_step
    return bool(0 < gap < LATE * (1 + abs(point.model.c.dot(point.x))))


def centred(y: Vector, direction: Direction, centring: Direction) -> Vector:
    """A column that the rows force onto its bound has so little weight that y ignores the sign of
    its reduced cost. The multipliers of a centred direction do not."""
    return y + max(DUAL_BETA - direction.beta, 0.0) / direction.t * centring.u
