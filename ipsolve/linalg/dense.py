"""The normal equations of a dense matrix, by LAPACK."""

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack

from ipsolve.arrays import Vector
from ipsolve.linalg.machine import blas_threads, require_memory
from ipsolve.linalg.system import System

COLUMNS_AT_A_TIME = 2048
THREADED_FLOPS = 2e8


class DenseSystem(System):
    def __init__(self, A: sparse.csc_array, threads: int) -> None:
        m, n = A.shape
        require_memory(8 * m * (n + 2 * m))
        super().__init__(A)
        self._A = A.toarray(order="F")
        self._threads = threads if m * m * n > THREADED_FLOPS else 1
        self.effort, self.seconds = m / 30, m * n * (m * 3e-11 + 1e-8)

    def _factor(self, weights: Vector, shift: Vector | float) -> None:
        m, n = self._A.shape
        self._weights, normal = weights, np.zeros((m, m), order="F")
        with blas_threads(self._threads):
            for start in range(0, n, COLUMNS_AT_A_TIME):
                part = slice(start, start + COLUMNS_AT_A_TIME)
                scaled = self._A[:, part] * np.sqrt(weights[part])
                normal = blas.dsyrk(1.0, scaled, beta=1.0, c=normal, lower=True, overwrite_c=True)
            self._cholesky = cholesky(normal, shift)

    def _solve(self, c: Vector, r: Vector) -> tuple[Vector, Vector]:
        u, _ = lapack.dpotrs(self._cholesky, r + self._A @ (self._weights * c), lower=True)
        return self._weights * (u @ self._A - c), u


def cholesky(normal: Vector, shift: Vector | float) -> Vector:
    """LAPACK cannot repair a single pivot, so the whole diagonal is lifted until none fails."""
    diagonal = normal.diagonal() + shift
    diagonal[diagonal <= 0] = 1.0
    for lift in np.logspace(-14, 0, 15):
        lifted = normal.copy(order="F")
        np.fill_diagonal(lifted, diagonal * (1 + lift))
        factor, failed = lapack.dpotrf(lifted, lower=True, clean=False, overwrite_a=True)
        if not failed:
            break
    return factor
