"""One attempt at a model: presolve, a method, and what is asked of the optimum."""

import math
from dataclasses import replace

import numpy as np

from ipsolve.analysis.nearest import project
from ipsolve.analysis.optimal_set import describe
from ipsolve.driver import race
from ipsolve.driver.evidence import Evidence
from ipsolve.driver.iterative.phases import Phases
from ipsolve.driver.iterative.sifting import Sifting
from ipsolve.driver.pivoting import Pivoting
from ipsolve.driver.run import Run
from ipsolve.linalg import blas
from ipsolve.methods import NEWTON, SIMPLEX
from ipsolve.methods.newton.screening import WorkingSet
from ipsolve.model import Model
from ipsolve.options import Options
from ipsolve.plan import Attempt
from ipsolve.prepare import dual
from ipsolve.prepare.preparation import Preparation, Reduced


def make(attempt: Attempt, run: Run, found: Evidence, working: WorkingSet | None) -> None:
    options = attempt.options
    if working:
        run.hand_over(options.method, attempt.note, attempt.budget)
        with blas.on_one_thread():
            Sifting(run, found, options, working).settle()
    else:
        run.hand_over(options.method, None if attempt.races else attempt.note, attempt.budget)
        reduced = Reduced(
            found.model, options.presolve, options.optimal_set, run.limits.check_clock
        )
        found.take_from_presolve(reduced)
        if options.method == SIMPLEX:
            keep = options.basis is not None
            Pivoting(run, found, reduced, options.scale, keep).start(options.basis).advance()
        else:
            _iterate(attempt, run, found, reduced)
    if found.optimum and options.anchor is not None:
        switches = run.log.method != NEWTON
        run.hand_over(NEWTON, f"{NEWTON} went on to the anchor" if switches else None)
        with blas.on_one_thread():
            project(run, found, np.asarray(options.anchor), working)


def _iterate(attempt: Attempt, run: Run, found: Evidence, reduced: Reduced) -> None:
    options, rivals = attempt.options, []
    if attempt.races and not found.verdict:
        rivals = [Pivoting(run, found, reduced, options.scale).start()]
        if race.wins_outright(rivals[0]):
            return
    with blas.on_one_thread():
        for count, dualise in enumerate(_dualisings(options, reduced.model)):
            # Only the model itself shows a feasible point beside a ray, or a ray beside a proof.
            if count and (found.optimum or (dualise and (found.verdict or found.ray is not None))):
                return
            prepared = Preparation(reduced, options.scale, dualise and not found.verdict)
            if options.start is not None:
                options = replace(options, start=prepared.enter(np.asarray(options.start)))
            phases = Phases(run, found, prepared, options)
            may_lose = run.options.method == "auto" and not (found.verdict or count)
            if may_lose and race.is_lost(phases, rivals.pop() if rivals else None):
                return
            _follow(attempt, phases)


def _dualisings(options: Options, model: Model) -> tuple[bool, ...]:
    """For each try, whether it works on the dual."""
    if not (options.may_dualise and dual.is_tall(model)):
        return (False,)
    return (True, False) if dual.has_fewer_free_columns(model) else (False, True)


def _follow(attempt: Attempt, phases: Phases) -> None:
    run, found, options = phases.run, phases.evidence, phases.options
    run.hand_over(options.method, attempt.note, attempt.budget)
    if phases.prepared.is_dual:
        run.log.note("the model is tall, so the method worked on its dual")
    phases.finishes = not (options.wants_vertex or attempt.may_pivot) or options.optimal_set
    phases.settle(rescue=race.finish_by_simplex if attempt.may_pivot else None)
    if phases.answer and options.optimal_set:
        found.optimal_set = describe(phases)
    if phases.answer and (options.wants_vertex or attempt.may_pivot):
        race.cross_over(phases, math.inf if options.wants_vertex else race.CROSSOVER_SHARE)
        if not found.basis:
            phases.finish()
