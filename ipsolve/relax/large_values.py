"""Solve first with tiny numbers as zero, and with huge bounds and costs set aside.

Those come back, smallest first, only when the answer runs into them.
"""

import math
from collections.abc import Iterator

import numpy as np

from ipsolve.check.checker import assess
from ipsolve.check.drop_tolerance import about_tiny_values, without_tiny_values
from ipsolve.driver.evidence import Evidence
from ipsolve.driver.run import Run
from ipsolve.model import sense_of
from ipsolve.relax.advice import warnings_about
from ipsolve.relax.cutoffs import Cutoffs, first_cutoffs
from ipsolve.relax.polish import polished
from ipsolve.result import Status


def relaxations(run: Run, parent: Evidence) -> Iterator[Evidence]:
    options = run.options
    cleaned = parent.model if options.is_literal else without_tiny_values(parent.model)
    if cleaned is not parent.model:
        run.log.warn(about_tiny_values(parent.model, cleaned))
    run.log.warn(*warnings_about(cleaned))
    # Fixing a costly column at its bound could hide some of the optima.
    of_costs = not options.optimal_set and options.anchor is None
    cutoffs = Cutoffs(cleaned) if options.as_published else first_cutoffs(cleaned, of_costs)
    while (model := cutoffs.relaxed()) is not parent.model:
        yield (evidence := Evidence(run, model, parent))
        if not (overshoots := _overshoots(cutoffs, evidence)):
            evidence.pass_to_parent()
        if parent.verdict:
            if cutoffs.bound < math.inf:
                _polish(parent)
            return
        if model is cleaned:
            break
        cutoffs = _raised(run, cutoffs, evidence.verdict, overshoots)
    yield parent


def _overshoots(cutoffs: Cutoffs, evidence: Evidence) -> bool:
    """Whether the point passes a bound that was set aside. The tolerance would let it, by far."""
    if cutoffs.bound == math.inf or not (point := evidence.optimum or evidence.feasible):
        return False
    return assess(cutoffs.model, point.x, point.duals).primal_error > point.primal_error


def _raised(run: Run, cutoffs: Cutoffs, verdict: Status | None, overshoots: bool) -> Cutoffs:
    """Bring back the smallest of the values that refuted the relaxation's verdict."""
    if verdict and cutoffs.bound < math.inf and (overshoots or verdict is Status.UNBOUNDED):
        run.log.note(f"limits of {2 * cutoffs.bound:.0e} matter, and were brought back")
        return cutoffs.past_next_bounds()
    if verdict and cutoffs.cost < math.inf:
        run.log.note(f"costs of {2 * cutoffs.cost:.0e} matter, and were brought back")
        return cutoffs.past_next_costs()
    return Cutoffs(cutoffs.model)


def _polish(evidence: Evidence) -> None:
    model, point, sense = evidence.model, evidence.optimum, sense_of(evidence.model)
    if evidence.farkas is not None:
        farkas = polished(model, np.zeros(len(model.c)), evidence.farkas, 1.0)
        if farkas is not evidence.farkas:
            evidence.offer_farkas(farkas, thin=True)
    elif point:
        y = sense * point.duals
        if (better := polished(model, sense * model.c, y, 1 + abs(point.objective))) is not y:
            evidence.offer_optimum(assess(model, point.x, sense * better + 0.0), evidence.basis)
