"""solve(): fold → presolve → standard form → scale → method → undo → check."""

from contextlib import AbstractContextManager, nullcontext
from typing import Any

import numpy as np

from ipsolve.advice import crossed_bounds, warnings_about
from ipsolve.analysis.iis import narrowing
from ipsolve.analysis.ranging import ranging
from ipsolve.analysis.repair import repair
from ipsolve.blocks import BlockModel
from ipsolve.check.residue import without_residue
from ipsolve.driver.closing import beyond_rounding
from ipsolve.driver.evidence import Evidence
from ipsolve.driver.limits import LimitReached
from ipsolve.driver.outcome import result_of
from ipsolve.driver.pivoting import Pivoting
from ipsolve.driver.run import Run
from ipsolve.driver.surrogates import through_surrogates
from ipsolve.driver.threaded import ThreadedBlocks
from ipsolve.exact.doubts import resolve_doubt
from ipsolve.linalg import blas
from ipsolve.methods.newton.screening import WorkingSet
from ipsolve.model import Model
from ipsolve.options import Options, options_from
from ipsolve.prepare.preparation import Reduced
from ipsolve.prepare.rounding import Play
from ipsolve.result import Result, Status
from ipsolve.strategy.attempt import make
from ipsolve.strategy.plan import attempts, expects_blas
from ipsolve.validation import checked


def solve(model: Model, method: str = "auto", **keywords: Any) -> Result:
    """Solve a linear program. The keywords are the fields of `ipsolve.options.Options`.

    The status is `optimal`, `infeasible` or `unbounded` only if the checker has verified that on
    `model` itself. Ctrl-C ends the solve with the status `interrupted` and the best point so far.
    """
    options = checked(options_from(method=method, **keywords), model)
    with guest_of_blas(model, options):  # before the clock starts
        return answer(Run(options), model)


def guest_of_blas(model: Model, options: Options) -> AbstractContextManager[None]:
    return blas.on_one_thread() if expects_blas(model, options) else nullcontext()


def answer(run: Run, model: Model) -> Result:
    found, ending = Evidence(run, model), Status.STALLED
    asked: dict[str, Any] = {}  # the answers to further questions, as fields of the result
    with np.errstate(all="ignore"):
        try:
            _settle(run, found)
            _ask(run, found, asked)
        except LimitReached as limit:
            ending = limit.status
        except KeyboardInterrupt:
            ending = Status.INTERRUPTED
        return result_of(run, found, ending, asked)


def _settle(run: Run, given: Evidence) -> None:
    model, options = given.model, run.options
    is_literal = options.as_published or options.exact or isinstance(model, BlockModel)
    cleaned = model if is_literal else without_residue(model)
    run.log.warnings += warnings_about(model, cleaned)
    uncrossed = model
    if crossed_bounds(model) and not is_literal:
        uncrossed = Play(model, options.tol).uncrossed()

    def settle(found: Evidence, closed: Model) -> None:
        _settle_as_it_is(run, found, cleaned if closed is model else without_residue(closed))

    if crossing := crossed_bounds(uncrossed):
        _prove_by_crossing(run, given, crossing)
    elif is_literal:
        settle(given, model)
    else:
        beyond_rounding(run, given, uncrossed, settle)


def _settle_as_it_is(run: Run, found: Evidence, cleaned: Model) -> None:
    model = found.model
    through_surrogates(run, found, cleaned, _decide)
    if run.options.wants_vertex and found.optimum and not found.basis:
        # The optimum came from screening, or from a surrogate with other vertices.
        whole, point = Reduced(model), found.optimum
        Pivoting(run, found, whole).start_at_point(point.x, whole.sense * point.duals).advance()


def _ask(run: Run, found: Evidence, asked: dict[str, Any]) -> None:
    options = run.options
    if options.exact:
        from ipsolve.exact.answers import make_exact  # ordinary solves never load it

        asked["exact"] = make_exact(run, found)
    else:
        asked["exact"] = resolve_doubt(run, found)
    if options.ranging and found.optimum and found.basis:
        asked["ranging"] = ranging(run, found.optimum, found.basis)
    if options.iis and found.farkas is not None:
        feasibility = run.aside(Options(tol=options.tol, feasible_only=True))
        for smaller in narrowing(feasibility, found.model, found.farkas):
            asked["iis"] = smaller
    if options.repair and found.farkas is not None:
        asked["repair"] = repair(run, found.model, answer)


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


def _prove_by_crossing(run: Run, found: Evidence, crossing: str) -> None:
    first = next(attempts(found.model, run.options))
    run.hand_over(first.options.method, first.note)
    found.farkas = np.zeros(found.model.shape[0])  # no row is needed for this proof
    run.log.warnings.append(crossing)
    run.log.note("the crossed bounds alone prove infeasibility")


def _working_set(run: Run, found: Evidence) -> WorkingSet:
    if run.options.client is None:
        found.blocks = ThreadedBlocks(found.model, run.threads)
    else:
        from ipsolve.distributed.blocks import ClusterBlocks  # Dask is an extra

        found.blocks = cluster = ClusterBlocks(found.model, run.options.client, run.pause)
        cluster.connect()
    return WorkingSet(found.model, found.blocks)
