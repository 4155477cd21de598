"""A method that iterates, as a contender: on the model, on its dual, or on each in turn."""

import math
from dataclasses import replace

import numpy as np

from ipsolve.analysis.optimal_set import describe
from ipsolve.arrays import Vector
from ipsolve.driver.iterative.phases import Phases
from ipsolve.driver.pivoting import Pivoting
from ipsolve.methods import SIMPLEX
from ipsolve.prepare import dual
from ipsolve.prepare.preparation import Preparation
from ipsolve.strategy.contenders.base import Contender, Steps

PREPARING = 60  # work for each nonzero, row and column
ITERATIONS_PER_DIGIT = 3
NEAR_THE_END = 1e-1  # an error from which crossover beats a new start
RESCUE_SHARE, RESCUE_FLOOR, RESCUE_STEP = 20, 1e9, 3e7  # times the work so far; in work; likewise


class Interior(Contender):
    phases: Phases | None = None

    @property
    def name(self) -> str:  # type: ignore[override]
        return self.options.method

    def steps(self) -> Steps:
        found, options, run = self.found, self.options, self.run
        self.take(self.models.smallest)
        for count, dualise in enumerate(self._dualisings()):
            # Only the model itself shows a feasible point beside a ray, or a ray beside a proof.
            if count and (found.optimum or (dualise and (found.verdict or found.ray is not None))):
                return
            yield 1e6 + PREPARING * (self.reduced.model.nonzeros + sum(self.reduced.model.shape))
            prepared = Preparation(self.reduced, options.scale, dualise and not found.verdict)
            if options.start is not None:
                options = replace(options, start=prepared.enter(np.asarray(options.start)))
            if prepared.is_dual:
                run.log.note("the model is tall, so the method worked on its dual")
            run.limits.renew()
            self.phases = phases = Phases(run, found, prepared, options)
            phases.finishes = options.optimal_set or not (options.wants_vertex or self._may_pivot)
            yield from phases.steps(rescue=self._rescue if self._may_pivot else None)
            if phases.answer and options.optimal_set:
                found.optimal_set = describe(phases)
            phases.main.end()

    def work_left(self) -> float:
        if not (self.phases and (best := self.phases.main.best)):
            return self.step * ITERATIONS_PER_DIGIT * -math.log10(self.options.tol)
        if self.phases.main.is_stalling:
            return math.inf
        digits = math.log10(min(max(best.error, self.options.tol), 1.0) / self.options.tol)
        return self.step * (1 + ITERATIONS_PER_DIGIT * digits)

    def stop(self, wants_best: bool) -> None:
        super().stop(wants_best)
        self.phases = None

    def optimum(self) -> tuple[Vector, Vector]:
        assert self.phases and self.phases.main.best
        point = self.phases.answer or self.phases.main.best.point
        return self.phases.prepared.reduced_point(point.x, point.duals)

    def finish(self) -> None:
        if self.phases and not self.phases.finishes:
            self.phases.finish()

    @property
    def _may_pivot(self) -> bool:
        return self.run.options.may_pivot

    def _dualisings(self) -> tuple[bool, ...]:
        """For each try, whether it works on the dual."""
        if not (self.options.may_dualise and dual.is_tall(self.reduced.model)):
            return (False,)
        return (True, False) if dual.has_fewer_free_columns(self.reduced.model) else (False, True)

    def _rescue(self) -> Steps:
        """After a stall near the end, by crossover."""
        assert self.phases
        if not ((best := self.phases.main.best) and best.error < NEAR_THE_END):
            return
        most = max(RESCUE_SHARE * self.work, RESCUE_FLOOR)
        pivoting = Pivoting(self.run, self.found, self.reduced).start_at_point(*self.optimum())
        while pivoting.work < most and not pivoting.advance(pivoting.work + RESCUE_STEP):
            yield RESCUE_STEP
        if self.found.verdict:
            self.run.hand_over(SIMPLEX, f"{self.name} stalled, and {SIMPLEX} finished")
