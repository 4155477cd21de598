"""Rules for the objective's share t and for the step λ."""

import numpy as np

from ipsolve.methods.affine.point import Direction, Parts, Point

ELLIPSOID_GAMMA = 0.999  # Dikin's ellipsoid can touch a bound, and the point must stay inside


def objective_share(point: Point, parts: Parts) -> float:
    """The papers' t = 1 makes the iterates depend on the units of c."""
    if parts.objective is point.zero or point.options.as_published:
        return float(parts.objective is not point.zero)
    return balanced_share(parts.feasibility.rate, parts.objective.inverse_step, point.gamma)


def balanced_share(feasibility_rate: float, objective_rate: float, gamma: float) -> float:
    """Lets the objective's part of the direction reach a bound at a step of 1. Where a full step
    into the feasible region is easy, it takes only the room that this step leaves."""
    if not objective_rate:
        return 1.0
    easy = 0 < feasibility_rate < gamma / 2
    return (gamma - feasibility_rate if easy else 1.0) / objective_rate


def to_the_boundary(point: Point, s: Direction) -> float:
    """The share γ of the way, and at most 1 while entering. Zero if every point is optimal."""
    if point.entering:
        return point.gamma / max(s.rate, point.gamma)
    return point.gamma / s.inverse_step if s.inverse_step else 0.0


def to_the_ellipsoid(point: Point, s: Direction) -> float:
    """Dikin's λ = 1/√Φ, once feasible."""
    if point.entering or not s.inverse_step:
        return to_the_boundary(point, s)
    phi, _ = point.passes.inner(s.s, s.s, point.D)
    return min(float(1 / np.sqrt(phi)), ELLIPSOID_GAMMA / s.inverse_step)
