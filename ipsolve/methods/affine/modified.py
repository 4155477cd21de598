"""The modified method's rules. The paper says only that its weights use the last multipliers z.

With the weights μ·x/z and t = 1/μ, where μ is the mean product x·z, the direction s(β) is the
primal-dual Newton direction for the products βμ. The first iteration has no z, and is `combined`'s.
"""

import math
from collections.abc import Callable

import numpy as np

from ipsolve.arrays import Vector, plus, within
from ipsolve.methods.affine.beta import loss_of_descent, most_gainful
from ipsolve.methods.affine.point import Direction, Parts, Point
from ipsolve.methods.affine.step import objective_share, to_the_boundary
from ipsolve.methods.affine.weights import EXTREME, powers

KEPT = 0.1  # of a multiplier, however far its own step would take it
LEAST_TARGET, SEARCH_STEPS = 1e-3, 7
CENTRALITY = 0.3  # its weight in the search, beside the fall of μ
MOST_GAMMA = 0.9995
DESCENT_LEFT = 0.1
SMALLEST_SHARE = 0.1  # of the mean product x·z, below which a raw multiplier is not trusted


def carried_weights(point: Point) -> Vector:
    if point.z is None:
        return powers(point)
    most = point.radius.take(point.bounds.column) ** 2
    weights = np.minimum(_mean_product(point) * point.gaps / point.z, most, out=most)
    return within(weights, 1 / EXTREME, EXTREME)


def share(point: Point, parts: Parts) -> float:
    return objective_share(point, parts) if point.z is None else 1 / _mean_product(point)


def best_target(point: Point, parts: Parts, t: float) -> float:
    """The β after whose step the products are least, and yet stay near each other."""
    if point.z is None:
        return most_gainful(point, parts, t)
    rates, products = (
        plus(parts.feasibility.rates, t, parts.objective.rates),
        t * point.gaps * point.z,
    )

    def merit(beta: float) -> float:
        steps = beta, _gamma(point, beta), KEPT
        mean, harmonic = point.passes.product_means(rates, parts.centring.rates, products, *steps)
        return mean * (mean / harmonic) ** CENTRALITY if harmonic > 0 else math.inf

    beta = _golden_section(merit, min(LEAST_TARGET, point.beta_max), point.beta_max)
    loss = None if point.entering else loss_of_descent(point, parts, t)
    return min(beta, (1 - DESCENT_LEFT) / loss) if loss and loss > 0 else beta


def step(point: Point, s: Direction) -> float:
    """A Newton step is at most 1."""
    if point.z is None:
        return to_the_boundary(point, s)
    gamma = _gamma(point, s.beta)
    return gamma / max(s.rate if point.entering else s.inverse_step, gamma)


def carry(point: Point, s: Direction) -> None:
    """Each z goes to its Newton estimate, or as far as keeps it positive."""
    if s.t and len(point.gaps):
        z = 1 / (s.t * point.gaps) if point.z is None else point.z
        point.z = np.maximum(_multipliers(point, s) / s.t, KEPT * z)


def _multipliers(point: Point, s: Direction) -> Vector:
    """t·c − Aᵀu, bound by bound."""
    return s.beta / point.gaps + s.rates * point.gaps / point.weights


def _mean_product(point: Point) -> float:
    assert point.z is not None
    return float(point.gaps.dot(point.z)) / len(point.z)


def _gamma(point: Point, beta: float) -> float:
    """A small β is chosen only near the optimum, and there the step may near the boundary."""
    return point.options.gamma or min(1 - (1 - point.gamma) * min(beta, 1.0), MOST_GAMMA)


def _golden_section(merit: Callable[[float], float], low: float, high: float) -> float:
    """On log β, since the useful β falls with the gap."""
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


# As published: the raw multipliers of the last direction, and `combined`'s other rules.


def clipped_weights(point: Point) -> Vector:
    """μ·x / max(ε, z), with ε = 0.1 μ/x."""
    if point.z is None or not (products := np.maximum(point.gaps * point.z, 0.0)).any():
        return powers(point)
    return powers(point) / np.maximum(products / products.mean(), SMALLEST_SHARE)


def keep(point: Point, s: Direction) -> None:
    point.z = _multipliers(point, s)
