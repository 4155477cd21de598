"""Solve a tamer model of the same shape first, and keep its answer if that holds on the given one.

Rounding residue is taken as zero, and remote limits and penalties are set aside. They come back,
nearest first, only when the answer runs into them.
"""

import math
from collections.abc import Callable

from ipsolve.check import assess
from ipsolve.driver.run import Run
from ipsolve.model import Model
from ipsolve.prepare.remote import Horizon, nearest_horizon
from ipsolve.result import Status


def through_stand_ins(run: Run, cleaned: Model, decide: Callable[[Run], None]) -> None:
    """`cleaned` is the run's model without its residue."""
    options = run.options
    # Holding a column at its bound could hide some of the optima.
    horizon = nearest_horizon(cleaned, costs=not options.optimal_set and options.anchor is None)
    if options.as_published:
        horizon = Horizon(cleaned)
    while (stand_in := horizon.stand_in()) is not run.model:
        with run.part(stand_in) as part:
            part.stands_for = run.model
            try:
                decide(part)
            finally:
                run.adopt(part)
        if run.verdict:
            return
        if stand_in is cleaned:
            break
        horizon = _widened(horizon, run, part)
    decide(run)


def _widened(horizon: Horizon, run: Run, part: Run) -> Horizon:
    """Bring back the nearest of whatever refuted the stand-in's answer."""
    answer = part.optimum or part.feasible
    overshoots = part.verdict is Status.UNBOUNDED or (
        answer and not assess(run.model, answer.x, answer.duals).is_feasible(run.options.tol)
    )
    if part.verdict and overshoots and horizon.limit < math.inf:
        run.notes.append(f"limits of {2 * horizon.limit:.0e} matter, and were brought back")
        return horizon.past_next_limits()
    if part.verdict and horizon.cost < math.inf:
        run.notes.append(f"costs of {2 * horizon.cost:.0e} matter, and were brought back")
        return horizon.past_next_costs()
    return Horizon(horizon.model)
