"""Rules for the objective's weight t and for the step λ."""

import numpy as np

from ipsolve.methods.affine.parts import Parts
from ipsolve.methods.affine.point import Direction, Point

ELLIPSOID_GAMMA = 0.999  # Dikin's ellipsoid can touch a bound, and the point must stay inside
MOST_STRETCH = 1e3


def balanced_weight(point: Point, parts: Parts) -> float:
    """The papers' t = 1 would make the iterates depend on the units of c."""
    return balance(parts.feasibility.bound_ratio, parts.objective.max_ratio, point.gamma)


def balance(feasibility_ratio: float, objective_ratio: float, gamma: float) -> float:
    """The t with which the objective's part reaches a bound at a step of 1. Where a full step into
    the feasible region is easy, it takes only the room that this step leaves."""
    if not objective_ratio:
        return 1.0
    is_easy = 0 < feasibility_ratio < gamma / 2
    return (gamma - feasibility_ratio if is_easy else 1.0) / objective_ratio


def to_the_boundary(point: Point, parts: Parts, s: Direction) -> float:
    """The fraction γ of the way, and at most 1 while entering. Zero if every point is optimal."""
    if parts.entering:
        return point.gamma / max(s.bound_ratio, point.gamma)
    return point.gamma / s.max_ratio if s.max_ratio else 0.0


def to_the_ellipsoid(point: Point, parts: Parts, s: Direction) -> float:
    """Dikin's λ = 1/√Φ, once feasible."""
    if parts.entering or not s.max_ratio:
        return to_the_boundary(point, parts, s)
    phi, _ = point.passes.inner(s.s, s.s, parts.D)
    return min(float(1 / np.sqrt(phi)), ELLIPSOID_GAMMA / s.max_ratio)


def stretch(point: Point, parts: Parts, t: float, beta: float) -> float:
    """A factor on t and β. With regularised rows λ stays at most 1 to the end, and the method would
    crawl. This takes the step as far as it would go from a feasible point."""
    if not (t and parts.rows.is_regularised):
        return 1.0
    room = point.gamma - parts.feasibility.ratios
    if not (len(room) and room.min() > 0):
        return 1.0
    ratios = t * parts.objective.ratios + beta * parts.centring.ratios
    trust_ratio = t * parts.objective.trust_ratio
    return max(1 / max(float((ratios / room).max()), trust_ratio, 1 / MOST_STRETCH), 1.0)
