"""The rule for β, and an exact search in place of the paper's golden section."""

from ipsolve.arrays import Vector, plus
from ipsolve.methods.affine._passes import highest_line, lines_above
from ipsolve.methods.affine.point import Parts, Point

LEAST_BETA = 0.3


def most_gainful(point: Point, parts: Parts, t: float) -> float:
    """While entering, the β of the longest step. Then the one that minimises λ·cᵀs(β).

    Taken step after step, that choice drifts to the boundary and jams there. So unless it is as
    published, β is at least `LEAST_BETA`, as far as that leaves half of the descent.
    """
    rates, slopes = plus(parts.feasibility.rates, t, parts.objective.rates), parts.centring.rates
    optimises = not point.entering or point.has_soft_rows
    loss = loss_of_descent(point, parts, t) if optimises else None
    if point.entering:
        best = best_beta(rates, slopes, point.gamma, 0.0, point.beta_max)
    elif loss is None:
        return 0.0
    else:
        best = best_beta(rates, slopes, t * parts.objective.reach, loss, point.beta_max)
    if point.options.as_published or loss is None:
        return best
    least = min(LEAST_BETA, point.beta_max)
    return max(best, least / max(2 * loss * least, 1.0))


def loss_of_descent(point: Point, parts: Parts, t: float) -> float | None:
    """cᵀs(β) = (1 − loss·β) · cᵀs(0), on the null space of A. None if there is no descent."""
    # There −D⁻¹ times the objective's part acts as c, with no cancellation.
    gain, overlap = point.passes.inner(parts.objective.s, parts.centring.s, point.D)
    return -overlap / (t * gain) if t * gain > 0 else None


def best_beta(rates: Vector, slopes: Vector, floor: float, loss: float, limit: float) -> float:
    """The least β in [0, limit] that maximises (1 − loss·β) / max(floor, max(rates + β·slopes)).

    The denominator is the upper envelope of some lines, and the ratio has one peak, at a corner.
    Two lines of the envelope bracket it. Where they cross, the highest line replaces one of them,
    and lines that pass below the crossing can never matter again.
    """

    def improves(rate: float, slope: float) -> bool:
        return slope + loss * rate < 0

    if loss * limit > 1:
        limit = 1 / loss
    if not len(rates) or not improves(*(left := highest_line(rates, slopes, 0.0, floor))):
        return 0.0
    if improves(*(right := highest_line(rates, slopes, limit, floor))):
        return limit
    while left[1] < right[1]:
        beta = (left[0] - right[0]) / (right[1] - left[1])
        crossing = max(left[0] + beta * left[1], right[0] + beta * right[1])
        rates, slopes = lines_above(rates, slopes, beta, crossing)
        if not (len(rates) or (floor > crossing and (floor, 0.0) not in (left, right))):
            return min(max(beta, 0.0), limit)
        line = highest_line(rates, slopes, beta, floor)
        left, right = (line, right) if improves(*line) else (left, line)
    return 0.0
