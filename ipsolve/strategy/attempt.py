"""One attempt at a model: a contender or a race of them, and then a vertex or the anchor."""

import math
from contextlib import nullcontext

import numpy as np

from ipsolve.analysis.nearest import project
from ipsolve.driver.evidence import Evidence
from ipsolve.driver.iterative.sifting import Sifting
from ipsolve.driver.pivoting import Pivoting
from ipsolve.driver.run import Run
from ipsolve.linalg import blas
from ipsolve.methods import NEWTON, SIMPLEX
from ipsolve.methods.iterate import Iterate
from ipsolve.methods.newton.screening import WorkingSet
from ipsolve.prepare.preparation import Reductions
from ipsolve.strategy.contenders.base import Contender
from ipsolve.strategy.contenders.interior import Interior
from ipsolve.strategy.contenders.simplex import Simplex
from ipsolve.strategy.plan import Attempt, crossover_budget
from ipsolve.strategy.race import Race


def make(attempt: Attempt, run: Run, found: Evidence, working: WorkingSet | None) -> None:
    options = attempt.options
    run.hand_over(options.method, None if attempt.entries else attempt.note, attempt.budget)
    if working:
        with blas.on_one_thread():
            Sifting(run, found, options, working).settle()
    elif (winner := _contend(attempt, run, found)) and found.optimum and not found.basis:
        _cross_over(winner, run, found)
    if found.optimum and options.anchor is not None:
        switches = run.log.method != NEWTON
        run.hand_over(NEWTON, f"{NEWTON} went on to the anchor" if switches else None)
        with blas.on_one_thread():
            project(run, found, np.asarray(options.anchor), working)


def _contend(attempt: Attempt, run: Run, found: Evidence) -> Contender | None:
    options = attempt.options
    models = Reductions(found.model, options, run.limits.check_clock)
    if not attempt.entries:
        pivots = options.method == SIMPLEX
        alone = (Simplex if pivots else Interior)(run, found, models, options)
        with nullcontext() if pivots else blas.on_one_thread():
            alone.advance(math.inf)
        return alone
    run.log.note(attempt.note)
    winner = Race(run, found, models, options, *attempt.entries).winner()
    if (
        isinstance(winner, Simplex)
        and options.counts_iterations
        and (point := found.optimum or found.best)
    ):
        # The callback expects a line for each iteration, and the last to be the answer.
        run.limits.iterations += run.log.has_lines
        figures = point.objective, point.dual_objective, point.residuals
        run.log.line(Iterate(point.x, point.duals, "optimal"), *figures, pivots=True)
    return winner


def _cross_over(winner: Contender, run: Run, found: Evidence) -> None:
    whole = winner.reduced.whole
    if budget := crossover_budget(run.options, whole.model, winner.work):
        point = winner.reduced.unfold(*winner.optimum())
        Pivoting(run, found, whole).start_at_point(*point).try_within(budget)
    if not found.basis:
        with blas.on_one_thread():
            winner.finish()
        found.optimum = winner.found.optimum or found.optimum
