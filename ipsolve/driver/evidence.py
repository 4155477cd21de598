"""What the checker has accepted about one model, and the status that follows from it."""

import math
from copy import copy

import numpy as np

from ipsolve.arrays import Mask, Vector, clipped, largest
from ipsolve.blocks import Blocks
from ipsolve.check.basis import basis_fault, vertex_at
from ipsolve.check.checker import (
    Assessment,
    assess,
    is_improving_ray,
    leads_to_contradiction,
    proves_infeasible,
)
from ipsolve.check.mending import mended_farkas, mended_ray
from ipsolve.driver.run import Run
from ipsolve.model import Model, sense_of
from ipsolve.prepare.preparation import Reduced
from ipsolve.prepare.remote import ORDINARY, largest_limit
from ipsolve.prepare.rounding import PLAY
from ipsolve.result import BASIC, Basis, FirstFeasible, OptimalSet, Projection, Status

EARLY_ACCEPTANCE = 10  # while the method makes progress, we ask for more than the checker does
MENDINGS = 10


def leaves_conflict(point: Assessment) -> bool:
    """For whoever fixes columns at this point. It is within the tolerance, but could be closer."""
    return point.absolute.primal > max(PLAY, 1e-14 * largest(point.x))


class Evidence:
    """Everything offered here is in the model's own terms. A surrogate `stands_for` another."""

    def __init__(self, run: Run, model: Model, stands_for: Model | None = None) -> None:
        self.model, self._run, self._stands_for = model, run, stands_for
        self.tol = run.options.tol
        self.blocks: Blocks | None = None  # if set, the checker reads the matrix through them
        self.best: Assessment | None = None
        self.feasible: Assessment | None = None  # the first such point
        self.incumbent: Assessment | None = None  # the feasible point with the best objective
        self.bounding: Assessment | None = None  # the point whose duals prove the best bound
        self.last_basis: Basis | None = None  # of a simplex method that was stopped
        self.optimum: Assessment | None = None
        self.basis: Basis | None = None  # of the optimum
        self.farkas: Vector | None = None
        self.slight_farkas: Vector | None = None  # exact, but its margin is too thin to count
        self.ray: Vector | None = None
        self.first_feasible: FirstFeasible | None = None
        self._mendings_left = MENDINGS
        # What the analyses add
        self.optimal_set: OptimalSet | None = None
        self.projection: Projection | None = None  # once certified
        self.unprojected: Assessment | None = None  # optimal, but not known to be the nearest

    @property
    def verdict(self) -> Status | None:
        if self.farkas is not None:
            return Status.INFEASIBLE
        if self.feasible and self._run.options.feasible_only:
            return Status.FEASIBLE
        if self.ray is not None and (self.feasible or self._ray_is_stopped):
            return Status.UNBOUNDED
        return Status.OPTIMAL if self.optimum else None

    def branch(self, run: Run) -> "Evidence":
        """For a contender, until it is merged again."""
        other = copy(self)
        other._run = run
        return other

    def merge(self, branch: "Evidence") -> None:
        """What is known here already stands."""
        if branch.best and not (self.best and self.best.error <= branch.best.error):
            self.best = branch.best
        self._keep_incumbent(branch.incumbent)
        self._keep_bound(branch.bounding)
        vars(self).update({k: v for k, v in vars(branch).items() if getattr(self, k) is None})

    def offer_point(self, x: Vector, y: Vector) -> Assessment:
        return self.offer_within_bounds(clipped(x, self.model.lower, self.model.upper), y)

    def offer_within_bounds(self, x: Vector, y: Vector) -> Assessment:
        point = assess(self.model, x, y, self.blocks)
        if point.error < (self.best.error if self.best else math.inf):
            self.best = point
        return point

    def offer_feasible(self, x: Vector, y: Vector) -> None:
        point = self.offer_point(x, y)
        if not point.is_feasible(self.tol):
            return
        self._keep_incumbent(point)
        if not self.feasible:
            self.feasible = point
            self.first_feasible = FirstFeasible(self._run.limits.iterations, point.objective)

    def offer_bound(self, x: Vector, y: Vector) -> None:
        if (point := self.offer_point(x, y)).proves_bound(self.tol):
            self._keep_bound(point)

    def _keep_incumbent(self, point: Assessment | None) -> None:
        sense, old = sense_of(self.model), self.incumbent
        if point and (not old or sense * point.objective < sense * old.objective):
            self.incumbent = point

    def _keep_bound(self, point: Assessment | None) -> None:
        sense, old = sense_of(self.model), self.bounding
        if point and (not old or sense * point.dual_objective > sense * old.dual_objective):
            self.bounding = point

    def best_so_far(self) -> Assessment | None:
        """The best feasible x and the duals of the best bound, as far as there are any."""
        if self.incumbent and self.best and self.best.is_feasible(self.tol):
            self._keep_incumbent(self.best)
        primal = self.incumbent or self.best
        if not (primal and self.bounding) or primal is self.bounding:
            return primal
        return assess(self.model, primal.x, self.bounding.duals, self.blocks)

    def offer_optimum(self, x: Vector, y: Vector) -> bool:
        """Returns whether it is so precise that a method need not improve on it."""
        if not self.is_optimal(point := self.offer_point(x, y)):
            return False
        self.optimum = point
        if not self.first_feasible:
            self.first_feasible = FirstFeasible(self._run.limits.iterations, point.objective)
        return point.error <= EARLY_ACCEPTANCE * self.tol and not leaves_conflict(point)

    def offer_vertex(self, x: Vector, y: Vector, basic: Mask) -> bool:
        """An optimum, with which columns and then rows are basic. A method that can still improve
        is asked for more than the checker would accept."""
        point, basis = vertex_at(self.model, x, y, basic)
        if not self.is_optimal(point):
            return False
        precise = point.error <= EARLY_ACCEPTANCE * self.tol and not leaves_conflict(point)
        if not basis_fault(point, basis, self.tol):
            self.optimum, self.basis = point, basis
        elif not self.optimum:
            self.optimum = point
        if not self.first_feasible:
            self.first_feasible = FirstFeasible(self._run.limits.iterations, point.objective)
        return precise and self.basis is basis

    def take_from_presolve(self, reduced: Reduced) -> None:
        self._run.log.note(reduced.note)
        if reduced.found_farkas is not None and self.offer_farkas(reduced.found_farkas, thin=True):
            self._run.log.note("presolve found the proof of infeasibility")
        if reduced.found_ray is not None:
            self.offer_ray(reduced.found_ray)

    def offer_farkas(self, y: Vector, thin: bool = False) -> bool:
        y = y / (largest(y) or 1.0)
        if proved := proves_infeasible(self.model, y, self.tol, self.blocks, thin):
            self.farkas = y
        elif not self.blocks and leads_to_contradiction(self.model, y):
            self.slight_farkas = y
        return proved

    def offer_rough(self, vector: Vector, is_farkas: bool) -> bool:
        """A certificate that may hold once it is mended, which costs a few factorisations."""
        if self.blocks or not self._mendings_left:
            return False
        mend, offer = (
            (mended_farkas, self.offer_farkas) if is_farkas else (mended_ray, self.offer_ray)
        )
        for count, mended in enumerate(mend(self.model, vector, self._run.pause)):
            self._mendings_left -= count == 0
            if offer(mended):
                return True
        return False

    def offer_ray(self, d: Vector) -> bool:
        d = d / (largest(d) or 1.0)
        if proved := is_improving_ray(self.model, d, self.tol, self.blocks):
            self.ray = d
        return proved

    @property
    def _ray_is_stopped(self) -> bool:
        """By an ordinary limit that a surrogate has set aside. A feasible point would add nothing.
        Beyond such limits it would: a huge optimum is no witness of feasibility."""
        if self.ray is None or not (given := self._stands_for) or largest_limit(given) > ORDINARY:
            return False
        return not is_improving_ray(given, self.ray, self.tol)

    def is_optimal(self, point: Assessment) -> bool:
        return point.is_optimal(self.tol, known_feasible=self.feasible is not None)

    def adopt(self, other: "Evidence") -> None:
        """Take over the evidence about a surrogate, as far as it holds on this model."""
        if (farkas := other.farkas if other.verdict else other.slight_farkas) is not None:
            self.offer_farkas(farkas, thin=True)
        if other.ray is not None:
            self.offer_ray(other.ray)
        if other.feasible and not self.feasible:
            self.offer_feasible(other.feasible.x, other.feasible.duals)
            self.first_feasible = other.first_feasible if self.feasible else None
        if not other.optimum:
            if other.incumbent and other.incumbent is not other.feasible:
                self.offer_feasible(other.incumbent.x, other.incumbent.duals)
            if other.bounding:
                self.offer_bound(other.bounding.x, other.bounding.duals)
            self.last_basis = other.last_basis or self.last_basis
        if found := other.optimum or other.unprojected or other.best:
            point = self.offer_point(found.x, found.duals)
            if found is other.optimum and self.is_optimal(point):
                self.optimum, self.optimal_set = point, other.optimal_set
                self.projection = other.projection
                if other.basis:
                    codes = np.concatenate([other.basis.columns, other.basis.rows])
                    self.offer_vertex(point.x, point.duals, codes == BASIC)
            elif found is other.unprojected and self.is_optimal(point):
                self.unprojected = point

    def lacks_digits(self) -> bool:
        """Whether a surrogate's optimum is feasible on the user's model, and yet fails there.
        Noise times a remote bound does that."""
        if not (self.optimum and self._stands_for):
            return False
        point = assess(self._stands_for, self.optimum.x, self.optimum.duals)
        return point.is_feasible(self.tol) and not point.is_optimal(self.tol)
