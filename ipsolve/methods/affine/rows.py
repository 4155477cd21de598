"""How the rows A x = b are treated: exactly, as in the papers, or with dual regularisation."""

import math

import numpy as np
from scipy import sparse

from ipsolve.base.arrays import Vector, largest
from ipsolve.linalg.kkt.backend import Solution
from ipsolve.linalg.kkt.system import System
from ipsolve.methods import proximal
from ipsolve.methods.iterate import negligible
from ipsolve.model import Model
from ipsolve.tolerances import ROUNDING

ZERO_RESIDUAL = 1e-3  # of the tolerance: a smaller residual counts as zero
AHEAD = 1e-4  # of μ: a residual that is so far ahead of the complementarity counts as zero too
STEP_ERROR = 1e-2  # of a residual that counts as zero: what one step may add to it
RESIDUAL_ERROR = 1e-6  # of a larger residual: what a direction may miss of it
PENALTY_ERROR = 0.1  # of the slacks that the penalty leaves: what a direction may miss
MOST_RHO = 1e-5  # see `proximal.py`. With less, a large model's last steps need further factors
USUAL_Y, FEASIBLE_Y = 100, 10  # times the first duals, and those at a feasible point
MOST_USUAL_Y = 1e6  # times a typical cost: the first duals can be huge by accident


class Terms:
    """The terms of a residual, constant − A x. Their size says what rounding can leave of it."""

    def __init__(self, A: sparse.sparray, constant: Vector | float = 0.0) -> None:
        self._sizes, self._constant = abs(A), np.abs(constant)
        self._most = largest(self._sizes @ np.ones(A.shape[1])), self._constant.max(initial=0)

    def explain(self, residual: Vector, x: Vector, allowance: float) -> bool:
        size, (most, most_constant) = largest(residual), self._most
        if allowance < size <= allowance + ROUNDING * (most * largest(x) + most_constant):
            terms = self._sizes @ np.abs(x) + self._constant
            return bool((np.abs(residual) <= allowance + ROUNDING * terms).all())
        return size <= allowance


def harmless_residual(mu: float) -> float:
    """What a step may leave for the next to correct, at a mean complementarity of μ."""
    return max(10 * negligible(mu or 1.0), AHEAD * mu)


class ExactRows:
    """The papers have exact arithmetic. In floating point we must say when r counts as zero."""

    penalty_gradient: Vector | None = None  # the right-hand side of the objective part

    def __init__(self, model: Model, tol: float) -> None:
        self._terms, self._tol = Terms(model.A), tol
        self._mu = 0.0  # about the mean complementarity, where that is known
        self._allowance = 0.0
        self.is_regularised = self.have_held = self._holds = False

    def hold(self, r: Vector, x: Vector) -> bool:
        """Whether x counts as feasible. The allowance falls with μ."""
        if self.is_regularised:
            return False
        least = min(ZERO_RESIDUAL * self._tol, max(self._mu or 1.0, 1e-13) / 100)
        self._allowance = min(max(least, AHEAD * self._mu), self._tol)
        self._holds = self._terms.explain(r, x, self._allowance)
        self.have_held |= self._holds
        return self._holds

    def accuracy(self, r: Vector, max_ratio: float) -> tuple[float, float]:
        """The error in A s = r to aim at, and one that is harmless. A long step magnifies both."""
        of_step = STEP_ERROR * self._allowance * min(max_ratio, 1.0)
        return max(of_step, RESIDUAL_ERROR * largest(r)), harmless_residual(self._mu) * max_ratio

    def regularisation(self, y: Vector, entering: bool) -> float:
        """δ for the next KKT system."""
        return 0.0

    def proximal_stiffness(self, system: System) -> float:
        """ρ/μ, by which the next D⁻¹ is raised."""
        return 0.0

    def loosen_proximal(self) -> None:
        """Lower ρ for good. While it holds back a column that has far to go, each step still nears
        the bounds, and the method jams."""

    def refine(
        self, system: System, solution: Solution, rhs: Solution, accuracy: float, harmless: float
    ) -> Solution | None:
        return system.refine(*solution, *rhs, accuracy, harmless)

    def observe(self, y: Vector, t: float, complementarity: float) -> None:
        """Take note of a step, with an estimate of the mean slack·z at its start."""


class RegularisedRows(ExactRows):
    """For a model with no interior point, or a thin one.

    Where the rows force a slack to zero, it shrinks with the residual, and its multiplier μ/slack
    grows without limit. So once y outgrows its usual size M, the rows become the quadratic penalty
    M²‖r‖²/2μ, which is a dual regularisation. That problem has an interior. Its optimum has
    r = μy/M² and slacks of about μ/M, and tends to ours.
    """

    def __init__(self, model: Model, tol: float) -> None:
        super().__init__(model, tol)
        self._bounds = int(np.isfinite(model.lower).sum() + np.isfinite(model.upper).sum())
        self._usual = self._penalty_mu = self._complementarity = self._slack = math.inf
        self._rho, self._most_rho = 0.0, MOST_RHO
        typical_cost = float(np.median(np.abs(model.c[model.c != 0]))) if model.c.any() else 0.0
        self._most_usual = MOST_USUAL_Y * (1 + typical_cost)

    def observe(self, y: Vector, t: float, complementarity: float) -> None:
        if self._usual == math.inf:
            self._usual = min(USUAL_Y * (1 + largest(y)), self._most_usual)
        if self._holds:  # duals that a feasible point has are no sign of a missing interior
            self._usual = max(self._usual, FEASIBLE_Y * largest(y))
        self._mu, self._complementarity = 1 / t, complementarity

    def proximal_stiffness(self, system: System) -> float:
        return self._rho / self._mu if self._mu and not system.is_ill_conditioned else 0.0

    def loosen_proximal(self) -> None:
        self._rho = self._most_rho = self._rho / proximal.GROWTH

    def refine(
        self, system: System, solution: Solution, rhs: Solution, accuracy: float, harmless: float
    ) -> Solution | None:
        accuracy = max(accuracy, STEP_ERROR * harmless)
        refined, self._rho = proximal.refine(
            system, self._rho, self._most_rho, solution, rhs, accuracy, harmless
        )
        return refined

    def regularisation(self, y: Vector, entering: bool) -> float:
        self.is_regularised = self.is_regularised or (entering and largest(y) > self._usual)
        if not self.is_regularised:
            return 0.0
        mu = self._penalty_mu = min(self._penalty_mu, self._complementarity)
        # True duals may be large too. Then M grows, so that y·r stays within twice the duality gap.
        size = max(self._usual, math.sqrt(y @ y / (2 * self._bounds + 1)))
        delta = (mu / size) ** 2
        self.penalty_gradient, self._slack = -delta * y, max(mu / size, negligible(mu))
        # Once those slacks would be lost in rounding, a proximal term keeps y from following it.
        return max(delta, mu * negligible(mu) / size)

    def accuracy(self, r: Vector, max_ratio: float) -> tuple[float, float]:
        accuracy, harmless = super().accuracy(r, max_ratio)
        if not self.is_regularised:
            return accuracy, harmless
        return max(min(accuracy, PENALTY_ERROR * self._slack), RESIDUAL_ERROR * largest(r)), 0.0
