"""How `auto` shares a model between the simplex method and an interior one.

Work is counted, in units of about a nanosecond. No clock is read, so the answer does not depend on
the machine, its load or the number of threads.
"""

import math

from ipsolve.check.checker import Assessment
from ipsolve.driver.iterative.phases import Phases
from ipsolve.driver.pivoting import Pivoting
from ipsolve.methods import SIMPLEX

CROSSOVER_SHARE, CROSSOVER_FLOOR = 0.25, 4e6  # of the interior method's work; whatever that was
NEAR_THE_END = 1e-1  # an error from which crossover beats a new start
RESCUE_SHARE, RESCUE_FLOOR = 20, 1e9
ITERATIONS = 20  # that an interior method is expected to take


def wins_outright(simplex: Pivoting) -> bool:
    """Against the least that an interior method could cost, which takes no analysis to tell."""
    return _wins(simplex, 5e6 + 600 * simplex.reduced.model.nonzeros)


def wins_against(simplex: Pivoting, interior: Phases) -> bool:
    return _wins(simplex, 0)


def _wins(simplex: Pivoting, rival: float) -> bool:
    run = simplex.run
    run.hand_over(SIMPLEX, None)
    if won := simplex.advance(rival) and simplex.evidence.verdict is not None:
        run.log.note(f"auto chose {SIMPLEX}")
    return won


def finish_if_stalled(interior: Phases) -> None:
    interior.seek_optimum(interior.method.patience)
    best, found = interior.main.best, interior.evidence
    if best and best.error < NEAR_THE_END and not found.verdict and found.ray is None:
        _from_point(interior, best.point, max(RESCUE_SHARE * interior.main.work, RESCUE_FLOOR))
        if found.verdict:
            interior.run.hand_over(SIMPLEX, f"it stalled near the end, and {SIMPLEX} finished")


def cross_over(interior: Phases, share: float) -> None:
    """Unless that would add more than this share to the interior method's work."""
    assert interior.answer
    work = max(share * interior.main.work, CROSSOVER_FLOOR) if share < math.inf else math.inf
    _from_point(interior, interior.answer, work)


def _from_point(interior: Phases, point: Assessment, work: float) -> None:
    prepared = interior.prepared
    simplex = Pivoting(interior.run, interior.evidence, prepared.reduced)
    simplex.start_at_point(*prepared.reduced_point(point.x, point.duals)).advance(work)
