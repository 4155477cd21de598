"""solve(): presolve → standard form → scale → method → undo → check."""

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from ipsolve.advice import crossed_bounds, warnings_about
from ipsolve.analysis.nearest import project
from ipsolve.analysis.optimal_set import describe
from ipsolve.check.residue import without_residue
from ipsolve.driver.evidence import Evidence
from ipsolve.driver.iterative.phases import Phases
from ipsolve.driver.iterative.sifting import Sifting
from ipsolve.driver.limits import LimitReached
from ipsolve.driver.outcome import result_of
from ipsolve.driver.run import Run
from ipsolve.driver.surrogates import through_surrogates
from ipsolve.driver.threaded import ThreadedBlocks
from ipsolve.linalg.machine import blas_threads
from ipsolve.methods import NEWTON
from ipsolve.methods.newton.screening import WorkingSet
from ipsolve.model import Model
from ipsolve.options import Options, options_from
from ipsolve.plan import attempts, checked
from ipsolve.prepare.preparation import Preparation
from ipsolve.result import Result, Status


def solve(model: Model, method: str = "auto", **keywords: Any) -> Result:
    """Solve a linear program. The keywords are the fields of `ipsolve.options.Options`.

    The status is `optimal`, `infeasible` or `unbounded` only if the checker has verified that on
    `model` itself. Ctrl-C ends the solve with the status `interrupted` and the best point so far.
    """
    run = Run(checked(options_from(method=method, **keywords), model))
    found, ending = Evidence(run, model), Status.STALLED
    with blas_threads(1), np.errstate(all="ignore"):
        try:
            cleaned = model if run.options.as_published else without_residue(model)
            run.log.warnings += warnings_about(model, cleaned)
            if not _has_crossed_bounds(run, found):
                through_surrogates(run, found, cleaned, _decide)
        except LimitReached as limit:
            ending = limit.status
        except KeyboardInterrupt:
            ending = Status.INTERRUPTED
        return result_of(run, found, otherwise=ending)


def _has_crossed_bounds(run: Run, found: Evidence) -> bool:
    if crossing := crossed_bounds(found.model):
        first = attempts(found.model, run.options)[0]
        run.hand_over(first.options.method, first.note)
        found.farkas = np.zeros(found.model.shape[0])  # no row is needed for this proof
        run.log.warnings.append(crossing)
        run.log.note("the crossed bounds alone prove infeasibility")
    return bool(crossing)


def _decide(run: Run, found: Evidence) -> None:
    working_set = cache(lambda: _working_set(run, found))  # a fallback keeps the columns so far
    for attempt in attempts(found.model, run.options):
        run.hand_over(attempt.options.method, attempt.note, attempt.budget)
        try:
            _try(run, found, attempt.options, working_set() if attempt.by_blocks else None)
        except LimitReached as limit:
            if attempt.last or limit.by_user:
                raise
        if found.verdict:
            return


def _try(run: Run, found: Evidence, options: Options, working: WorkingSet | None) -> None:
    if working:
        Sifting(run, found, options, working).settle()
    else:
        prepared = Preparation(
            found.model,
            reduce=options.presolve,
            scale=options.scale,
            keep_optima=options.optimal_set,
            pause=run.limits.check_clock,
        )
        if options.start is not None:
            options = replace(options, start=prepared.enter(np.asarray(options.start)))
        phases = Phases(run, found, prepared, options)
        phases.settle()
        if phases.answer and options.optimal_set:
            found.optimal_set = describe(phases)
    if found.optimum and options.anchor is not None:
        switches = run.log.method != NEWTON
        run.hand_over(NEWTON, f"{NEWTON} went on to the anchor" if switches else None)
        project(run, found, np.asarray(options.anchor), working)


def _working_set(run: Run, found: Evidence) -> WorkingSet:
    if run.options.client is None:
        found.blocks = ThreadedBlocks(found.model, run.threads)
    else:
        from ipsolve.distributed.blocks import ClusterBlocks  # Dask is an extra

        found.blocks = ClusterBlocks(found.model, run.options.client)
    return WorkingSet(found.model, found.blocks)
