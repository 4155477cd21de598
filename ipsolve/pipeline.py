"""solve(): presolve → standard form → scale → method → undo → check."""

from typing import Any

import numpy as np

from ipsolve.advice import crossed_bounds, warnings_about
from ipsolve.attempt import make
from ipsolve.check.residue import without_residue
from ipsolve.driver.evidence import Evidence
from ipsolve.driver.limits import LimitReached
from ipsolve.driver.outcome import result_of
from ipsolve.driver.pivoting import Pivoting
from ipsolve.driver.run import Run
from ipsolve.driver.surrogates import through_surrogates
from ipsolve.driver.threaded import ThreadedBlocks
from ipsolve.methods.newton.screening import WorkingSet
from ipsolve.model import Model
from ipsolve.options import options_from
from ipsolve.plan import attempts, checked
from ipsolve.prepare.preparation import Reduced
from ipsolve.result import Result, Status


def solve(model: Model, method: str = "auto", **keywords: Any) -> Result:
    """Solve a linear program. The keywords are the fields of `ipsolve.options.Options`.

    The status is `optimal`, `infeasible` or `unbounded` only if the checker has verified that on
    `model` itself. Ctrl-C ends the solve with the status `interrupted` and the best point so far.
    """
    run = Run(checked(options_from(method=method, **keywords), model))
    found, ending = Evidence(run, model), Status.STALLED
    with np.errstate(all="ignore"):
        try:
            cleaned = model if run.options.as_published else without_residue(model)
            run.log.warnings += warnings_about(model, cleaned)
            if not _has_crossed_bounds(run, found):
                through_surrogates(run, found, cleaned, _decide)
            if run.options.wants_vertex and found.optimum and not found.basis:
                # The optimum came from screening, or from a surrogate with other vertices.
                whole, point = Reduced(model), found.optimum
                Pivoting(run, found, whole).start_at_point(
                    point.x, whole.sense * point.duals
                ).advance()
        except LimitReached as limit:
            ending = limit.status
        except KeyboardInterrupt:
            ending = Status.INTERRUPTED
        return result_of(run, found, otherwise=ending)


def _decide(run: Run, found: Evidence) -> None:
    working = None  # a fallback keeps the columns found so far
    for attempt in attempts(found.model, run.options):
        if attempt.by_blocks:
            working = working or _working_set(run, found)
        try:
            make(attempt, run, found, working if attempt.by_blocks else None)
        except LimitReached as limit:
            if attempt.last or limit.by_user:
                raise
        if found.verdict:
            return


def _has_crossed_bounds(run: Run, found: Evidence) -> bool:
    if crossing := crossed_bounds(found.model):
        first = next(attempts(found.model, run.options))
        run.hand_over(first.options.method, first.note)
        found.farkas = np.zeros(found.model.shape[0])  # no row is needed for this proof
        run.log.warnings.append(crossing)
        run.log.note("the crossed bounds alone prove infeasibility")
    return bool(crossing)


def _working_set(run: Run, found: Evidence) -> WorkingSet:
    if run.options.client is None:
        found.blocks = ThreadedBlocks(found.model, run.threads)
    else:
        from ipsolve.distributed.blocks import ClusterBlocks  # Dask is an extra

        found.blocks = ClusterBlocks(found.model, run.options.client)
    return WorkingSet(found.model, found.blocks)
