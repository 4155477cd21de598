"""How `auto` shares a model between the simplex method and an interior one.

Work is counted, in units of about a nanosecond. No clock is read, so the answer does not depend on
the machine, its load or the number of threads.
"""

import math
from dataclasses import replace

from ipsolve.check.checker import Assessment
from ipsolve.driver.iterative.phases import Phases
from ipsolve.driver.limits import LimitReached
from ipsolve.driver.pivoting import Pivoting
from ipsolve.linalg.choice import is_huge
from ipsolve.linalg.machine import TooLarge
from ipsolve.linalg.matrix_free import MatrixFreeSystem
from ipsolve.methods import NEWTON, SIMPLEX
from ipsolve.methods.simplex.screening import is_tall
from ipsolve.model import Model

ITERATIONS = 30  # what an interior method is expected to cost, in iterations as they are counted
# The simplex method always gets a share of its rival's work. It may go on to all of it for as long
# as one pivot for each violated bound would cost no more than the last share.
SHARE, IN_SIGHT = 0.1, 0.05
# With far more rows than columns, most rows are violated at first, and few pivots mend them all.
TALL_RIVAL, TALL_SHARE = 3, 0.8
TRIAL = 2e9  # the most that the simplex method gets before conjugate gradients have their turn
NEWTON_STEPS = 2000
CROSSOVER_SHARE, CROSSOVER_FLOOR = 0.25, 4e6  # of the interior method's work; whatever that was
NEAR_THE_END = 1e-1  # an error from which crossover beats a new start
RESCUE_SHARE, RESCUE_FLOOR = 20, 1e9


def wins_outright(simplex: Pivoting) -> bool:
    """Against about the least that an interior method costs, which takes no analysis to tell."""
    model = simplex.reduced.model
    if is_tall(model):
        return _wins(simplex, TALL_RIVAL * _least_work(model), TALL_SHARE)
    return _wins(simplex, _least_work(model), SHARE)


def is_lost(interior: Phases, simplex: Pivoting | None) -> bool:
    """Whether the interior method is beaten before it starts: by the simplex method if that is in
    the race, or where the factor is huge, by Newton projection with no factor."""
    try:
        each = interior.main.iteration_work
    except TooLarge:
        if _newton_wins(interior, math.inf) or (simplex and _wins(simplex, math.inf, 1)):
            return True
        raise
    work = max(ITERATIONS * each, _least_work(interior.prepared.reduced.model))
    if is_huge(interior.model.A, 1e-9 * each):
        first_share = min(SHARE, TRIAL / work)
        return bool(
            (simplex and _wins(simplex, work * first_share / SHARE, SHARE))
            or _newton_wins(interior, SHARE * work)
            or (simplex and _wins(simplex, work, SHARE))
        )
    share = TALL_SHARE if is_tall(interior.prepared.reduced.model) else SHARE
    return bool(simplex and _wins(simplex, work, share))


def _newton_wins(interior: Phases, work: float) -> bool:
    run, found, options = interior.run, interior.evidence, interior.options
    if options.optimal_set or options.method == NEWTON:
        return False
    newton = Phases(run, found, interior.prepared, replace(options, method=NEWTON))
    newton.main.system = MatrixFreeSystem(interior.model.A, run.pause)
    run.hand_over(NEWTON, None, int(min(work / newton.main.iteration_work + 1, NEWTON_STEPS)))
    try:
        newton.seek_optimum(newton.method.patience)
    except LimitReached as limit:
        if limit.by_user:
            raise
    finally:
        newton.offer_best()
    if found.verdict:
        run.log.note(f"auto chose {NEWTON}, on conjugate gradients alone")
    return found.verdict is not None


def _least_work(model: Model) -> float:
    return 2.5e7 + 600 * (model.nonzeros + 4 * sum(model.shape))


def _wins(simplex: Pivoting, rival: float, share: float) -> bool:
    state, run = simplex.simplex.state, simplex.run
    run.hand_over(SIMPLEX, None)
    simplex.advance(share * rival * 0.8)
    while not simplex.ended and simplex.work < rival:
        if simplex.advance(1.25 * simplex.work):
            break
        each = simplex.work / max(state.pivots, 1)
        if each * min(state.violations(), simplex.simplex.columns) > IN_SIGHT * rival:
            break
    if won := simplex.evidence.verdict is not None:
        run.log.note(f"auto chose {SIMPLEX}")
    return won


def finish_by_simplex(interior: Phases) -> None:
    best, found = interior.main.best, interior.evidence
    work = max(RESCUE_SHARE * interior.main.work, RESCUE_FLOOR)
    if best and best.error < NEAR_THE_END:
        _from_point(interior, best.point, work)
    else:
        Pivoting(interior.run, found, interior.prepared.reduced).start().try_within(work)
    if found.verdict:
        interior.run.hand_over(SIMPLEX, f"it stalled, and {SIMPLEX} finished")


def cross_over(interior: Phases, share: float) -> None:
    """Unless that would add more than this share to the interior method's work."""
    assert interior.answer
    work = max(share * interior.main.work, CROSSOVER_FLOOR)
    interior.main.end()
    _from_point(interior, interior.answer, work)


def _from_point(interior: Phases, point: Assessment, work: float) -> None:
    prepared = interior.prepared
    simplex = Pivoting(interior.run, interior.evidence, prepared.reduced)
    simplex.start_at_point(*prepared.reduced_point(point.x, point.duals)).try_within(work)
