"""Judge a point or a certificate against a model. Shares no state with the methods."""

import math
from dataclasses import dataclass

import numpy as np

from ipsolve.base.arrays import Vector, largest, size_range
from ipsolve.base.heap import LARGE_MODEL
from ipsolve.base.lazy import cached_property
from ipsolve.blocks import Blocks
from ipsolve.check.drop_tolerance import without_tiny_values
from ipsolve.check.sweep import ACTIVITY, ALONE, Sharing, Tally, sweep
from ipsolve.check.witness import exact_violation
from ipsolve.model import Model, sense_of
from ipsolve.result import Residuals
from ipsolve.tolerances import (
    ACCEPTANCE,
    BOUND_ERROR,
    DATA_ERROR,
    DEFECT,
    HARMLESS,
    ROUNDING,
    SMALLEST_MARGIN,
)


@dataclass
class Assessment:
    """A point with everything that the checker derives from it, in the model's own sense."""

    model: Model
    blocks: Blocks | None
    x: Vector
    duals: Vector
    derived: tuple[Vector, Vector] | None  # the rows' sums and the reduced costs, unless shed
    tally: Tally
    objective: float
    dual_objective: float
    primal_error: float
    dual_error: float

    def shed(self) -> None:
        """Free a large point's derived vectors. They are computed again if they are needed."""
        if self.model.nonzeros >= LARGE_MODEL and not self.blocks:
            self.derived = None

    def _derived(self) -> tuple[Vector, Vector]:
        self.derived = self.derived or assess(self.model, self.x, self.duals)._derived()
        return self.derived

    @property
    def row_sums(self) -> Vector:
        return self._derived()[0]

    @property
    def reduced_costs(self) -> Vector:
        return self._derived()[1]

    @property
    def activities(self) -> Vector:
        return self.row_sums[:, ACTIVITY].copy()

    @property
    def complementarity(self) -> float:
        return self.tally.complementarity

    @property
    def residuals(self) -> Residuals:
        gap = abs(self.objective - self.dual_objective) / (1 + abs(self.objective))
        return Residuals(self.primal_error, self.dual_error, gap)

    @property
    def absolute(self) -> Residuals:
        primal, dual = map(math.sqrt, (self.tally.violation_squares, self.tally.wrong_sign_squares))
        return Residuals(primal, dual, abs(self.objective - self.dual_objective))

    @property
    def error(self) -> float:
        gap = max(self.complementarity, abs(self.objective - self.dual_objective))
        return max(self.primal_error, self.dual_error, gap / (1 + abs(self.objective)))

    @property
    def excess(self) -> float:
        """Its primal residual, over the most that would still pass for rounding if a user fixed
        columns at this point and solved again."""
        return self.absolute.primal / max(BOUND_ERROR, ROUNDING * largest(self.x))

    def is_feasible(self, tol: float) -> bool:
        allowed = ACCEPTANCE * tol
        return self.primal_error <= allowed and self._violates_by_at_most(max(allowed, HARMLESS))

    def is_optimal(self, tol: float, known_feasible: bool = False) -> bool:
        """Whether the errors pass, and what rounding hides is too little to show in the objective.

        Unless another point has made the model `known_feasible`, this one must prove that too.
        """
        if not self.error <= ACCEPTANCE * tol:
            return False
        unseen = max(ACCEPTANCE * tol, HARMLESS) * (1 + abs(self.objective - self.model.offset))
        feasible = self._violates_by_at_most(unseen) if known_feasible else self.is_feasible(tol)
        return feasible and self.tally.dual_error_bound <= unseen

    def proves_bound(self, tol: float) -> bool:
        """Whether the dual objective bounds the optimum. A reduced cost of the wrong sign spoils it
        in proportion to its column's value, and that must be too little to show."""
        if not self.dual_error <= ACCEPTANCE * tol:
            return False
        model, z = self.model, sense_of(self.model) * self.reduced_costs
        wrong = np.isinf(np.where(z > 0, model.lower, model.upper))
        spoilt = max(float(np.abs(z[wrong]) @ np.abs(self.x[wrong])), self.tally.dual_error_bound)
        size = 1 + abs(self.dual_objective - model.offset)
        return spoilt <= max(ACCEPTANCE * tol, HARMLESS) * size

    def _violates_by_at_most(self, allowed: float) -> bool:
        return self.tally.primal_error_bound <= allowed or self._exact_violation <= allowed

    @cached_property
    def _exact_violation(self) -> float:
        return exact_violation(self.model, self.blocks, self.x, self.row_sums, HARMLESS)


def assess(
    model: Model, x: Vector, duals: Vector, blocks: Blocks | None = None, sharing: Sharing = ALONE
) -> Assessment:
    """Measure a point. With `blocks`, here and below, the matrix is read where the blocks are."""
    sense = sense_of(model)
    y, wrong_norm = with_allowed_signs(model, sense * duals)
    sums, reduced, tally = sweep(model, blocks, x, y, sense, sharing=sharing)
    if wrong_norm:
        tally = tally._replace(wrong_sign_squares=tally.wrong_sign_squares + wrong_norm**2)
    objective = tally.objective + model.offset
    # A NaN slips through every maximum, but not through these sums.
    sums_of_all = (
        objective + tally.dual_objective + tally.complementarity + tally.wrong_sign_squares
    )
    broken = 0.0 if math.isfinite(sums_of_all) else math.inf
    return Assessment(
        model,
        blocks,
        x,
        sense * y + 0.0 if wrong_norm else duals,
        (sums, reduced if sense > 0 else -reduced),
        tally,
        objective,
        dual_objective=sense * tally.dual_objective + model.offset,
        primal_error=max(broken, tally.violation),
        dual_error=max(broken, tally.wrong_sign, wrong_norm),
    )


def proves_infeasible(
    model: Model, farkas: Vector, tol: float, blocks: Blocks | None = None, thin: bool = False
) -> bool:
    """Whether y is a Farkas vector: with no costs, its dual objective (the margin) is positive.

    Big-M rows leave a margin that is `thin` beside their terms. Such a proof must hold to the last
    digits, and ask more than 1e-6 of one of its rows. Crossed bounds need no row at all.
    """
    if not farkas.any():
        return bool((model.lower > model.upper).any() or (model.row_lower > model.row_upper).any())
    origin = np.zeros(len(model.c))
    tally = sweep(model, blocks, origin, farkas, 0.0)[2]
    margin, defect = tally.dual_objective, tally.wrong_sign_fraction
    if not (margin > 0 and tally.largest_wrong_sign <= ACCEPTANCE * tol * margin):
        return False
    if defect > DEFECT and (cleaned := without_tiny_values(model)) is not model:
        return proves_infeasible(cleaned, farkas, tol, thin=thin)
    if margin > DATA_ERROR * tally.dual_terms + SMALLEST_MARGIN * largest(farkas):
        return defect <= DEFECT
    allowance = HARMLESS * size_range(farkas)[0]
    return thin and defect <= ROUNDING and margin > ROUNDING * tally.dual_terms + allowance


def leads_to_contradiction(model: Model, farkas: Vector) -> bool:
    """Whether a Farkas vector has a positive margin, however small. This proves nothing."""
    tally = sweep(model, None, np.zeros(len(model.c)), farkas, 0.0)[2]
    return tally.dual_objective > 0 and tally.wrong_sign_fraction <= DEFECT


def is_improving_ray(model: Model, ray: Vector, tol: float, blocks: Blocks | None = None) -> bool:
    """Whether moving along the ray improves the objective and never reaches a bound."""
    tally = sweep(model, blocks, ray, np.zeros(model.shape[0]), 0.0, ray=True)[2]
    gain = -sense_of(model) * tally.objective
    if not (
        gain > DATA_ERROR * (np.abs(model.c) @ np.abs(ray)) + SMALLEST_MARGIN * largest(ray)
        and math.sqrt(tally.violation_squares) <= ACCEPTANCE * tol * gain
    ):
        return False
    if tally.violation_fraction > DEFECT and (cleaned := without_tiny_values(model)) is not model:
        return is_improving_ray(cleaned, ray, tol)
    return tally.violation_fraction <= DEFECT


def with_allowed_signs(model: Model, y: Vector) -> tuple[Vector, float]:
    """y without its entries of the wrong sign, and their norm. However small, such an entry could
    repair a reduced cost through a large coefficient."""
    if model.row_lower is model.row_upper:  # equations, as the methods see them
        return y, 0.0
    wrong = np.isinf(np.where(y > 0, model.row_lower, model.row_upper)) & (y != 0)
    if not wrong.any():
        return y, 0.0
    return np.where(wrong, 0.0, y), float(np.linalg.norm(y[wrong]))
