"""The simplex method as a task."""

import math
from dataclasses import replace

from ipsolve.base.arrays import Vector
from ipsolve.driver.pivoting import Pivoting
from ipsolve.driver.task import Steps, Task, offer_presolve_findings
from ipsolve.methods import SIMPLEX
from ipsolve.prepare.reduced import Reduced, reduce

# Nonzeros. Up to here it works on the unfolded model, so that it is sure to end on a vertex.
SMALL = 50_000


class SimplexTask(Task):
    name = SIMPLEX
    pivoting: Pivoting

    def steps(self) -> Steps:
        run, evidence, options = self.run, self.evidence, self.options
        run.hand_over(SIMPLEX, None)
        if options.basis:  # presolve cannot carry it
            self.reduced = Reduced(evidence.model)
        elif self.reduced.is_folded and evidence.model.nonzeros <= SMALL:
            unfolded = replace(options, fold=False)
            self.reduced = reduce(evidence.model, unfolded, run.limits.check_clock)
        offer_presolve_findings(run, evidence, self.reduced)
        stays_warm = options.basis is not None
        self.pivoting = Pivoting(run, evidence, self.reduced, options.scale, stays_warm)
        self.pivoting.start(options.basis)
        earlier = self.work
        while not self.pivoting.advance(self.allowance - earlier):  # it can stop anywhere
            self.work = earlier + self.pivoting.work
            yield 1.0
        self.work = earlier + self.pivoting.work

    def work_left(self) -> float:
        """A pivot for each violated bound, at the mean cost of a pivot so far."""
        if not (self.is_under_way and (state := self.pivoting.simplex.state).pivots):
            return math.inf
        columns = self.reduced.model.shape[1]  # the primal method has no violations to go by
        return self.work / state.pivots * min(state.violations() or columns / 10, columns)

    def stop(self, wants_best: bool) -> None:
        if wants_best and self.is_under_way:
            self.pivoting.offer_point()
        super().stop(wants_best)
        vars(self).pop("pivoting", None)

    def optimum(self) -> tuple[Vector, Vector]:
        return self.pivoting.point()
