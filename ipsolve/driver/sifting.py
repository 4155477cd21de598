"""Sifting: solve a very wide model through a working set of its columns."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ipsolve.base.arrays import Vector
from ipsolve.blocks import Blocks
from ipsolve.check.checker import Assessment
from ipsolve.driver.evidence import Evidence
from ipsolve.driver.interior.phases import Phases
from ipsolve.driver.run import Run
from ipsolve.driver.task import offer_presolve_findings
from ipsolve.linalg.kkt.system import System
from ipsolve.methods import NEWTON
from ipsolve.methods.iterate import Iterate
from ipsolve.methods.newton.rounds import State, first_state, newton_projection
from ipsolve.methods.newton.working_set import WorkingSet
from ipsolve.model import Model, resting_point
from ipsolve.options import Options
from ipsolve.prepare.preparation import Preparation
from ipsolve.prepare.reduced import Reduced
from ipsolve.runtime import blas
from ipsolve.runtime.threaded_blocks import ThreadedBlocks
from ipsolve.tolerances import FULL_PRECISION

# Relative reduced costs below these bring no column in: at an optimum, and after a mere round.
FINAL_NOISE, ROUND_NOISE = 1e-15, 1e-9


class Outgrown(Exception):
    """The working set has changed under the method."""


def working_set(run: Run, evidence: Evidence) -> WorkingSet:
    """Choose the first columns. From now on the checker too reads the matrix block by block."""
    evidence.blocks = blocks_of(run, evidence.model)
    return WorkingSet(evidence.model, evidence.blocks)


def blocks_of(run: Run, model: Model) -> Blocks:
    if (client := run.options.client) is None:
        return ThreadedBlocks(model, run.threads)
    from ipsolve.distributed.blocks import ClusterBlocks  # Dask is an extra

    cluster = ClusterBlocks(model, client, run.check_interrupt)
    cluster.connect()
    return cluster


class Sifting:
    """Newton projection prices all columns after each round, and goes on from where it stood.
    Any other method solves the working set in full, and starts again if pricing adds to it.

    What is proved on the working set counts only once the checker has seen it on the whole model.
    """

    def __init__(self, run: Run, evidence: Evidence, options: Options, working: WorkingSet) -> None:
        self.run, self.evidence, self.options, self.working = run, evidence, options, working
        self.state: State | None = None
        self.x = working.spread(resting_point(working.model))
        self.y = np.zeros(evidence.model.shape[0])
        self._incumbent: tuple[np.ndarray, Assessment] | None = None  # with its columns
        self._bound_duals: Vector | None = None

    def solve(self) -> None:
        try:
            with blas.on_one_thread():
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
        """Solve on the working set. Returns whether pricing changed it, so that more is to do."""
        options, newton = self.options, self.options.method == NEWTON
        reduced, part = Reduced(self.working.model), Evidence(self.run, self.working.model)
        if options.presolve and not newton:
            reduced = reduced.presolved(False, self.run.limits.check_clock)
            offer_presolve_findings(self.run, part, reduced)
        prepared = Preparation(reduced, options.scale)
        phases, columns = Phases(self.run, part, prepared, options), self.working.columns
        phases.main.on_original = partial(self._on_original, prepared, columns)
        if newton:
            phases.main.method = replace(phases.main.method, home=partial(self._rounds, prepared))
        try:
            for _ in phases.steps():
                pass
            phases.termination.improve(FULL_PRECISION if newton else None)  # its digits are cheap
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

    def _on_original(
        self, prepared: Preparation, columns: np.ndarray, x: Vector, y: Vector
    ) -> Assessment:
        whole = self.working.spread(resting_point(self.working.model))
        whole[columns], duals = prepared.point(x, y)
        return self.evidence.on_original(whole, duals)

    def _rounds(
        self, prepared: Preparation, model: Model, system: System, options: Options
    ) -> Iterator[Iterate]:
        working = self.working
        state = self.state = self.state or first_state(model, options)
        x = prepared.enter_values(self.x[working.columns])
        state.x = np.clip(x, model.lower, model.upper)
        state.u = prepared.enter_duals(self.y)
        iterates = newton_projection(model, system, options, state)
        yield replace(next(iterates), phase="screen")
        for iterate in iterates:
            if not iterate.provisional:
                self.x[working.columns], self.y = prepared.point(iterate.x, iterate.y)
            yield iterate
            if not iterate.provisional and working.extend(self.y, noise=ROUND_NOISE):
                raise Outgrown

    def _widen(self, part: Evidence) -> bool:
        """Carry the working set's verdict to the whole model, or find columns that refute it."""
        evidence, working = self.evidence, self.working
        if part.ray is not None:
            ray = np.zeros(len(self.x))
            ray[working.columns] = part.ray
            evidence.offer_ray(ray)
        if part.farkas is not None:
            self.state, self.y = None, np.zeros(len(self.y))  # u has run off along the proof
            is_proved = evidence.offer_farkas(part.farkas, thin=True)
            return not is_proved and working.extend(part.farkas, 0, farkas=True)
        if part.optimum:
            self.x[working.columns], self.y = part.optimum.x, part.optimum.duals
            if working.extend(self.y, noise=max(part.optimum.residuals.dual, FINAL_NOISE)):
                return True
            evidence.offer_optimum(evidence.offer_within_bounds(self.x, self.y))
        elif part.feasible:
            evidence.offer_feasible(working.spread(part.feasible.x), part.feasible.duals)
        return False
