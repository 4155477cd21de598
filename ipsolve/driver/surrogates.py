"""Solve a tamer model of the same shape first, and keep its answer if that holds on the given one.

Rounding residue is taken as zero, and remote limits and penalties are set aside. They come back,
nearest first, only when the answer runs into them.
"""

import math
from collections.abc import Callable

import numpy as np

from ipsolve.check.checker import assess, proves_infeasible
from ipsolve.driver.evidence import Evidence
from ipsolve.driver.polish import polished
from ipsolve.driver.run import Run
from ipsolve.model import Model, sense_of
from ipsolve.prepare.remote import Horizon, nearest_horizon
from ipsolve.result import Status


def through_surrogates(
    run: Run, given: Evidence, cleaned: Model, decide: Callable[[Run, Evidence], None]
) -> None:
    """`cleaned` is the given model without its residue."""
    options = run.options
    # Holding a column at its bound could hide some of the optima.
    costs = not options.optimal_set and options.anchor is None
    horizon = Horizon(cleaned) if options.as_published else nearest_horizon(cleaned, costs)
    while (surrogate := horizon.surrogate()) is not given.model:
        found = Evidence(run, surrogate, stands_for=given.model)
        try:
            decide(run, found)
        except BaseException:
            given.adopt(found)
            raise
        if not (overshoots := _overshoots(horizon, found)):
            given.adopt(found)
        if given.verdict:
            if horizon.limit < math.inf:
                _polish(given)
            return
        if surrogate is cleaned:
            break
        horizon = _widened(run, horizon, found, overshoots or found.verdict is Status.UNBOUNDED)
    decide(run, given)


def _overshoots(horizon: Horizon, found: Evidence) -> bool:
    """Whether the point passes a limit that was set aside. The tolerance would let it, by far."""
    if horizon.limit == math.inf or not (answer := found.optimum or found.feasible):
        return False
    error = assess(horizon.model, answer.x, answer.duals).primal_error
    return error > answer.primal_error


def _widened(run: Run, horizon: Horizon, found: Evidence, overshoots: bool) -> Horizon:
    """Bring back the nearest of whatever refuted the surrogate's answer."""
    if found.verdict and overshoots and horizon.limit < math.inf:
        run.log.note(f"limits of {2 * horizon.limit:.0e} matter, and were brought back")
        return horizon.past_next_limits()
    if found.verdict and horizon.cost < math.inf:
        run.log.note(f"costs of {2 * horizon.cost:.0e} matter, and were brought back")
        return horizon.past_next_costs()
    return Horizon(horizon.model)


def _polish(found: Evidence) -> None:
    model, point = found.model, found.optimum
    if found.farkas is not None:
        farkas = polished(model, np.zeros(len(model.c)), found.farkas, 1.0)
        if farkas is not found.farkas and proves_infeasible(model, farkas, found.tol, thin=True):
            found.farkas = farkas
    elif point:
        sense = sense_of(model)
        duals = sense * polished(
            model, sense * model.c, sense * point.duals, 1 + abs(point.objective)
        )
        if found.is_optimal(point := assess(model, point.x, duals + 0.0)):
            found.optimum = point
