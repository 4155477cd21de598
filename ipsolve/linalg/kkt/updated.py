"""The backend for full normal equations whose weights change a few at a time, as Newton
projection's do.

It factorises only when it must. First it tries conjugate gradients, for as long as a factorisation
would take. Failing that, it updates A D Aᵀ by the columns that have changed.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from ipsolve.base.arrays import Vector
from ipsolve.linalg._products import Products
from ipsolve.linalg.kkt._tiles import add_gram
from ipsolve.linalg.kkt.backend import RightHandSide, Solution
from ipsolve.linalg.kkt.dense import COLUMNS_AT_A_TIME, THREADED_FLOPS, cholesky
from ipsolve.linalg.kkt.matrix_free import MatrixFreeBackend
from ipsolve.linalg.kkt.system import System
from ipsolve.runtime.machine import InterruptCheck, never_interrupt, require_memory
from ipsolve.runtime.threads import thread_pool
from ipsolve.runtime.work import Cost, cholesky_work

BLAS_SPEEDUP = 25  # over an indexed loop, per multiplication
FEW_STEPS = 10  # of conjugate gradients
SAFE_DELTA = 1e-9  # a smaller regularisation would not cover the rounding that updates leave


def updated_system(
    A: sparse.csc_array, threads: int, check_interrupt: InterruptCheck = never_interrupt
) -> System:
    products = Products(A, thread_pool(threads if A.shape[0] ** 3 > THREADED_FLOPS else 1))
    return System(products, lambda: UpdatedBackend(A, products, check_interrupt), most_factors=1)


class UpdatedBackend:
    def __init__(
        self, A: sparse.csc_array, products: Products, check_interrupt: InterruptCheck
    ) -> None:
        self._A, self._products, self._check_interrupt = A, products, check_interrupt
        self._iterative, self._counts = (
            MatrixFreeBackend(A, products, check_interrupt),
            np.diff(A.indptr),
        )
        self._normal, self._normal_weights = np.zeros((0, 0)), np.zeros(A.shape[1])
        self._failures = self._solves_to_skip = self._factorizations = 0
        self.cost = Cost(min(cholesky_work(A.shape[0]), FEW_STEPS * self._iterative.step_work), 0.0)

    @property
    def work(self) -> float:
        return self._iterative.work + self._factorizations * cholesky_work(self._A.shape[0])

    def factor(self, weights: Vector, regularisation: Vector | float, single: bool) -> None:
        self._iterative.factor(weights, regularisation, single)
        self._weights, self._delta = weights, regularisation
        self._L: Vector | None = None

    def solve(self, rhs: Sequence[RightHandSide], accuracy: float | None = None) -> list[Solution]:
        return [self._solve(c, r, accuracy) for c, r in rhs]

    def _solve(self, c: Vector | None, r: Vector, accuracy: float | None) -> Solution:
        products = self._products
        if self._L is None and accuracy is not None and (steps := self._steps_to_try()):
            solution, has_converged = self._iterative.conjugate_gradients(c, r, accuracy, steps)
            if has_converged:
                self._failures = 0
                return solution
            self._solves_to_skip, self._failures = 2**self._failures - 1, self._failures + 1
        if self._L is None:
            self._update_normal()
            self._L = cholesky(self._normal, self._delta, products.pool, self._check_interrupt)
            self._factorizations += 1
        u, _ = lapack.dpotrs(self._L, products.weighted(self._weights, c, r), lower=True)
        return products.direction(self._weights, c, u), u

    def _steps_to_try(self) -> int:
        """Of conjugate gradients. None are tried if they would be few, or have failed of late."""
        m, nonzeros = self._A.shape[0], self._counts[self._iterative.active].sum()
        steps = int((m**3 / (6 * BLAS_SPEEDUP) + 4 * m * m) / (2 * nonzeros + 10 * m + 20_000))
        self._solves_to_skip -= 1
        return steps if steps >= FEW_STEPS and self._solves_to_skip < 0 else 0

    def _update_normal(self) -> None:
        m, weights = self._A.shape[0], self._weights
        change = weights - self._normal_weights
        is_mostly_new = np.count_nonzero(change) >= np.count_nonzero(weights)
        if is_mostly_new or np.min(self._delta) < SAFE_DELTA or not len(self._normal):
            require_memory(16 * m * m)
            self._normal, change = np.zeros((m, m), order="F"), weights
        self._normal_weights = weights
        for sign in (1.0, -1.0):
            columns = np.flatnonzero(sign * change > 0).astype(np.int32)
            counts = self._counts[columns].astype(float)
            if BLAS_SPEEDUP * (counts @ counts) <= m * m * len(columns):
                self._products.add_outer(self._normal, columns, change)
                continue
            for part in np.array_split(columns, 1 + len(columns) // COLUMNS_AT_A_TIME):
                scaled = self._A[:, part].toarray(order="F") * np.sqrt(sign * change[part])
                add_gram(self._normal, scaled, sign, self._products.pool)
