"""Primal regularisation by a proximal term, which holds each weight below (1 + |x|) / ρ.

A factor's rounding errors grow with its largest weights. On a degenerate model they end by hiding
the small weights, and no refinement can undo that. So ρ rises whenever refinement falls short, and
further factors are the last resort. It starts low, since it slows a large x.
"""

import math

from ipsolve.base.arrays import Vector
from ipsolve.linalg.kkt.backend import Solution
from ipsolve.linalg.kkt.system import System

FIRST_RHO, GROWTH = 1e-9, 100


def refine(
    system: System,
    rho: float,
    most_rho: float,
    solution: Solution,
    rhs: tuple[Vector, Vector],
    accuracy: float,
    harmless: float,
) -> tuple[Solution | None, float]:
    """As `System.refine`, and also ρ for the next iteration."""
    refined = system.refine(*solution, *rhs, accuracy, harmless if rho >= most_rho else math.inf)
    if system.error > accuracy:
        rho = min(max(GROWTH * rho, FIRST_RHO), most_rho)
    return refined, rho
