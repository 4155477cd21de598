"""The dense backend: a Cholesky factor of the normal equations, by LAPACK."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from ipsolve.base.arrays import Vector
from ipsolve.linalg._products import Products
from ipsolve.linalg.kkt._tiles import add_gram, cholesky_step
from ipsolve.linalg.kkt.backend import RightHandSide, Solution
from ipsolve.linalg.kkt.system import System
from ipsolve.runtime._pool import ThreadPool
from ipsolve.runtime.machine import InterruptCheck, never_interrupt, require_memory
from ipsolve.runtime.threads import thread_pool
from ipsolve.runtime.work import dense_cost

COLUMNS_AT_A_TIME = 2048
THREADED_FLOPS = 2e7


def dense_system(
    A: sparse.csc_array, threads: int, check_interrupt: InterruptCheck = never_interrupt
) -> System:
    m, n = A.shape
    require_memory(8 * m * (n + 2 * m))
    pool, dense = thread_pool(threads if m * m * n > THREADED_FLOPS else 1), A.toarray(order="F")
    return System(Products(A, pool), lambda: DenseBackend(dense, pool, check_interrupt))


class DenseBackend:
    def __init__(self, A: Vector, pool: ThreadPool, check_interrupt: InterruptCheck) -> None:
        self._A, self._pool, self._check_interrupt = A, pool, check_interrupt
        self.cost, self.work = dense_cost(*A.shape), 0.0

    def factor(self, weights: Vector, regularisation: Vector | float, single: bool) -> None:
        m, n = self._A.shape
        normal = np.zeros((m, m), order="F")
        for start in range(0, n, COLUMNS_AT_A_TIME):
            self._check_interrupt("factorising")
            part = slice(start, start + COLUMNS_AT_A_TIME)
            add_gram(normal, self._A[:, part] * np.sqrt(weights[part]), 1.0, self._pool)
        self._L = cholesky(normal, regularisation, self._pool, self._check_interrupt)
        self._weights = weights
        self.work += self.cost.factor

    def solve(self, rhs: Sequence[RightHandSide], accuracy: float | None = None) -> list[Solution]:
        self.work += self.cost.solve * (len(rhs) + 1) / 2
        return [self._solve(0.0 if c is None else c, r) for c, r in rhs]

    def _solve(self, c: Vector | float, r: Vector) -> Solution:
        u, _ = lapack.dpotrs(self._L, r + self._A @ (self._weights * c), lower=True)
        return self._weights * (u @ self._A - c), u


def cholesky(
    normal: Vector, delta: Vector | float, pool: ThreadPool, check_interrupt: InterruptCheck
) -> Vector:
    """LAPACK cannot regularise a single pivot, so the whole diagonal is raised until none fails."""
    diagonal = normal.diagonal() + delta
    diagonal[diagonal <= 0] = 1.0
    for static_regularisation in np.logspace(-14, 0, 15):
        factor, done = normal.copy(order="F"), 0
        np.fill_diagonal(factor, diagonal * (1 + static_regularisation))
        while 0 <= done < len(factor):
            check_interrupt("factorising")
            done = cholesky_step(factor, done, pool)
        if done >= 0:
            break
    return factor
