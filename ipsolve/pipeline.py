"""solve(): presolve → standard form → scale → method → undo → check."""

from dataclasses import replace
from typing import Any

import numpy as np

from ipsolve.advice import crossed_bounds, warnings_about
from ipsolve.blocks import Blocks
from ipsolve.driver.inquiry import Inquiry
from ipsolve.driver.projection import project
from ipsolve.driver.run import LimitReached, Run
from ipsolve.driver.sifting import Sifting
from ipsolve.driver.threaded import ThreadedBlocks
from ipsolve.linalg.machine import blas_threads
from ipsolve.methods import METHODS, NEWTON
from ipsolve.model import Model
from ipsolve.options import options_from
from ipsolve.plan import Attempt, attempts, checked
from ipsolve.prepare.preparation import Preparation
from ipsolve.result import Result, Status


def solve(model: Model, method: str = "auto", **keywords: Any) -> Result:
    """Solve a linear program. The keywords are the fields of `ipsolve.options.Options`.

    The status is `optimal`, `infeasible` or `unbounded` only if the checker has verified that on
    `model` itself. Ctrl-C ends the solve with the status `interrupted` and the best point so far.
    """
    run = Run(model, checked(options_from(method=method, **keywords), model))
    ending = Status.STALLED
    with blas_threads(1), np.errstate(all="ignore"):
        try:
            _decide(run)
        except LimitReached as limit:
            ending = limit.status
        except KeyboardInterrupt:
            ending = Status.INTERRUPTED
        return run.result(otherwise=ending)


def _decide(run: Run) -> None:
    run.warnings += warnings_about(run.model)
    for attempt in attempts(run.model, run.options):
        run.begin(attempt.options.method, attempt.note)
        if crossing := crossed_bounds(run.model):
            run.farkas = np.zeros(run.model.shape[0])  # no row is needed for this proof
            run.warnings.append(crossing)
            run.notes.append("the crossed bounds alone prove infeasibility")
            return
        try:
            _try(run, attempt)
        except LimitReached as limit:
            # A method's own iteration limit ends the attempt; the user's limits end the solve.
            own = limit.status is Status.ITERATION_LIMIT and run.options.max_iterations is None
            if attempt.last or not own:
                raise
        if run.verdict:
            return


def _try(run: Run, attempt: Attempt) -> None:
    options, method, working = attempt.options, METHODS[attempt.options.method], None
    if attempt.by_blocks:
        run.blocks = _blocks(run)
        sifting = Sifting(run, method, options, run.blocks)
        sifting.settle()
        working = sifting.working
    else:
        prepared = Preparation(
            run.model, reduce=options.presolve, scale=options.scale, keep_optima=options.optimal_set
        )
        if prepared.found_farkas is not None:
            run.offer_farkas(prepared.found_farkas)
        if prepared.found_ray is not None:
            run.offer_ray(prepared.found_ray)
        if options.start is not None:
            options = replace(options, start=prepared.enter(np.asarray(options.start)))
        Inquiry(run, method, prepared, options).settle()
    if run.optimum and options.anchor is not None:
        run.begin(NEWTON, None if run.method == NEWTON else f"{NEWTON} went on to the anchor")
        project(run, np.asarray(options.anchor), working)


def _blocks(run: Run) -> Blocks:
    if run.options.client is None:
        return ThreadedBlocks(run.model, run.threads)
    from ipsolve.driver.cluster import ClusterBlocks  # Dask is an extra

    return ClusterBlocks(run.model, run.options.client)
