"""The rules for β, and an exact search in place of the paper's golden section."""

from ipsolve.base.arrays import Vector, plus
from ipsolve.methods.affine._passes import highest_line
from ipsolve.methods.affine.parts import Parts
from ipsolve.methods.affine.point import Point

JAMMED = 2 / 3  # of the blocking slack's relative fall: so large a relative rise shows a jam
RETREAT_BETA, MOST_LOSS = 0.2, 2 / 3  # the second is a fraction of the descent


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


def retreat_if_jammed(point: Point, parts: Parts, t: float) -> float:
    """A least β, or 0. Taken step after step, the optimal β can leave a column pressed against a
    bound that it should leave. The objective's part then raises a slack, relatively, nearly as fast
    as it lowers the one that blocks the step. Centring frees such a column sooner."""
    optimises = parts.rows.have_held or parts.rows.is_regularised
    if not (optimises and -t * parts.objective.ratios.min(initial=0) > JAMMED):
        return 0.0
    if (loss := loss_of_descent(point, parts, t)) is None:
        return 0.0
    least = min(RETREAT_BETA, point.beta_max)
    return MOST_LOSS / loss if loss * least > MOST_LOSS else least


def no_retreat(point: Point, parts: Parts, t: float) -> float:
    return 0.0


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
