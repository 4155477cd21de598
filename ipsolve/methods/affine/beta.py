"""The rule for β, and an exact search in place of the paper's golden section."""

from ipsolve.base.arrays import Vector, plus
from ipsolve.methods.affine._passes import highest_line
from ipsolve.methods.affine.parts import Parts
from ipsolve.methods.affine.point import Point

LEAST_BETA = 0.3


def optimal_beta(point: Point, parts: Parts, t: float) -> float:
    """The paper's rule: while entering, the β of the longest step, and then the one that minimises
    λ·cᵀs(β)."""
    ratios, slopes = (
        plus(parts.feasibility.ratios, t, parts.objective.ratios),
        parts.centring.ratios,
    )
    if parts.entering:
        return best_beta(ratios, slopes, point.gamma, 0.0, point.beta_max)
    if (loss := loss_of_descent(point, parts, t)) is None:
        return 0.0
    return best_beta(ratios, slopes, t * parts.objective.trust_ratio, loss, point.beta_max)


def floored_beta(point: Point, parts: Parts, t: float) -> float:
    """Taken step after step, the optimal β can drift to the boundary and jam there. So β is at
    least `LEAST_BETA` at a feasible point, as far as that leaves half of the descent."""
    beta, least = optimal_beta(point, parts, t), min(LEAST_BETA, point.beta_max)
    optimises = not parts.entering or parts.rows.is_regularised
    loss = loss_of_descent(point, parts, t) if optimises else None
    return beta if loss is None else max(beta, least / max(2 * loss * least, 1.0))


def loss_of_descent(point: Point, parts: Parts, t: float) -> float | None:
    """cᵀs(β) = (1 − loss·β) · cᵀs(0), on the null space of A. None if there is no descent."""
    # There −D⁻¹ times the objective's part acts as c, with no cancellation.
    gain, overlap = point.passes.inner(parts.objective.s, parts.centring.s, parts.D)
    return -overlap / (t * gain) if t * gain > 0 else None


def best_beta(ratios: Vector, slopes: Vector, floor: float, loss: float, most: float) -> float:
    """The least β in [0, most] that maximises (1 − loss·β) / max(floor, max(ratios + β·slopes)).

    The denominator is the upper envelope of some straight lines, and the quotient has one peak, at
    a corner. Two lines of the envelope bracket it. Where they cross, the highest line replaces one.
    """

    def improves(ratio: float, slope: float) -> bool:
        return slope + loss * ratio < 0

    if loss * most > 1:
        most = 1 / loss
    if not len(ratios) or not improves(*(left := highest_line(ratios, slopes, 0.0, floor))):
        return 0.0
    if improves(*(right := highest_line(ratios, slopes, most, floor))):
        return most
    while left[1] < right[1]:
        beta = (left[0] - right[0]) / (right[1] - left[1])
        line = highest_line(ratios, slopes, beta, floor)
        if not left[1] < line[1] < right[1]:
            return min(max(beta, 0.0), most)
        left, right = (line, right) if improves(*line) else (left, line)
    return 0.0
