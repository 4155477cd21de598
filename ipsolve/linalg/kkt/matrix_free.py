"""The matrix-free backend: conjugate gradients on the normal equations, where a factor is huge.

The diagonal is the only preconditioner. That suits Newton projection, whose weights are 0 or 1, and
no interior method, whose weights spread without limit.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ipsolve.base.arrays import Vector, largest
from ipsolve.linalg._products import Products
from ipsolve.linalg.kkt.backend import RightHandSide, Solution
from ipsolve.linalg.kkt.system import System
from ipsolve.runtime.machine import InterruptCheck, never_interrupt
from ipsolve.runtime.work import SOLVES_PER_ITERATION, Cost, conjugate_gradient_work

MOST_STEPS = 500  # for one solve. What they reach is still a direction of ascent
USUAL_STEPS = 250  # in one iteration of the method
STEPS_BETWEEN_CHECKS = 50
USUAL_ACCURACY = 1e-8  # of the right-hand side
HUGE = 20  # iterations by conjugate gradients: a dearer factorisation is worth avoiding


def matrix_free_system(
    A: sparse.csc_array, check_interrupt: InterruptCheck = never_interrupt
) -> System:
    products = Products(A)
    return System(products, lambda: MatrixFreeBackend(A, products, check_interrupt), most_factors=0)


def is_huge(A: sparse.csc_array, iteration_work: float) -> bool:
    """Whether an iteration with a factor takes so long that conjugate gradients may win."""
    return iteration_work > HUGE * USUAL_STEPS * conjugate_gradient_work(A.shape[0], A.nnz)


class MatrixFreeBackend:
    def __init__(
        self, A: sparse.csc_array, products: Products, check_interrupt: InterruptCheck
    ) -> None:
        self._products, self._check_interrupt = products, check_interrupt
        self.step_work = conjugate_gradient_work(A.shape[0], A.nnz)
        self.cost, self.work = Cost(0.0, USUAL_STEPS * self.step_work / SOLVES_PER_ITERATION), 0.0

    def factor(self, weights: Vector, regularisation: Vector | float, single: bool) -> None:
        self._weights, self._delta = weights, regularisation
        self.active = np.flatnonzero(weights).astype(np.int32)

    def solve(self, rhs: Sequence[RightHandSide], accuracy: float | None = None) -> list[Solution]:
        return [self.conjugate_gradients(c, r, accuracy, MOST_STEPS)[0] for c, r in rhs]

    def conjugate_gradients(
        self, c: Vector | None, r: Vector, accuracy: float | None, most_steps: int
    ) -> tuple[Solution, bool]:
        """The solution, and whether it has reached the accuracy."""
        products, weights = self._products, self._weights
        error = products.weighted(weights, c, r)
        accuracy = USUAL_ACCURACY * largest(error) if accuracy is None else accuracy
        diagonal = products.normal_diagonal(self.active, weights) + self._delta
        diagonal[diagonal == 0] = np.inf
        u, direction, energy = np.zeros(len(r)), np.zeros(len(r)), 1.0
        for step in range(1, most_steps):
            self.work += self.step_work
            if largest(error) <= accuracy:
                break
            if step % STEPS_BETWEEN_CHECKS == 0:
                self._check_interrupt("conjugate gradients")
            preconditioned = error / diagonal
            previous, energy = energy, float(error @ preconditioned)
            direction = preconditioned + energy / previous * direction
            image = products.normal(self.active, weights, direction) + self._delta * direction
            if not (energy > 0 and (curvature := image @ direction) > 0):
                break
            u, error = u + energy / curvature * direction, error - energy / curvature * image
        return (products.direction(weights, c, u), u), largest(error) <= accuracy
