"""Newton projection on a model with far more columns than can be active."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ipsolve.blocks import Blocks
from ipsolve.driver.inquiry import Inquiry
from ipsolve.driver.run import Run
from ipsolve.linalg.system import System
from ipsolve.methods import Method
from ipsolve.methods.iterate import Iterate
from ipsolve.methods.newton.rounds import State, first_state, newton_projection
from ipsolve.methods.newton.screening import WorkingSet
from ipsolve.options import Options
from ipsolve.prepare.preparation import Preparation

ROUNDING = 1e-15


class Outgrown(Exception):
    """The working set has changed under the method."""


class Sifting:
    """The rounds run on the working set, and a pass over all blocks follows each of them.

    What is proved on the working set counts only once the checker has seen it on the whole model.
    """

    def __init__(self, run: Run, method: Method, options: Options, blocks: Blocks) -> None:
        self.run, self.method, self.options = run, method, options
        self.working = WorkingSet(run.model, blocks)
        self.state: State | None = None
        self.x = self.working.spread(
            np.clip(0.0, self.working.model.lower, self.working.model.upper)
        )
        self.y = np.zeros(run.model.shape[0])

    def settle(self) -> None:
        try:
            while self._solve_working_set():
                pass
        finally:
            if not self.run.optimum:
                self.run.offer_point(self.x, self.y)

    def _solve_working_set(self) -> bool:
        """Returns whether the working set changed, so that there is more to do."""
        prepared = Preparation(self.working.model, reduce=False, scale=self.options.scale)
        with self.run.part(self.working.model) as part:
            inquiry = Inquiry(part, self.method, prepared, self.options)
            inquiry.main.follow(self._iterates(prepared, inquiry.main.system))
            try:
                inquiry.settle()
            except Outgrown:
                return True
        return self._widen(part)

    def _iterates(self, prepared: Preparation, system: System) -> Iterator[Iterate]:
        working = self.working
        state = self.state = self.state or first_state(prepared.model, self.options)
        x = prepared.enter(self.x[working.columns])
        state.x = np.clip(x, prepared.model.lower, prepared.model.upper)
        state.u = prepared.enter_duals(self.y)
        iterates = newton_projection(prepared.model, system, self.options, state)
        yield replace(next(iterates), phase="screen")
        for iterate in iterates:
            if not iterate.provisional:
                x, self.y = prepared.point(iterate.x, iterate.y)
                self.x[working.columns] = x
            yield iterate
            if not iterate.provisional and working.extend(self.y, noise=1e-9):
                raise Outgrown

    def _widen(self, part: Run) -> bool:
        """Carry the working set's verdict to the whole model, or find columns that refute it."""
        run, working = self.run, self.working
        if part.farkas is not None:
            self.state, self.y = None, np.zeros(len(self.y))  # u has run off along the proof
            if not run.offer_farkas(part.farkas):
                return working.extend(part.farkas, noise=0.0, farkas=True)
        if part.ray is not None:
            ray = np.zeros(len(self.x))
            ray[working.columns] = part.ray
            run.offer_ray(ray)
        if part.optimum:
            self.x[working.columns], self.y = part.optimum.x, part.optimum.duals
            if working.extend(self.y, noise=max(part.optimum.residuals.dual, ROUNDING)):
                return True
            point = run.offer_point(self.x, self.y)
            run.optimum = point if point.is_optimal(self.options.tol) else None
        elif part.feasible:
            run.offer_feasible(working.spread(part.feasible.x), part.feasible.duals)
        return False
