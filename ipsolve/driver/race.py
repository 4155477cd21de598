"""How `auto` shares a model between the simplex method and an interior one.

Work is counted, in units of about a nanosecond. No clock is read, so the answer does not depend on
the machine, its load or the number of threads.
"""

from ipsolve.check.checker import Assessment
from ipsolve.driver.iterative.phases import Phases
from ipsolve.driver.pivoting import Pivoting
from ipsolve.methods import SIMPLEX
from ipsolve.model import Model

ITERATIONS = 30  # what an interior method is expected to cost, in iterations as they are counted
# The simplex method always gets a share of its rival's work. It may go on to all of it for as long
# as one pivot for each violated bound would cost no more than the last share.
OUTRIGHT_SHARE, SHARE, IN_SIGHT = 0.3, 0.1, 0.1
CROSSOVER_SHARE, CROSSOVER_FLOOR = 0.25, 4e6  # of the interior method's work; whatever that was
NEAR_THE_END = 1e-1  # an error from which crossover beats a new start
RESCUE_SHARE, RESCUE_FLOOR = 20, 1e9


def wins_outright(simplex: Pivoting) -> bool:
    """Against about the least that an interior method costs, which takes no analysis to tell."""
    return _wins(simplex, _least_work(simplex.reduced.model), OUTRIGHT_SHARE)


def wins_against(simplex: Pivoting, interior: Phases) -> bool:
    work = max(ITERATIONS * interior.main.iteration_work, _least_work(simplex.reduced.model))
    return _wins(simplex, work, SHARE)


def _least_work(model: Model) -> float:
    return 2.5e7 + 600 * (model.nonzeros + 4 * sum(model.shape))


def _wins(simplex: Pivoting, rival: float, share: float) -> bool:
    state, run = simplex.simplex.state, simplex.run
    run.hand_over(SIMPLEX, None)
    simplex.advance(share * rival * 0.8)
    while not simplex.ended and simplex.work < rival:
        work, pivots = simplex.work, state.pivots
        if simplex.advance(1.25 * work):
            break
        each = (simplex.work - work) / max(state.pivots - pivots, 1)
        if each * min(state.violations(), simplex.simplex.columns) > IN_SIGHT * rival:
            break
    if won := simplex.evidence.verdict is not None:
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
    work = max(share * interior.main.work, CROSSOVER_FLOOR)
    _from_point(interior, interior.answer, work)


def _from_point(interior: Phases, point: Assessment, work: float) -> None:
    prepared = interior.prepared
    simplex = Pivoting(interior.run, interior.evidence, prepared.reduced)
    simplex.start_at_point(*prepared.reduced_point(point.x, point.duals)).try_within(work)
