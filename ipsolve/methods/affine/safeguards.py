"""What a model with no interior point needs of a step, beyond the regularisation in `rows.py`."""

from ipsolve.base.arrays import Vector
from ipsolve.methods.affine.parts import Parts
from ipsolve.methods.affine.point import Direction, Point

MOST_STRETCH = 1e3
LATE = 1e-3  # from about this relative gap down, the duals that are reported are centred
DUAL_BETA = 0.1  # with at least this β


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


def centred_duals(point: Point, parts: Parts, s: Direction) -> Vector:
    """The duals to report. A column that the rows force onto its bound has so little weight that y
    ignores the sign of its reduced cost. The duals of a centred direction do not."""
    gap = len(point.slacks) * parts.objective.max_ratio
    if s.beta < DUAL_BETA and 0 < gap < LATE * (1 + abs(point.model.c.dot(point.x))):
        return point.y + (DUAL_BETA - s.beta) / s.t * parts.centring_duals()
    return point.y
