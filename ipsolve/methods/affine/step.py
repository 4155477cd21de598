"""How far to move. A *rate* is the share of a gap that a unit step closes: −sⱼ/xⱼ in the papers."""

import numpy as np

from ipsolve.arrays import Vector
from ipsolve.options import Options

GAMMA = 0.9
NEGLIGIBLE = 1e-3  # of the tolerance: a smaller residual counts as zero
AHEAD = 1e-4  # of μ, likewise
ROUNDING = 1e-14  # of the terms behind a residual, likewise
ACCURACY = 1e-2  # of a negligible residual: what one step may add to it
RESIDUAL_ACCURACY = 1e-6  # of a larger residual, likewise


def largest_rate(rates: Vector) -> float:
    """1 / the step that reaches a bound; 0 if none does."""
    return float(rates.max(initial=0.0))


def objective_share(feasibility_rate: float, objective_rate: float, gamma: float) -> float:
    """The factor t on the objective. The papers' t = 1 depends on the units of c.

    Ours lets the objective's part of the direction reach a bound at a step of 1. Where a full
    step into the feasible region is easy, it takes only the room that this step leaves.
    """
    if not objective_rate:
        return 1.0
    easy = 0 < feasibility_rate < gamma / 2
    return (gamma - feasibility_rate if easy else 1.0) / objective_rate


def feasibility_tolerance(options: Options, mu: float = 0.0) -> float:
    """The residual that counts as zero while the products gap·z are about μ.

    Where the rows force a gap to zero it shrinks with the residual, and its multiplier is μ/gap.
    A residual far ahead of μ would make that multiplier too large to compute with.
    """
    return min(max(NEGLIGIBLE * options.tol, AHEAD * mu), options.tol)


def is_zero(residual: Vector, term_sizes: Vector, allowance: float) -> bool:
    return bool((np.abs(residual) <= allowance + ROUNDING * term_sizes).all())
