"""Settle a prepared model with one method: find its optimum, or prove that it has none."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ipsolve.arrays import Vector, tidy
from ipsolve.check.checker import ACCEPTANCE, Assessment, is_improving_ray, proves_infeasible
from ipsolve.driver.evidence import EARLY_ACCEPTANCE, Evidence, leaves_conflict
from ipsolve.driver.iterative import certificates
from ipsolve.driver.iterative.finish import CLEAN, SHARP, project_on_face
from ipsolve.driver.iterative.trajectory import Checkpoint, Trajectory
from ipsolve.driver.limits import LimitReached
from ipsolve.driver.run import Run
from ipsolve.methods import METHODS
from ipsolve.model import Model
from ipsolve.options import Options
from ipsolve.prepare import auxiliary
from ipsolve.prepare.preparation import Preparation

AUXILIARY_SHARE = 1e-4  # of the tolerance: a certificate's margin can be far smaller than the data


class Phases:
    """The method runs on the model itself, and if that leads nowhere, on auxiliary problems whose
    solutions are a feasible point, a Farkas vector or a ray."""

    def __init__(
        self, run: Run, evidence: Evidence, prepared: Preparation, options: Options
    ) -> None:
        self.run, self.evidence, self.prepared, self.options = run, evidence, prepared, options
        self.method = method = METHODS[options.method]
        self.model = prepared.model
        self.main = Trajectory(run, method, self.model, options, prepared)
        self.answer: Assessment | None = None  # the optimum, on the prepared model
        self.finishes = True  # else the clean finish is left out where the checker can do without
        self._finish_from = 0.0 if options.as_published else method.finish_from

    def steps(
        self, sharp: bool = False, rescue: Callable[[], Iterator[float]] | None = None
    ) -> Iterator[float]:
        """Yields the work of each step before it. With `sharp`, an optimum is improved for as long
        as the method can. If the method stalls, `rescue` gets the first try."""
        found, patience = self.evidence, self.method.patience
        try:
            yield from self.seek_optimum(patience)
            if rescue and not found.verdict and found.ray is None:
                yield from rescue()
            if not self.prepared.is_dual:  # else the model itself comes next
                if not (found.verdict or found.feasible):
                    yield from self.seek_feasible_point()
                if found.ray is None and (found.farkas is not None or not found.verdict):
                    yield from self.seek_ray()
            yield from self.seek_optimum(patience if self.prepared.is_dual else 4 * patience)
            if not found.verdict and self.main.best:
                self.conclude(self.main.best, ACCEPTANCE)
            if found.feasible and not (found.verdict or self.prepared.is_dual):
                yield from self.seek_feasible_point()  # it may be so only within the tolerance
            sharp = sharp or found.lacks_digits()
            if sharp or self.options.optimal_set or self.options.anchor is not None:
                self.sharpen(CLEAN if sharp else SHARP)
            elif self.finishes and found.optimum and leaves_conflict(found.optimum):
                self.close_in()
        finally:
            self.offer_best()

    def offer_best(self) -> None:
        main, found = self.main, self.evidence
        if main.best and not found.optimum:
            self.offer(main.best.point.x, main.best.point.duals)
        if found.verdict:
            return
        primal, dual = (
            (main.highest, main.lowest) if self.prepared.is_dual else (main.lowest, main.highest)
        )
        if primal:
            self.claim_feasible(primal.x, primal.duals)
        if dual:
            found.offer_bound(*self.prepared.point(dual.x, dual.duals))

    def seek_optimum(self, patience: int) -> Iterator[float]:
        found, tol, is_dual = self.evidence, self.options.tol, self.prepared.is_dual
        if found.verdict or found.ray is not None:
            return
        yield from self.main.analysis()
        for checkpoint in self.main.checkpoints(patience):
            iterate, point, error = checkpoint
            violation = point.dual_error if is_dual else point.primal_error
            if violation <= tol and not found.first_feasible:
                self.claim_feasible(point.x, point.duals)
            if error <= tol and not found.verdict:
                # Far below the tolerance, what the user's model still shows is rounding.
                self.conclude(checkpoint, EARLY_ACCEPTANCE if error > tol / 100 else ACCEPTANCE)
            elif error <= self._finish_from and not found.verdict:
                self._finish_from = error / 10
                self.conclude(checkpoint, 1)
            if iterate.farkas is not None and (is_dual or not found.feasible):
                self.claim_farkas(iterate.farkas)
            if iterate.ray is not None and not (found.verdict or self.main.dual_feasible):
                self.claim_ray(iterate.ray)
            if found.verdict or found.ray is not None:
                return
            yield self.main.iteration_work

    def seek_feasible_point(self) -> Iterator[float]:
        """Ends with a feasible point or a Farkas vector, unless the method fails."""
        (m, n), has_point = self.model.A.shape, self.evidence.feasible is not None
        trajectory = self._auxiliary(auxiliary.least_violation(self.model), "feasibility")
        for _, point, error in trajectory.checkpoints(2 * self.method.patience):
            x = point.x[:n]
            if not has_point and self.main.assess(x, np.zeros(m)).primal_error <= self.options.tol:
                self.claim_feasible(x, np.zeros(m))
            elif not self.claim_farkas(point.duals) and error <= self.options.tol:
                self.claim_farkas(project_on_face(trajectory.model, trajectory.system, point)[1])
            if (self.evidence.feasible and not has_point) or self.evidence.farkas is not None:
                return
            yield trajectory.iteration_work

    def seek_ray(self) -> Iterator[float]:
        model = self.model
        downhill = np.isinf(np.where(model.c > 0, model.lower, model.upper)) & (model.c != 0)
        if self.main.dual_feasible or not downhill.any():
            return
        problem, moving = auxiliary.steepest_ray(model)
        trajectory, ray = self._auxiliary(problem, "ray"), np.zeros(len(model.c))
        for _, point, error in trajectory.checkpoints(2 * self.method.patience):
            solved = error <= self.options.tol
            ray[moving] = (
                project_on_face(problem, trajectory.system, point)[0] if solved else point.x
            )
            if self.claim_ray(ray) or (solved and point.objective > -self.options.tol):
                return
            yield trajectory.iteration_work

    def sharpen(self, goal: float) -> None:
        """Telling a tie from a small reduced cost takes more digits than the tolerance asks for."""
        with suppress(LimitReached):
            checkpoints = self.main.checkpoints(self.method.patience)
            while (
                self.answer and self.answer.error > goal and (checkpoint := next(checkpoints, None))
            ):
                if checkpoint.error < self.answer.error:
                    self.conclude(checkpoint, EARLY_ACCEPTANCE)

    def close_in(self) -> None:
        """Go on to an optimum that misses its rows by less, while most steps halve that."""
        found, tries = self.evidence, self.method.patience // 2
        with suppress(LimitReached):
            for checkpoint in self.main.checkpoints(self.method.patience):
                answer, optimum = self.answer, found.optimum
                self.conclude(checkpoint, EARLY_ACCEPTANCE)
                assert optimum and found.optimum
                before, after = optimum.absolute.primal, found.optimum.absolute.primal
                if after > before:
                    self.answer, found.optimum = answer, optimum
                tries -= not after < before / 2
                if not (tries and leaves_conflict(found.optimum)):
                    return

    def conclude(self, checkpoint: Checkpoint, acceptance: float) -> None:
        """Call the point optimal if it, or its clean finish, is good on both models."""
        limit, point = acceptance * self.options.tol, checkpoint.point
        candidates = [(checkpoint.error, point, self.offer(point.x, point.duals))]
        rough = max(checkpoint.error, candidates[0][2].error) > limit
        if self.finishes or rough or not self.evidence.is_optimal(candidates[0][2]):
            error, finished = self.main.finish(checkpoint)
            if error <= limit:
                restored = self.prepared.point(finished.x, finished.duals)
                x, y = map(tidy, restored, self.prepared.largest_units)
                candidates.insert(0, (error, finished, self.evidence.offer_point(x, y)))
        good = [
            (error, prepared, given)
            for error, prepared, given in candidates
            if max(error, given.error) <= limit and self.evidence.is_optimal(given)
        ]
        if good:
            _, self.answer, self.evidence.optimum = min(good, key=lambda entry: entry[2].error)

    def finish(self) -> None:
        """Make up for the clean finish that was left out."""
        self.finishes = True
        if self.main.best and self.answer is self.main.best.point:
            with suppress(LimitReached):
                self.conclude(self.main.best, ACCEPTANCE)

    def offer(self, x: Vector, y: Vector) -> Assessment:
        return self.evidence.offer_point(*self.prepared.point(x, y))

    def claim_feasible(self, x: Vector, y: Vector) -> None:
        self.evidence.offer_feasible(*self.prepared.point(x, y))

    def claim_farkas(self, y: Vector) -> bool:
        for candidate in certificates.farkas_candidates(self.model, y):
            # A proof that is ample once presolve has cancelled the big terms may be thin with them.
            ample = proves_infeasible(self.model, candidate, self.options.tol)
            if self._offer(self.prepared.farkas(candidate), not self.prepared.is_dual, ample):
                return True
        return False

    def claim_ray(self, d: Vector) -> bool:
        for candidate in certificates.ray_candidates(self.model, d):
            holds = is_improving_ray(self.model, candidate, self.options.tol)
            if self._offer(self.prepared.ray(candidate), self.prepared.is_dual, holds):
                return True
        return False

    def _offer(self, vector: Vector, is_farkas: bool, holds: bool) -> bool:
        """A certificate of the dual is one of the other kind for the user. One that `holds` on the
        prepared model can lose digits in postsolve, so it is mended if need be."""
        found = self.evidence
        if found.offer_farkas(vector, thin=holds) if is_farkas else found.offer_ray(vector):
            return True
        return holds and found.offer_rough(vector, is_farkas)

    def solve_exactly(self, problem: Model) -> Assessment | None:
        """The optimum of another model in standard form, to the last digits."""
        trajectory = self._auxiliary(problem, "optimal set")
        with suppress(LimitReached):
            for checkpoint in trajectory.checkpoints(self.method.patience):
                if checkpoint.error <= max(self.options.tol, self.method.finish_from):
                    error, point = trajectory.finish(checkpoint)
                    if error <= SHARP:
                        return point
        return None

    def _auxiliary(self, problem: Model, phase: str) -> Trajectory:
        options = replace(self.options, start=None, tol=AUXILIARY_SHARE * self.options.tol)
        return Trajectory(self.run, self.method, problem, options, phase=phase)
