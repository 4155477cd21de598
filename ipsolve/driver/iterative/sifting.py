"""Settle a model with far more columns than can be active, through a working set of them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ipsolve.arrays import Vector
from ipsolve.check.checker import Assessment
from ipsolve.driver.evidence import Evidence
from ipsolve.driver.iterative.phases import Phases
from ipsolve.driver.run import Run
from ipsolve.linalg.system import System
from ipsolve.methods import NEWTON
from ipsolve.methods.iterate import Iterate
from ipsolve.methods.newton.rounds import State, first_state, newton_projection
from ipsolve.methods.newton.screening import WorkingSet
from ipsolve.model import resting_point
from ipsolve.options import Options
from ipsolve.prepare.preparation import Preparation, Reduced

# Relative reduced costs below these bring no column in: at an optimum, and after a mere round.
FINAL_NOISE, ROUND_NOISE = 1e-15, 1e-9


class Outgrown(Exception):
    """The working set has changed under the method."""


class Sifting:
    """Newton projection screens all columns after each round, and goes on from where it stood.
    Any other method solves the working set in full, and starts again if screening adds to it.

    What is proved on the working set counts only once the checker has seen it on the whole model.
    """

    def __init__(self, run: Run, evidence: Evidence, options: Options, working: WorkingSet) -> None:
        self.run, self.evidence, self.options, self.working = run, evidence, options, working
        self.state: State | None = None
        self.x = working.spread(resting_point(working.model))
        self.y = np.zeros(evidence.model.shape[0])
        self._incumbent: tuple[np.ndarray, Assessment] | None = None  # with its columns
        self._bound_duals: Vector | None = None

    def settle(self) -> None:
        try:
            while self._solve_working_set():
                pass
        finally:
            if not self.evidence.optimum:
                self.evidence.offer_point(self.x, self.y)
            if not self.evidence.verdict:
                self._offer_best()

    def _offer_best(self) -> None:
        if self._incumbent:
            columns, point = self._incumbent
            x = self.working.spread(resting_point(self.working.model))
            x[columns] = point.x
            self.evidence.offer_feasible(x, point.duals)
        if self._bound_duals is not None:
            self.evidence.offer_bound(self.x, self._bound_duals)

    def _solve_working_set(self) -> bool:
        """Returns whether the working set changed, so that there is more to do."""
        options, newton = self.options, self.options.method == NEWTON
        model, reduce = self.working.model, options.presolve and not newton
        prepared = Preparation(Reduced(model, reduce), options.scale)
        part = Evidence(self.run, model)
        part.take_from_presolve(prepared.reduced)
        phases, columns = Phases(self.run, part, prepared, options), self.working.columns
        if newton:
            phases.main.follow(self._rounds(prepared, phases.main.system))
        try:
            for _ in phases.steps(sharp=newton):  # its last digits come cheaply
                pass
        except Outgrown:
            return True
        finally:
            if point := part.optimum or part.incumbent:
                self._incumbent = columns, point
            if part.bounding:
                self._bound_duals = part.bounding.duals
            if not newton and part.best:
                self.x[self.working.columns], self.y = part.best.x, part.best.duals
        return self._widen(part)

    def _rounds(self, prepared: Preparation, system: System) -> Iterator[Iterate]:
        working = self.working
        state = self.state = self.state or first_state(prepared.model, self.options)
        x = prepared.enter(self.x[working.columns])
        state.x = np.clip(x, prepared.model.lower, prepared.model.upper)
        state.u = prepared.enter_duals(self.y)
        iterates = newton_projection(prepared.model, system, self.options, state)
        yield replace(next(iterates), phase="screen")
        for iterate in iterates:
            if not iterate.provisional:
                self.x[working.columns], self.y = prepared.point(iterate.x, iterate.y)
            yield iterate
            if not iterate.provisional and working.extend(self.y, noise=ROUND_NOISE):
                raise Outgrown

    def _widen(self, part: Evidence) -> bool:
        """Carry the working set's verdict to the whole model, or find columns that refute it."""
        found, working = self.evidence, self.working
        if part.ray is not None:
            ray = np.zeros(len(self.x))
            ray[working.columns] = part.ray
            found.offer_ray(ray)
        if part.farkas is not None:
            self.state, self.y = None, np.zeros(len(self.y))  # u has run off along the proof
            return not found.offer_farkas(part.farkas, thin=True) and working.extend(
                part.farkas, 0, farkas=True
            )
        if part.optimum:
            self.x[working.columns], self.y = part.optimum.x, part.optimum.duals
            if working.extend(self.y, noise=max(part.optimum.residuals.dual, FINAL_NOISE)):
                return True
            point = found.offer_within_bounds(self.x, self.y)
            found.optimum = point if found.is_optimal(point) else None
        elif part.feasible:
            found.offer_feasible(working.spread(part.feasible.x), part.feasible.duals)
        return False
