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
from ipsolve.plan import Attempt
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
    options, rival = attempt.options, None
    if attempt.races and not found.verdict:
        rival = Pivoting(run, found, reduced, options.scale).start()
        if race.wins_outright(rival):
            return
    with blas.on_one_thread():
        prepared = Preparation(reduced, options.scale)
        if options.start is not None:
            options = replace(options, start=prepared.enter(np.asarray(options.start)))
        phases = Phases(run, found, prepared, options)
        if run.options.method == "auto" and not found.verdict and race.is_lost(phases, rival):
            return
        del rival  # and with it, its memory
        run.hand_over(options.method, attempt.note, attempt.budget)
        phases.finishes = not (options.wants_vertex or attempt.may_pivot) or options.optimal_set
        phases.settle(rescue=race.finish_by_simplex if attempt.may_pivot else None)
        if phases.answer and options.optimal_set:
            found.optimal_set = describe(phases)
        if phases.answer and (options.wants_vertex or attempt.may_pivot):
            race.cross_over(phases, math.inf if options.wants_vertex else race.CROSSOVER_SHARE)
            if not found.basis:
                phases.finish()
