"""The normal equations of a dense matrix, by LAPACK."""

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from ipsolve.arrays import Vector
from ipsolve.linalg._team import Team
from ipsolve.linalg._tiles import add_gram, cholesky_step
from ipsolve.linalg.machine import Pause, no_pause, require_memory
from ipsolve.linalg.system import Solve, System
from ipsolve.linalg.threads import blas_team

COLUMNS_AT_A_TIME = 2048
THREADED_FLOPS = 2e7


class DenseSystem(System):
    def __init__(self, A: sparse.csc_array, threads: int, pause: Pause = no_pause) -> None:
        m, n = A.shape
        require_memory(8 * m * (n + 2 * m))
        super().__init__(A, blas_team(threads if m * m * n > THREADED_FLOPS else 1))
        self._A, self._pause = A.toarray(order="F"), pause
        self.entries, self.bytes = m * (m + 1) // 2, 16 * m * m
        self.effort, self.seconds = m / 30, m * n * (m * 3e-11 + 1e-8)

    def _factor(self, weights: Vector, shift: Vector | float, level: int) -> Solve:
        A, (m, n) = self._A, self._A.shape
        normal = np.zeros((m, m), order="F")
        for start in range(0, n, COLUMNS_AT_A_TIME):
            self._pause("factorising")
            part = slice(start, start + COLUMNS_AT_A_TIME)
            add_gram(normal, A[:, part] * np.sqrt(weights[part]), 1.0, self.team)
        factor = cholesky(normal, shift, self.team, self._pause)

        def solve(c: Vector, r: Vector) -> tuple[Vector, Vector]:
            u, _ = lapack.dpotrs(factor, r + A @ (weights * c), lower=True)
            return weights * (u @ A - c), u

        return lambda sides: [solve(c, r) for c, r in sides]


def cholesky(normal: Vector, shift: Vector | float, team: Team, pause: Pause) -> Vector:
    """LAPACK cannot repair a single pivot, so the whole diagonal is lifted until none fails."""
    diagonal = normal.diagonal() + shift
    diagonal[diagonal <= 0] = 1.0
    for lift in np.logspace(-14, 0, 15):
        factor, done = normal.copy(order="F"), 0
        np.fill_diagonal(factor, diagonal * (1 + lift))
        while 0 <= done < len(factor):
            pause("factorising")
            done = cholesky_step(factor, done, team)
        if done >= 0:
            break
    return factor
