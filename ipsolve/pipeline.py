"""solve(): presolve → standard form → scale → method → undo → check."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ipsolve.advice import crossed_bounds, warnings_about
from ipsolve.arrays import Vector
from ipsolve.driver.inquiry import Inquiry
from ipsolve.driver.run import LimitReached, Run
from ipsolve.errors import InputError
from ipsolve.linalg.machine import blas_threads, default_threads
from ipsolve.methods import METHODS
from ipsolve.model import Model, as_vector
from ipsolve.options import Options
from ipsolve.plan import attempts, check_applicable
from ipsolve.prepare.preparation import Preparation
from ipsolve.result import Result, Status


def solve(model: Model, method: str = "auto", **keywords: Any) -> Result:
    """Solve a linear program. The keywords are the fields of `ipsolve.options.Options`.

    The status is `optimal`, `infeasible` or `unbounded` only if the checker has verified that on
    `model` itself. Ctrl-C ends the solve with the status `interrupted` and the best point so far.
    """
    options = Options(method=method, **keywords)
    check_applicable(options)
    run = Run(model, replace(options, threads=options.threads or default_threads()))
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
    for options, note in attempts(run.model, run.options):
        run.method = options.method
        if crossing := crossed_bounds(run.model):
            run.farkas = np.zeros(len(run.model.row_lower))  # no row is needed for this proof
            run.warnings.append(crossing)
            run.notes.append("the crossed bounds alone prove infeasibility")
            return
        if note:
            run.notes.append(note)
        _attempt(run, options)
        if run.verdict:
            return


def _attempt(run: Run, options: Options) -> None:
    method, limit = METHODS[options.method], options.max_iterations
    run.max_iterations = run.iterations + method.max_iterations if limit is None else limit
    prepared = Preparation(
        run.model, reduce=options.presolve, scale=options.scale, keep_optima=False
    )
    if prepared.found_farkas is not None:
        run.offer_farkas(prepared.found_farkas)
    if prepared.found_ray is not None:
        run.offer_ray(prepared.found_ray)
    if options.start is not None:
        options = replace(options, start=prepared.enter(_start(run.model, options.start)))
    Inquiry(run, method, prepared, options).settle()


def _start(model: Model, values: ArrayLike) -> Vector:
    start = as_vector("start", values, len(model.c))
    if np.isinf(start).any():
        raise InputError("start holds an infinite value")
    return start
