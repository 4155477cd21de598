"""Solve a prepared model with one method: find its optimum, or prove that it has none."""

import traceback
from collections.abc import Iterator

from ipsolve.base.arrays import Vector
from ipsolve.driver.evidence import Evidence
from ipsolve.driver.interior.certificates import Certificates
from ipsolve.driver.interior.termination import Termination
from ipsolve.driver.interior.trajectory import Trajectory
from ipsolve.driver.pivoting import Pivoting
from ipsolve.driver.run import Run
from ipsolve.methods import SIMPLEX
from ipsolve.options import Options
from ipsolve.prepare.preparation import Preparation

NEAR_THE_END = 0.1  # an error from which crossover beats a new start
# After a stall, crossover may take so many times the work so far, or else this much.
CROSSOVER_FACTOR, CROSSOVER_FLOOR = 20, 1e9
CROSSOVER_STEP = 3e7  # of work
CENTRAL = 1e-3  # the error of an iterate that makes a better warm start than the optimum does


class Phases:
    """The method runs on the model. If it stalls, it runs on auxiliary problems for a certificate,
    and failing that goes on where it stalled, with more patience."""

    def __init__(
        self, run: Run, evidence: Evidence, prepared: Preparation, options: Options
    ) -> None:
        self.run, self.evidence, self.prepared = run, evidence, prepared
        self.main = Trajectory(run, prepared.model, options, prepared)
        self.termination = Termination(self.main, evidence, prepared)
        self.main.on_original = lambda x, y: evidence.on_original(*prepared.point(x, y))
        self.main.bookmark.include(self.termination, evidence)
        self.certificates = Certificates(self.main, evidence, prepared)
        self._feasible_below = options.tol  # the violation at which the original may be feasible
        self.central: tuple[Vector, Vector] | None = None  # x and y, if a later solve may want them

    def steps(self, may_pivot: bool = False) -> Iterator[float]:
        """Yields the work of each step before taking it."""
        evidence, patience = self.evidence, self.main.method.patience
        on_primal = not self.prepared.is_dual  # after the dual, the model itself has a try
        try:
            if self._is_open():
                yield from self.main.start()
                yield from self.seek_optimum(patience)
            if self._is_open() and may_pivot:
                yield from self._cross_over()
            if on_primal and not (evidence.verdict or evidence.feasible):
                yield from self.certificates.seek_feasible_point()
            if on_primal and evidence.ray is None and not evidence.optimum:
                yield from self.certificates.seek_ray()
            if self._is_open():
                yield from self.seek_optimum(4 * patience if on_primal else patience)
            if not evidence.verdict:
                self.termination.accept_best()
            if on_primal and evidence.feasible and not evidence.verdict:
                # It may be feasible only within the tolerance, and have a Farkas vector too.
                yield from self.certificates.seek_feasible_point()
        except MemoryError as error:
            traceback.clear_frames(error.__traceback__)  # the best point needs room for its check
            self.main.release()
            self.termination.accept_best()
            raise
        finally:
            self.offer_best()

    def seek_optimum(self, patience: int) -> Iterator[float]:
        evidence, main, is_dual = self.evidence, self.main, self.prepared.is_dual
        for checked in main.iterates(patience):
            iterate, point = checked.iterate, checked.point
            if self.run.analysis and not self.central and iterate.step and checked.error <= CENTRAL:
                self.central = point.x, point.duals
            violation = point.dual_error if is_dual else point.primal_error
            if violation <= self._feasible_below and not evidence.first_feasible:
                evidence.offer_feasible(*self.prepared.point(point.x, point.duals))
                if main.is_dear:  # and so is each postsolve
                    self._feasible_below = violation / 3
            if not evidence.verdict:
                self.termination.check(checked)
            if iterate.farkas is not None and (is_dual or not evidence.feasible):
                self.certificates.offer_farkas(iterate.farkas)
            if iterate.ray is not None and not (evidence.verdict or main.progress.bounding):
                self.certificates.offer_ray(iterate.ray)
            if not self._is_open():
                return
            yield main.iteration_work

    def offer_best(self) -> None:
        """Hand in what a stopped solve has reached."""
        progress, evidence, postsolve = self.main.progress, self.evidence, self.prepared.point
        if progress.best and not evidence.optimum:
            evidence.offer_point(*postsolve(progress.best.point.x, progress.best.point.duals))
        if evidence.verdict:
            return
        feasible, bounding = progress.incumbent, progress.bounding
        if self.prepared.is_dual:
            feasible, bounding = bounding, feasible
        if feasible:
            evidence.offer_feasible(*postsolve(feasible.x, feasible.duals))
        if bounding:
            evidence.offer_bound(*postsolve(bounding.x, bounding.duals))

    def reduced_point(self) -> tuple[Vector, Vector]:
        """The optimum or else the best iterate, on the reduced model, for crossover. That has a
        better use for the factors' memory."""
        self.main.system.release()
        optimum, best = self.termination.optimum, self.main.progress.best
        assert best
        point = optimum.prepared if optimum else best.point
        return self.prepared.reduced_point(point.x, point.duals)

    def _is_open(self) -> bool:
        """Whether the model may have an optimum that is yet to be found."""
        return not self.evidence.verdict and self.evidence.ray is None

    def _cross_over(self) -> Iterator[float]:
        """Let the simplex method finish, after a stall near the end."""
        if not ((best := self.main.progress.best) and best.error < NEAR_THE_END):
            return
        budget = max(CROSSOVER_FACTOR * self.main.work, CROSSOVER_FLOOR)
        pivoting = Pivoting(self.run, self.evidence, self.prepared.reduced)
        pivoting.start_at_point(*self.reduced_point())
        while pivoting.work < budget and not pivoting.advance(pivoting.work + CROSSOVER_STEP):
            yield CROSSOVER_STEP
        if self.evidence.verdict:
            name = self.main.options.method
            self.run.hand_over(SIMPLEX, f"{name} stalled, and {SIMPLEX} finished")
