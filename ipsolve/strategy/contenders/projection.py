"""Newton projection on conjugate gradients alone, as a contender. It needs no factor."""

import math
from dataclasses import replace

from ipsolve.arrays import Vector
from ipsolve.driver.iterative.phases import Phases
from ipsolve.linalg.matrix_free import MatrixFreeSystem
from ipsolve.methods import NEWTON
from ipsolve.prepare.preparation import Preparation
from ipsolve.strategy.contenders.base import Contender, Steps

MOST_STEPS = 2000


class Projection(Contender):
    name = NEWTON

    def steps(self) -> Steps:
        self.take(self.models.smallest)
        self.run.hand_over(NEWTON, f"{NEWTON} ran on conjugate gradients alone", MOST_STEPS)
        prepared, options = Preparation(self.reduced), replace(self.options, method=NEWTON)
        self.phases = phases = Phases(self.run, self.found, prepared, options)
        phases.main.system = MatrixFreeSystem(prepared.model.A, self.run.pause)
        try:
            yield from phases.seek_optimum(phases.method.patience)
        finally:
            phases.offer_best()

    def work_left(self) -> float:
        return math.inf  # its last rounds come with no warning

    def stop(self, wants_best: bool) -> None:
        super().stop(wants_best)
        vars(self).pop("phases", None)

    def optimum(self) -> tuple[Vector, Vector]:
        point = self.phases.answer
        assert point
        return self.phases.prepared.reduced_point(point.x, point.duals)
