"""The interface to the linear algebra, and the refinement that every implementation shares."""

from abc import ABC, abstractmethod
from itertools import islice

import numpy as np
from scipy import sparse

from ipsolve.arrays import Vector, largest
from ipsolve.linalg import blas
from ipsolve.linalg._products import Products
from ipsolve.linalg._team import Team
from ipsolve.linalg.conjugate_gradients import conjugate_gradients

MAX_REFINEMENTS = 12


class System(ABC):
    """For weights D = diag(d) ≥ 0 and shifts δ ≥ 0, finds the direction s and multipliers u of

        (A D Aᵀ + δI) u = A D c + r,     s = −D (c − Aᵀu),     so that  A s + δu = r.

    Dependent rows are allowed. Where they contradict each other, u is huge along the proof of it.
    """

    effort: float  # of one factorisation, counted in solves
    seconds: float  # an estimate, for a factorisation and the solves that go with it

    def __init__(
        self, A: sparse.csc_array, team: Team | None = None, by_rows: sparse.csr_array | None = None
    ) -> None:
        self.team = team or Team(1)
        self.products = Products(A, self.team, by_rows if self.team.size > 1 else None)
        self.factorizations = 0
        self.error = 0.0  # what the last refinement left
        self._no_cost, self._no_residual = np.zeros(A.shape[1]), np.zeros(A.shape[0])

    def factor(self, weights: Vector, shift: Vector | float = 0.0) -> None:
        blas.require_room(self.team.size)
        self.factorizations += 1
        self._shift, self._is_shifted = shift, bool(np.any(shift))
        self._factor(weights, shift)

    def solve(
        self, c: Vector | None, r: Vector | None, accuracy: float | None = None
    ) -> tuple[Vector, Vector]:
        """Return (s, u). None stands for zeros; with an `accuracy`, the answer is refined."""
        c, r = self._or_zeros(c, r)
        s, u = self._solve(c, r)
        return (s, u) if accuracy is None else self.refine(s, u, r, accuracy)

    def refine(self, s: Vector, u: Vector, r: Vector, accuracy: float) -> tuple[Vector, Vector]:
        """Improve (s, u) until ‖r − A s − δu‖∞ ≤ accuracy, or as far as rounding allows.

        Conjugate gradients, with the factor as preconditioner, undo its repaired pivots. They
        correct s itself: recomputing it from u would bring the rounding errors back.
        """
        error = self._error(s, u, r)
        best, least = (s, u), largest(error)
        self.error = least
        if not least > accuracy:
            return best
        steps = conjugate_gradients(
            best,
            error,
            precondition=lambda error: self._solve(self._no_cost, error),
            multiply=lambda ds, du: -self._error(ds, du, self._no_residual),
            measure=lambda s, u: self._error(s, u, r),
        )
        setbacks = 0
        for (s, u), error in islice(steps, MAX_REFINEMENTS):
            size = largest(error)
            setbacks = 0 if size < 0.5 * least else setbacks + 1
            if size < least:
                best, least = (s, u), size
            if not least > accuracy or setbacks == 2:
                break
        self.error = least
        return best

    def release(self) -> None:  # noqa: B027
        """The factor's memory, if that is easy to take again at the next factorisation."""

    def _or_zeros(self, c: Vector | None, r: Vector | None) -> tuple[Vector, Vector]:
        return self._no_cost if c is None else c, self._no_residual if r is None else r

    def _error(self, s: Vector, u: Vector, r: Vector) -> Vector:
        return self.products.residual(r - self._shift * u if self._is_shifted else r, s)

    @abstractmethod
    def _factor(self, weights: Vector, shift: Vector | float) -> None: ...

    @abstractmethod
    def _solve(self, c: Vector, r: Vector) -> tuple[Vector, Vector]: ...
