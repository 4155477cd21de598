"""The simplex method as a contender."""

import math

from ipsolve.arrays import Vector
from ipsolve.driver.pivoting import Pivoting
from ipsolve.methods import SIMPLEX
from ipsolve.strategy.contenders.base import Contender, Steps

# Nonzeros. Up to here it works on the unfolded model, so that it is sure to end on a vertex.
SMALL = 50_000


class Simplex(Contender):
    name = SIMPLEX
    pivoting: Pivoting | None = None

    def steps(self) -> Steps:
        models, options = self.models, self.options
        self.run.hand_over(SIMPLEX, None)
        self.take(models.unfolded if self.found.model.nonzeros <= SMALL else models.smallest)
        keep = options.basis is not None
        self.pivoting = pivoting = Pivoting(self.run, self.found, self.reduced, options.scale, keep)
        pivoting.start(options.basis)
        while not pivoting.advance(self.allowance):  # it can stop anywhere
            self.work = pivoting.work
            yield 1.0
        self.work = pivoting.work

    def work_left(self) -> float:
        """A pivot for each violated bound, at the mean price so far."""
        if not (self.pivoting and (state := self.pivoting.simplex.state).pivots):
            return math.inf
        columns = self.reduced.model.shape[1]  # the primal method has no violations to go by
        return self.work / state.pivots * min(state.violations() or columns / 10, columns)

    def stop(self, wants_best: bool) -> None:
        if wants_best and self.pivoting and not self.ended:
            self.pivoting.offer_point()
        super().stop(wants_best)
        self.pivoting = None

    def optimum(self) -> tuple[Vector, Vector]:
        assert self.pivoting
        return self.pivoting.point()
