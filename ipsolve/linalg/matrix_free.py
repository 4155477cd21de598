"""The normal equations by conjugate gradients alone, where a factor would be huge."""

from itertools import chain, islice

import numpy as np
from scipy import sparse

from ipsolve.arrays import Indices, Vector, largest
from ipsolve.linalg.conjugate_gradients import conjugate_gradients
from ipsolve.linalg.machine import Pause, no_pause
from ipsolve.linalg.system import Pair, System

MOST_STEPS = 500  # for one solve. What they reach is still a direction of ascent
USUAL_STEPS = MOST_STEPS / 2
STEPS_BETWEEN_PAUSES = 50
USUAL_ACCURACY = 1e-8  # of the right side


class MatrixFreeSystem(System):
    """The diagonal is the only preconditioner. That suits Newton projection, whose weights are 0 or
    1, and no interior method, whose weights spread without limit."""

    effort = 0.0

    def __init__(self, A: sparse.csc_array, pause: Pause = no_pause) -> None:
        super().__init__(A)
        self.seconds, self._pause = seconds_for(A), pause
        self._step_seconds, self._spent = self.seconds / USUAL_STEPS, 0.0

    @property
    def seconds_spent(self) -> float:
        return self._spent

    def factor(self, weights: Vector, shift: Vector | float = 0.0) -> None:
        self._take(weights, shift)
        self.factorizations += 1

    def _add_factor(self) -> bool:
        return False

    def solve(
        self,
        c: Vector | None,
        r: Vector | None,
        accuracy: float | None = None,
        harmless: float = 0.0,
    ) -> tuple[Vector, Vector]:
        c, r = self._or_zeros(c, r)
        rhs = self._right_side(c, r)
        accuracy = USUAL_ACCURACY * largest(rhs) if accuracy is None else accuracy
        u, self.error = self._iterate(rhs, accuracy, MOST_STEPS)
        return self.products.direction(self._weights, c, u), u

    def _solve_all(self, sides: list[Pair]) -> list[Pair]:
        return [self.solve(c, r) for c, r in sides]

    def _right_side(self, c: Vector, r: Vector) -> Vector:
        return r if c is self._no_cost else self.products.weighted(self._weights, c, r)

    def _active(self) -> Indices:
        return np.flatnonzero(self._weights).astype(np.int32)

    def _iterate(self, rhs: Vector, accuracy: float, most_steps: int) -> tuple[Vector, float]:
        """u, and the error that it leaves."""
        active, weights, zero = self._active(), self._weights, np.zeros(len(rhs))
        diagonal = self.products.normal_diagonal(active, weights) + self._shift
        diagonal[diagonal == 0] = np.inf
        steps = conjugate_gradients(
            [zero],
            rhs,
            precondition=lambda error: [error / diagonal],
            multiply=lambda u: self.products.normal(active, weights, u) + self._shift * u,
        )
        for step, (solution, error) in enumerate(islice(chain([([zero], rhs)], steps), most_steps)):
            u, self._spent = solution[0], self._spent + self._step_seconds
            if largest(error) <= accuracy:
                break
            if step % STEPS_BETWEEN_PAUSES == STEPS_BETWEEN_PAUSES - 1:
                self._pause("conjugate gradients")
        return u, largest(error)


def seconds_for(A: sparse.csc_array) -> float:
    """An estimate for one solve."""
    return USUAL_STEPS * (1.5e-9 * A.nnz + 5e-9 * A.shape[0] + 2e-5)
