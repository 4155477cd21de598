"""The exact search for β, in place of the paper's golden section."""

import numpy as np

from ipsolve.arrays import Vector


def best_beta(rates: Vector, slopes: Vector, floor: float, loss: float, limit: float) -> float:
    """The least β in [0, limit] that maximises (1 − loss·β) / max(floor, max(rates + β·slopes)).

    The denominator is the upper envelope of some lines, and the ratio has one peak, at a corner.
    Two lines of the envelope bracket it. Where they cross, the highest line replaces one of them,
    and lines that pass below the crossing can never matter again.
    """

    def highest(heights: Vector) -> tuple[float, float]:
        k = heights.argmax()
        return (rates[k], slopes[k]) if heights[k] > floor else (floor, 0.0)

    def improves(rate: float, slope: float) -> bool:
        return slope + loss * rate < 0

    if loss * limit > 1:
        limit = 1 / loss
    if not len(rates) or not improves(*(left := highest(rates))):
        return 0.0
    if improves(*(right := highest(rates + limit * slopes))):
        return limit
    while left[1] < right[1]:
        beta = (left[0] - right[0]) / (right[1] - left[1])
        crossing = max(left[0] + beta * left[1], right[0] + beta * right[1])
        heights = rates + beta * slopes
        above = np.flatnonzero(heights > crossing)
        if len(above):
            line = highest(heights)
        elif floor > crossing and (floor, 0.0) not in (left, right):
            line = floor, 0.0
        else:
            return float(np.clip(beta, 0.0, limit))
        left, right = (line, right) if improves(*line) else (left, line)
        if len(above):
            rates, slopes = rates[above], slopes[above]
    return 0.0
