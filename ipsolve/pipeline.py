"""solve(): presolve → standard form → scale → method → undo → check."""

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from ipsolve.advice import crossed_bounds, warnings_about
from ipsolve.driver.inquiry import Inquiry
from ipsolve.driver.projection import project
from ipsolve.driver.run import LimitReached, Run
from ipsolve.driver.sifting import Sifting
from ipsolve.driver.stand_ins import through_stand_ins
from ipsolve.driver.threaded import ThreadedBlocks
from ipsolve.linalg.machine import blas_threads
from ipsolve.methods import METHODS, NEWTON
from ipsolve.methods.newton.screening import WorkingSet
from ipsolve.model import Model
from ipsolve.options import Options, options_from
from ipsolve.plan import attempts, checked
from ipsolve.prepare.preparation import Preparation
from ipsolve.residue import without_residue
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
            cleaned = model if run.options.as_published else without_residue(model)
            run.warnings += warnings_about(model, cleaned)
            if not _has_crossed_bounds(run):
                through_stand_ins(run, cleaned, _decide)
        except LimitReached as limit:
            ending = limit.status
        except KeyboardInterrupt:
            ending = Status.INTERRUPTED
        return run.result(otherwise=ending)


def _has_crossed_bounds(run: Run) -> bool:
    if crossing := crossed_bounds(run.model):
        first = attempts(run.model, run.options)[0]
        run.begin(first.options.method, first.note)
        run.farkas = np.zeros(run.model.shape[0])  # no row is needed for this proof
        run.warnings.append(crossing)
        run.notes.append("the crossed bounds alone prove infeasibility")
    return bool(crossing)


def _decide(run: Run) -> None:
    working_set = cache(lambda: _working_set(run))  # a fallback keeps the columns found so far
    for attempt in attempts(run.model, run.options):
        options = attempt.options
        run.begin(options.method, attempt.note, attempt.budget)
        try:
            _try(run, options, working_set() if attempt.by_blocks else None)
        except LimitReached as limit:
            if attempt.last or limit.by_user:
                raise
        if run.verdict:
            return


def _try(run: Run, options: Options, working: WorkingSet | None) -> None:
    if working:
        Sifting(run, options, working).settle()
    else:
        prepared = Preparation(
            run.model,
            reduce=options.presolve,
            scale=options.scale,
            keep_optima=options.optimal_set,
            pause=run.check_clock,
        )
        if options.start is not None:
            options = replace(options, start=prepared.enter(np.asarray(options.start)))
        Inquiry(run, METHODS[options.method], prepared, options).settle()
    if run.optimum and options.anchor is not None:
        run.begin(NEWTON, None if run.method == NEWTON else f"{NEWTON} went on to the anchor")
        project(run, np.asarray(options.anchor), working)


def _working_set(run: Run) -> WorkingSet:
    if run.options.client is None:
        run.blocks = ThreadedBlocks(run.model, run.threads)
    else:
        from ipsolve.driver.cluster import ClusterBlocks  # Dask is an extra

        run.blocks = ClusterBlocks(run.model, run.options.client)
    return WorkingSet(run.model, run.blocks)
