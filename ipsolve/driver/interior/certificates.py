"""Farkas vectors and rays: from diverging directions, and from two auxiliary problems."""

from collections.abc import Iterator

import numpy as np

from ipsolve.base.arrays import Vector, largest, least_over_box, without_noise
from ipsolve.check.checker import is_improving_ray, proves_infeasible
from ipsolve.driver.evidence import Evidence
from ipsolve.driver.interior.optimal_face import project_on_face
from ipsolve.driver.interior.trajectory import Trajectory
from ipsolve.linalg._products import Products
from ipsolve.prepare import auxiliary
from ipsolve.prepare.preparation import Preparation

PROMISING = 1e-5  # of its margin: a direction with a smaller defect is worth checking


class Certificates:
    """Vectors are given on the prepared model."""

    def __init__(self, main: Trajectory, evidence: Evidence, prepared: Preparation) -> None:
        self._main, self._evidence, self._prepared = main, evidence, prepared
        self._model, self._tol = prepared.model, main.options.tol

    def seek_feasible_point(self) -> Iterator[float]:
        """Phase 1. It ends with a feasible point or a Farkas vector, unless the method fails."""
        evidence, main, (m, n) = self._evidence, self._main, self._model.shape
        problem, had_point = auxiliary.least_violation(self._model), evidence.feasible is not None
        trajectory = main.auxiliary(problem, "feasibility")
        yield from trajectory.start()
        for _, point, error in trajectory.iterates(2 * main.method.patience):
            x = point.x[:n]
            if not had_point and main.assess(x, np.zeros(m)).primal_error <= self._tol:
                evidence.offer_feasible(*self._prepared.point(x, np.zeros(m)))
            elif not self.offer_farkas(point.duals) and error <= self._tol:
                self.offer_farkas(project_on_face(problem, trajectory.system, point)[1])
            if (evidence.feasible and not had_point) or evidence.farkas is not None:
                return
            yield trajectory.iteration_work

    def seek_ray(self) -> Iterator[float]:
        model, main, evidence = self._model, self._main, self._evidence
        downhill = np.isinf(np.where(model.c > 0, model.lower, model.upper)) & (model.c != 0)
        is_answered = evidence.verdict and evidence.farkas is None
        if is_answered or main.progress.bounding or not downhill.any():
            return
        problem, moving = auxiliary.steepest_ray(model)
        trajectory, ray = main.auxiliary(problem, "ray"), np.zeros(len(model.c))
        yield from trajectory.start()
        for _, point, error in trajectory.iterates(2 * main.method.patience):
            ray[moving] = point.x
            if is_solved := error <= self._tol:
                ray[moving] = project_on_face(problem, trajectory.system, point)[0]
            if self.offer_ray(ray) or (is_solved and point.objective > -self._tol):
                return
            yield trajectory.iteration_work

    def offer_farkas(self, y: Vector) -> bool:
        model, prepared = self._model, self._prepared
        z = Products(model.A).reduced(np.zeros(len(model.c)), y)
        bound_terms, defect = least_over_box(z, model.lower, model.upper)
        if defect < PROMISING * (model.row_lower @ y + bound_terms):
            for candidate in without_noise(y):
                holds = proves_infeasible(model, candidate, self._tol)
                if self._offer(prepared.farkas(candidate), not prepared.is_dual, holds):
                    return True
        return False

    def offer_ray(self, d: Vector) -> bool:
        model, prepared = self._model, self._prepared
        d = np.where(np.isinf(np.where(d > 0, model.upper, model.lower)), d, 0.0)
        if largest(model.A @ d) < PROMISING * -(model.c @ d):
            for candidate in without_noise(d):
                holds = is_improving_ray(model, candidate, self._tol)
                if self._offer(prepared.ray(candidate), prepared.is_dual, holds):
                    return True
        return False

    def _offer(self, vector: Vector, is_farkas: bool, holds: bool) -> bool:
        """Offer a postsolved certificate. If it `holds` on the prepared model, a thin margin or a
        few lost digits are only postsolve's doing."""
        evidence = self._evidence
        if evidence.offer_farkas(vector, thin=holds) if is_farkas else evidence.offer_ray(vector):
            return True
        return holds and evidence.offer_for_refinement(vector, is_farkas)
