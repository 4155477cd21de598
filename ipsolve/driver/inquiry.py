"""Settle a prepared model with one method: find its optimum, or prove that it has none."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ipsolve.arrays import Vector
from ipsolve.check import LENIENCE, Assessment, proves_infeasible
from ipsolve.driver import certificates
from ipsolve.driver.finish import CLEAN, SHARP, project_on_face, tidy
from ipsolve.driver.optimal_set import describe
from ipsolve.driver.run import LimitReached, Run
from ipsolve.driver.search import Search, Visit
from ipsolve.methods import Method
from ipsolve.model import Model
from ipsolve.options import Options
from ipsolve.prepare.preparation import Preparation

EARLY_LENIENCE = 10  # while the method still makes progress, we ask for more than the checker does
AUXILIARY_SHARE = 1e-4  # of the tolerance: a certificate's margin can be far smaller than the data


class Inquiry:
    def __init__(self, run: Run, method: Method, prepared: Preparation, options: Options) -> None:
        self.run, self.method, self.prepared, self.options = run, method, prepared, options
        self.model = prepared.model
        self.main = Search(run, method, self.model, options, prepared.unit, prepared.yardstick)
        self.answer: Assessment | None = None  # the optimum, on the prepared model
        self._finish_from = 0.0 if options.as_published else method.finish_from

    def settle(self, sharp: bool = False) -> None:
        """With `sharp`, an optimum is improved for as long as the method can."""
        run, patience = self.run, self.method.patience
        if self.prepared.found_farkas is not None and run.offer_farkas(self.prepared.found_farkas):
            run.notes.append("presolve found the proof of infeasibility")
        if self.prepared.found_ray is not None:
            run.offer_ray(self.prepared.found_ray)
        try:
            self.seek_optimum(patience)
            if not (run.verdict or run.feasible):
                self.seek_feasible_point()
            if run.ray is None and (run.farkas is not None or not run.verdict):
                self.seek_ray()
            self.seek_optimum(4 * patience)
            if not run.verdict and self.main.best:
                self.conclude(self.main.best, LENIENCE)
            sharp = sharp or run.lacks_digits()
            if sharp or self.options.optimal_set or self.options.anchor is not None:
                self.sharpen(CLEAN if sharp else SHARP)
            if self.answer and self.options.optimal_set:
                found = self.prepared, self.main.system, self.answer
                run.optimal_set = describe(run.model, *found, self._solve_exactly)
        finally:
            if self.main.best and not run.optimum:
                self.offer(self.main.best.point.x, self.main.best.point.duals)

    def seek_optimum(self, patience: int) -> None:
        run, tol = self.run, self.options.tol
        if run.verdict or run.ray is not None:
            return
        for visit in self.main.visits(patience):
            iterate, point, error = visit
            if point.primal_error <= tol and not run.first_feasible:
                self.claim_feasible(point.x, point.duals)
            if error <= tol and not run.verdict:
                self.conclude(visit, EARLY_LENIENCE)
            elif error <= self._finish_from and not run.verdict:
                self._finish_from = error / 10
                self.conclude(visit, 1)
            if iterate.farkas is not None and not run.feasible:
                self.claim_farkas(iterate.farkas)
            if iterate.ray is not None and not (run.verdict or self.main.dual_feasible):
                self.claim_ray(iterate.ray)
            if run.verdict or run.ray is not None:
                return

    def seek_feasible_point(self) -> None:
        """Ends with a feasible point or a Farkas vector, unless the method fails."""
        m, n = self.model.A.shape
        search = self._auxiliary(certificates.least_violation(self.model), "feasibility")
        for _, point, error in search.visits(2 * self.method.patience):
            x = point.x[:n]
            if self.main.assess(x, np.zeros(m)).primal_error <= self.options.tol:
                self.claim_feasible(x, np.zeros(m))
            elif not self.claim_farkas(point.duals) and error <= self.options.tol:
                self.claim_farkas(project_on_face(search.model, search.system, point)[1])
            if self.run.feasible or self.run.farkas is not None:
                return

    def seek_ray(self) -> None:
        model = self.model
        downhill = np.isinf(np.where(model.c > 0, model.lower, model.upper)) & (model.c != 0)
        if self.main.dual_feasible or not downhill.any():
            return
        problem, moving = certificates.steepest_ray(model)
        search, ray = self._auxiliary(problem, "ray"), np.zeros(len(model.c))
        for _, point, error in search.visits(2 * self.method.patience):
            solved = error <= self.options.tol
            ray[moving] = project_on_face(problem, search.system, point)[0] if solved else point.x
            if self.claim_ray(ray) or (solved and point.objective > -self.options.tol):
                return

    def sharpen(self, goal: float) -> None:
        """Telling a tie from a small reduced cost takes more digits than the tolerance asks for."""
        with suppress(LimitReached):
            visits = self.main.visits(self.method.patience)
            while self.answer and self.answer.error > goal and (visit := next(visits, None)):
                if visit.error < self.answer.error:
                    self.conclude(visit, EARLY_LENIENCE)

    def conclude(self, visit: Visit, lenience: float) -> None:
        """Call the point optimal if it, or its clean finish, is good on both models."""
        limit, point = lenience * self.options.tol, visit.point
        candidates = [(visit.error, point, self.offer(point.x, point.duals))]
        error, finished = self.main.finish(visit)
        if error <= limit:
            restored = self.prepared.point(finished.x, finished.duals)
            x, y = map(tidy, restored, self.prepared.largest_units)
            candidates.insert(0, (error, finished, self.run.offer_point(x, y)))
        good = [
            (error, prepared, given)
            for error, prepared, given in candidates
            if max(error, given.error) <= limit and self.run.accepts(given)
        ]
        if good:
            _, self.answer, self.run.optimum = min(good, key=lambda entry: entry[2].error)

    def offer(self, x: Vector, y: Vector) -> Assessment:
        return self.run.offer_point(*self.prepared.point(x, y))

    def claim_feasible(self, x: Vector, y: Vector) -> None:
        self.run.offer_feasible(*self.prepared.point(x, y))

    def claim_farkas(self, y: Vector) -> bool:
        for candidate in certificates.farkas_candidates(self.model, y):
            # A proof that is ample once presolve has cancelled the big terms may be thin with them.
            ample = proves_infeasible(self.model, candidate, self.options.tol)
            if self.run.offer_farkas(self.prepared.farkas(candidate), thin=ample):
                return True
        return False

    def claim_ray(self, d: Vector) -> bool:
        candidates = certificates.ray_candidates(self.model, d)
        return any(self.run.offer_ray(self.prepared.ray(v)) for v in candidates)

    def _solve_exactly(self, problem: Model) -> Assessment | None:
        search = self._auxiliary(problem, "optimal set")
        with suppress(LimitReached):
            for visit in search.visits(self.method.patience):
                if visit.error <= max(self.options.tol, self.method.finish_from):
                    error, point = search.finish(visit)
                    if error <= SHARP:
                        return point
        return None

    def _auxiliary(self, problem: Model, phase: str) -> Search:
        options = replace(self.options, start=None, tol=AUXILIARY_SHARE * self.options.tol)
        return Search(self.run, self.method, problem, options, phase=phase)
