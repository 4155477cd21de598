"""What the checker has accepted about one model, and the status that follows from it.

This is the only place that can set a verdict. Everyone else makes offers, in the model's own terms.
"""

import math
from copy import copy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ipsolve.base.arrays import Vector, clipped, largest
from ipsolve.base.heap import trim_heap
from ipsolve.blocks import Blocks
from ipsolve.check.basis import basis_fault, vertex_at
from ipsolve.check.checker import (
    Assessment,
    assess,
    is_improving_ray,
    leads_to_contradiction,
    proves_infeasible,
)
from ipsolve.check.refinement import refined_farkas, refined_ray
from ipsolve.driver.run import Run
from ipsolve.model import Model, largest_bound, sense_of
from ipsolve.result import BASIC, Basis, Exact, FirstFeasible, Status
from ipsolve.tolerances import ORDINARY

REFINEMENTS = 10  # of certificates, for one model: each costs a few factorisations


@dataclass(frozen=True)
class _Accepted:
    """All that a verdict can rest on."""

    feasible: Assessment | None = None  # the first such point
    optimum: Assessment | None = None
    basis: Basis | None = None  # of the optimum
    farkas: Vector | None = None
    ray: Vector | None = None
    exact: Exact | None = None  # if set, the others are its nearest doubles


class Evidence:
    def __init__(self, run: Run, model: Model, parent: "Evidence | None" = None) -> None:
        """The `parent` is about the model of which this one is a relaxation."""
        self.model, self.parent, self._run, self.tol = model, parent, run, run.options.tol
        self.blocks: Blocks | None = None  # if set, the checker reads the matrix through them
        self._accepted, self._refinements_left = _Accepted(), REFINEMENTS
        self.first_feasible: FirstFeasible | None = None
        self.weak_farkas: Vector | None = None  # exact, but its margin is too small to count
        # For a solve that is stopped
        self.best: Assessment | None = None  # the point of least error
        self.incumbent: Assessment | None = None  # the feasible point with the best objective
        self.bounding: Assessment | None = None  # the point whose duals prove the best bound
        self.last_basis: Basis | None = None

    @property
    def feasible(self) -> Assessment | None:
        return self._accepted.feasible

    @property
    def optimum(self) -> Assessment | None:
        return self._accepted.optimum

    @property
    def basis(self) -> Basis | None:
        return self._accepted.basis

    @property
    def farkas(self) -> Vector | None:
        return self._accepted.farkas

    @property
    def ray(self) -> Vector | None:
        return self._accepted.ray

    @property
    def exact(self) -> Exact | None:
        return self._accepted.exact

    @property
    def verdict(self) -> Status | None:
        if self.farkas is not None:
            return Status.INFEASIBLE
        if self.feasible and self._run.options.feasible_only:
            return Status.FEASIBLE
        if self.ray is not None and (self.feasible or self._parent_blocks(self.ray)):
            return Status.UNBOUNDED
        return Status.OPTIMAL if self.optimum else None

    def is_optimal(self, point: Assessment) -> bool:
        return point.is_optimal(self.tol, known_feasible=self.feasible is not None)

    def on_original(self, x: Vector, y: Vector) -> Assessment:
        """A copy of the point, as the result would show it. It is not offered."""
        if self.parent and not self.blocks:
            return self.parent.on_original(x, y)
        model = self.model
        return assess(model, clipped(x, model.lower, model.upper), y.copy(), self.blocks)

    # Offers

    def offer_point(self, x: Vector, y: Vector) -> Assessment:
        return self.offer_within_bounds(clipped(x, self.model.lower, self.model.upper), y)

    def offer_within_bounds(self, x: Vector, y: Vector) -> Assessment:
        trim_heap(0 if self.blocks else self.model.nonzeros)  # the check needs room of its own
        point = assess(self.model, x, y, self.blocks)
        if point.error < (self.best.error if self.best else math.inf):
            self.best = point
        return point

    def offer_feasible(self, x: Vector, y: Vector) -> None:
        if (point := self.offer_point(x, y)).is_feasible(self.tol):
            self._keep_incumbent(point)
            self._note_first_feasible(point)
            self._accept(feasible=self.feasible or point)
        point.shed()

    def offer_bound(self, x: Vector, y: Vector) -> None:
        if (point := self.offer_point(x, y)).proves_bound(self.tol):
            self._keep_bound(point)
        point.shed()

    def offer_optimum(self, point: Assessment, basis: Basis | None = None) -> bool:
        """Returns whether it is now the optimum, with that basis if one is given."""
        if point.model is not self.model or not self.is_optimal(point):
            return False
        self._note_first_feasible(point)
        if basis and basis_fault(point, basis, self.tol):
            self._accept(optimum=self.optimum or point)
            return False
        self._accept(optimum=point, basis=basis)
        return True

    def offer_farkas(self, y: Vector, thin: bool = False) -> bool:
        y = y / (largest(y) or 1.0)
        if proved := proves_infeasible(self.model, y, self.tol, self.blocks, thin):
            self._accept(farkas=y)
        elif not self.blocks and leads_to_contradiction(self.model, y):
            self.weak_farkas = y
        return proved

    def offer_ray(self, d: Vector) -> bool:
        d = d / (largest(d) or 1.0)
        if proved := is_improving_ray(self.model, d, self.tol, self.blocks):
            self._accept(ray=d)
        return proved

    def offer_for_refinement(self, vector: Vector, is_farkas: bool) -> bool:
        """Offer a Farkas vector or a ray that has lost some digits."""
        if self.blocks or not self._refinements_left:
            return False
        refine = refined_farkas if is_farkas else refined_ray
        for count, refined in enumerate(refine(self.model, vector, self._run.check_interrupt)):
            if count == 0:
                self._refinements_left -= 1
            if self.offer_farkas(refined) if is_farkas else self.offer_ray(refined):
                return True
        return False

    def offer_exact(self, exact: Exact, basis: Basis | None, data: Any) -> str | None:
        """Returns the fault of an answer in fractions, if it has one. `data` is the model's
        `Decimals`. The nearest doubles need not pass in floating point, and are not asked to."""
        from ipsolve.check.proof import Proof, nearest_double  # ordinary solves never load it

        if fault := Proof(self.model, data).verdict(exact)[1]:
            return fault
        vectors: tuple[Any, ...] = exact.x, exact.duals, exact.farkas, exact.ray
        x, y, farkas, ray = (None if vector is None else vector.rounded() for vector in vectors)
        point = optimum = None
        if x is not None:
            point = assess(self.model, x, np.zeros(self.model.shape[0]) if y is None else y)
        if point and exact.objective is not None:
            objective = nearest_double(exact.objective)
            optimum = replace(point, objective=objective, dual_objective=objective)
        self._accepted = _Accepted(point, optimum, basis, farkas, ray, exact)
        return None

    def withdraw(self) -> None:
        """Give up an optimum or a Farkas vector that is true, but does not answer the question."""
        self._accept(optimum=None, basis=None, farkas=None)

    # Evidence from elsewhere

    def branch(self, run: Run) -> "Evidence":
        """A copy for one task of a concurrent solve, until it is merged again."""
        other = copy(self)
        other._run = run
        return other

    def merge(self, other: "Evidence") -> None:
        """Add what another has accepted about this very model. An exact answer overrules ours."""
        assert other.model is self.model
        if other.best and not (self.best and self.best.error <= other.best.error):
            self.best = other.best
        self._keep_incumbent(other.incumbent)
        self._keep_bound(other.bounding)
        self.first_feasible = self.first_feasible or other.first_feasible
        self.last_basis = self.last_basis or other.last_basis
        if self.weak_farkas is None:
            self.weak_farkas = other.weak_farkas
        ours = {name: value for name, value in vars(self._accepted).items() if value is not None}
        if self.optimum:
            ours["basis"] = self.basis
        self._accepted = other._accepted if other.exact else replace(other._accepted, **ours)

    def pass_to_parent(self) -> None:
        """Offer all that is known about this relaxation to the model that it came from."""
        if not (parent := self.parent):
            return
        if (farkas := self.farkas if self.verdict else self.weak_farkas) is not None:
            parent.offer_farkas(farkas, thin=True)
        if self.ray is not None:
            parent.offer_ray(self.ray)
        if self.feasible and not parent.feasible:
            parent.offer_feasible(self.feasible.x, self.feasible.duals)
            parent.first_feasible = self.first_feasible if parent.feasible else None
        if self.optimum:
            point = parent.offer_point(self.optimum.x, self.optimum.duals)
            if parent.offer_optimum(point) and self.basis:
                basic = np.concatenate([self.basis.columns, self.basis.rows]) == BASIC
                parent.offer_optimum(*vertex_at(parent.model, point.x, point.duals, basic))
            return
        if self.incumbent and self.incumbent is not self.feasible:
            parent.offer_feasible(self.incumbent.x, self.incumbent.duals)
        if self.bounding:
            parent.offer_bound(self.bounding.x, self.bounding.duals)
        if self.best:
            parent.offer_point(self.best.x, self.best.duals)
        parent.last_basis = self.last_basis or parent.last_basis

    def pass_to_ancestors(self) -> None:
        if self.parent:
            self.pass_to_parent()
            self.parent.pass_to_ancestors()

    def best_so_far(self) -> Assessment | None:
        """The best feasible x and the duals of the best bound, as far as there are any."""
        if self.incumbent and self.best and self.best.is_feasible(self.tol):
            self._keep_incumbent(self.best)
        primal = self.incumbent or self.best
        if not (primal and self.bounding) or primal is self.bounding:
            return primal
        return assess(self.model, primal.x, self.bounding.duals, self.blocks)

    def _accept(self, **changes: Any) -> None:
        self._accepted = _Accepted(**vars(self._accepted) | changes)

    def _note_first_feasible(self, point: Assessment) -> None:
        if not self.first_feasible:
            self.first_feasible = FirstFeasible(self._run.limits.iterations, point.objective)

    def _keep_incumbent(self, point: Assessment | None) -> None:
        sense, old = sense_of(self.model), self.incumbent
        if point and (not old or sense * point.objective < sense * old.objective):
            self.incumbent = point

    def _keep_bound(self, point: Assessment | None) -> None:
        sense, old = sense_of(self.model), self.bounding
        if point and (not old or sense * point.dual_objective > sense * old.dual_objective):
            self.bounding = point

    def _parent_blocks(self, ray: Vector) -> bool:
        """Whether the ray meets an ordinary bound that this relaxation has dropped. A feasible
        point would then add nothing. With huge bounds it would, since a huge optimum is no
        witness."""
        if not self.parent or largest_bound(self.parent.model) > ORDINARY:
            return False
        return not is_improving_ray(self.parent.model, ray, self.tol)
