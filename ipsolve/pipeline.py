"""One solve, from top to bottom:

relax → fold → presolve → method → postsolve → check → crossover → further questions → result

Each point and certificate that a method finds is postsolved and offered to an `Evidence`, which
keeps what the checker accepts. The status comes from there and from nowhere else.
"""

import math
from contextlib import AbstractContextManager, nullcontext, suppress
from typing import Any

import numpy as np

from ipsolve.analysis.iis import narrowing
from ipsolve.analysis.nearest import project
from ipsolve.analysis.optimal_set import describe
from ipsolve.analysis.ranging import ranging
from ipsolve.analysis.repair import repair
from ipsolve.auto.concurrent import ConcurrentSolve
from ipsolve.auto.plan import Attempt, attempts, crossover_budget, expects_blas
from ipsolve.driver.checkpoint import Checkpoint
from ipsolve.driver.evidence import Evidence
from ipsolve.driver.interior.tasks import InteriorTask
from ipsolve.driver.outcome import result_of
from ipsolve.driver.pivoting import Pivoting
from ipsolve.driver.run import Run
from ipsolve.driver.sifting import Sifting, working_set
from ipsolve.driver.simplex import SimplexTask
from ipsolve.driver.task import Task
from ipsolve.errors import TooLarge, shortage_of
from ipsolve.exact.doubts import resolve_doubt
from ipsolve.methods import NEWTON, SIMPLEX
from ipsolve.methods.newton.working_set import WorkingSet
from ipsolve.model import Model
from ipsolve.options import Options, options_from
from ipsolve.prepare.reduced import Reduced, reduce
from ipsolve.relax import large_values, rounding
from ipsolve.relax.advice import crossed_bounds, warnings_about
from ipsolve.result import Result, Status
from ipsolve.runtime import blas
from ipsolve.runtime.limits import LimitReached
from ipsolve.validation import checked


def solve(model: Model, method: Any = "auto", **keywords: Any) -> Result:
    """Solve a linear program. The keywords are the fields of `ipsolve.options.Options`.
    The method is a name, or code that is written with `ipsolve.kit`.

    The status is `optimal`, `infeasible` or `unbounded` only if the checker has verified that on
    `model` itself. Ctrl-C ends the solve with the status `interrupted` and the best point so far.
    """
    options = checked(options_from(method=method, **keywords), model)
    with blas_limit(model, options):  # loading BLAS is not on the solve's clock
        return answer(Run(options), model)


def blas_limit(model: Model, options: Options) -> AbstractContextManager[None]:
    return blas.on_one_thread() if expects_blas(model, options) else nullcontext()


def answer(run: Run, model: Model) -> Result:
    original, ending = Evidence(run, model), Status.STALLED
    with np.errstate(all="ignore"):
        try:
            with _checkpointed(run, model):
                _find_verdict(run, original)
            _answer_questions(run, original)
        except LimitReached as limit:
            ending = limit.status
        except KeyboardInterrupt:
            ending = Status.INTERRUPTED
        except (MemoryError, TooLarge) as shortage:
            if not (original.best and run.limits.iterations):
                raise
            run.log.warn(f"the solve was cut short: {shortage_of(shortage)}")
        return result_of(run, original, ending)


def _checkpointed(run: Run, model: Model) -> AbstractContextManager[None]:
    if run.options.checkpoint is None:
        return nullcontext()
    run.checkpoint = Checkpoint(model, run.options, run.limits, run.log)
    return run.checkpoint.saved_at_the_end()


def _find_verdict(run: Run, original: Evidence) -> None:
    """As a rule each loop runs once, on the original model. `relax/` says when it does not."""
    evidence = original
    try:
        for perturbed in rounding.relaxations(run, original):
            if crossing := crossed_bounds(perturbed.model):
                _prove_by_crossing(run, perturbed, crossing)
                continue
            for evidence in large_values.relaxations(run, perturbed):
                columns = None  # a second attempt at sifting keeps those that the first found
                for attempt in attempts(evidence.model, run.options, run.warm_start):
                    columns = (columns or working_set(run, evidence)) if attempt.sifts else None
                    try:
                        _attempt(run, evidence, attempt, columns)
                    except LimitReached as limit:
                        if attempt.last or limit.by_user:
                            raise
                    if attempt.options.method != SIMPLEX:
                        run.warm_simplex = None  # it may have been stopped in mid-pivot
                    if evidence.verdict:
                        break
            evidence = perturbed
            if run.options.wants_vertex and perturbed.optimum and not perturbed.basis:
                # The optimum came from sifting, or from a relaxation with other vertices.
                whole, point = Reduced(perturbed.model), perturbed.optimum
                crossover = Pivoting(run, perturbed, whole)
                crossover.start_at_point(point.x, whole.sense * point.duals).advance()
    except BaseException:
        evidence.pass_to_ancestors()
        raise


def _attempt(run: Run, evidence: Evidence, attempt: Attempt, columns: WorkingSet | None) -> None:
    options = attempt.options
    run.answers.clear()
    run.hand_over(options.method, attempt.note, attempt.budget)
    if columns:
        Sifting(run, evidence, options, columns).solve()
    elif options.method == NEWTON and options.as_published:
        from ipsolve.driver.published_newton import PublishedNewton  # it loads BLAS

        PublishedNewton(run, evidence, options).solve()
    else:
        run.log.progress("presolve")
        reduced = reduce(evidence.model, options, run.limits.check_clock)
        if options.presolve:
            sizes = *reduced.model.shape, reduced.model.nonzeros
            run.log.remark("presolve left {:,} rows, {:,} columns and {:,} nonzeros".format(*sizes))
        run.log.progress("preparing")
        task: Task | None
        if attempt.entries:
            task = ConcurrentSolve(run, evidence, reduced, options, attempt.entries).winner()
            if options.basis is None:
                run.simplex_work = task.work if isinstance(task, SimplexTask) else None
        elif options.method == SIMPLEX:
            task = SimplexTask(run, evidence, reduced, options)
            task.advance(attempt.work)
            if attempt.work < math.inf and evidence.verdict:
                run.log.note(f"auto chose {SIMPLEX}")
        else:
            task = InteriorTask(run, evidence, reduced, options)
            with blas.on_one_thread():
                task.advance(math.inf)
        if isinstance(task, InteriorTask) and evidence.optimum:
            run.analysis, run.central = task.run.analysis, task.central()
        if task and evidence.optimum and not evidence.basis:
            _finish(run, evidence, task)
    if evidence.optimum and options.anchor is not None:
        project(run, evidence, np.asarray(options.anchor), columns)


def _finish(run: Run, evidence: Evidence, task: Task) -> None:
    """From an optimum that is no vertex: by crossover if that is asked for or cheap, and else by
    the method's own last improvement."""
    if run.options.optimal_set and isinstance(task, InteriorTask):
        _improve(evidence, task)
        run.answers["optimal_set"] = describe(task.phases)
    elif run.options.wants_vertex and isinstance(task, InteriorTask) and task.phases.main.is_dear:
        with blas.on_one_thread():
            task.phases.termination.iterate_once_more()
    unfolded = task.reduced.unfolded
    if budget := crossover_budget(run.options, unfolded.model, task.work, task.factor_bytes):
        run.log.progress("crossover")
        point = task.reduced.unfold(*task.optimum())
        with nullcontext() if run.options.wants_vertex else suppress(MemoryError, TooLarge):
            Pivoting(run, evidence, unfolded).start_at_point(*point).try_within(budget)
    if not evidence.basis and not run.options.optimal_set:
        _improve(evidence, task, spent=0.0 if run.options.wants_vertex else budget)


def _improve(evidence: Evidence, task: Task, spent: float = 0.0) -> None:
    task.run.log.progress("improving the optimum")
    with blas.on_one_thread():
        task.improve(spent)
    if optimum := task.evidence.optimum:  # a concurrent task has evidence of its own
        evidence.offer_optimum(optimum)


def _prove_by_crossing(run: Run, evidence: Evidence, crossing: str) -> None:
    first = next(attempts(evidence.model, run.options))
    run.hand_over(first.options.method, first.note)
    evidence.offer_farkas(np.zeros(evidence.model.shape[0]))  # this proof needs no row
    run.log.warn(*warnings_about(evidence.model), crossing)
    run.log.note("the crossed bounds alone prove infeasibility")


def _answer_questions(run: Run, evidence: Evidence) -> None:
    options, answers = run.options, run.answers
    if options.exact:
        from ipsolve.exact.answers import make_exact  # ordinary solves never load it

        make_exact(run, evidence)
    else:
        resolve_doubt(run, evidence)
    if options.ranging and evidence.optimum and evidence.basis:
        answers["ranging"] = ranging(run, evidence.optimum, evidence.basis)
    if options.iis and evidence.farkas is not None:
        feasibility = run.aside(Options(tol=options.tol, feasible_only=True))
        for smaller in narrowing(feasibility, evidence.model, evidence.farkas):
            answers["iis"] = smaller
    if options.repair and evidence.farkas is not None:
        answers["repair"] = repair(run, evidence.model, answer)
