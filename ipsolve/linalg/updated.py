"""Full normal equations whose weights change a few at a time, as Newton projection's do."""

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from ipsolve.arrays import Vector
from ipsolve.linalg._tiles import add_gram
from ipsolve.linalg.dense import COLUMNS_AT_A_TIME, THREADED_FLOPS, cholesky
from ipsolve.linalg.machine import Pause, no_pause, require_memory
from ipsolve.linalg.matrix_free import MatrixFreeSystem
from ipsolve.linalg.system import Pair, System
from ipsolve.linalg.threads import blas_team

BLAS_SPEEDUP = 25  # over an indexed loop, per multiplication
FEW_STEPS = 10  # of conjugate gradients
SAFE_SHIFT = 1e-9  # a smaller one would not cover the rounding that updates leave behind


class UpdatedSystem(MatrixFreeSystem):
    """Factorises only when it must. First it tries conjugate gradients, for as long as a
    factorisation would take; failing that, it updates A D Aᵀ by the columns that changed."""

    effort = 1.0

    def __init__(self, A: sparse.csc_array, threads: int, pause: Pause = no_pause) -> None:
        super().__init__(A, pause)
        self._A, self._counts = A, np.diff(A.indptr)
        self.team = blas_team(threads if A.shape[0] ** 3 > THREADED_FLOPS else 1)
        self._factor_seconds = A.shape[0] ** 3 * 1e-11
        self.seconds = min(self._factor_seconds, FEW_STEPS * self._step_seconds)
        self._normal, self._normal_weights = np.zeros((0, 0)), np.zeros(A.shape[1])
        self._cholesky: Vector | None = None
        self._failures = self._solves_to_skip = 0

    def factor(self, weights: Vector, shift: Vector | float = 0.0) -> None:
        super().factor(weights, shift)
        self._cholesky = None

    def solve(
        self,
        c: Vector | None,
        r: Vector | None,
        accuracy: float | None = None,
        harmless: float = 0.0,
    ) -> tuple[Vector, Vector]:
        c, r = self._or_zeros(c, r)
        if self._cholesky is None and accuracy is not None and (budget := self._budget()):
            u, error = self._iterate(self._right_side(c, r), accuracy, budget)
            if error <= accuracy:
                self._failures = 0
                return self.products.direction(self._weights, c, u), u
            self._solves_to_skip, self._failures = 2**self._failures - 1, self._failures + 1
        return System.solve(self, c, r, accuracy)

    def _solve_all(self, sides: list[Pair]) -> list[Pair]:
        if self._cholesky is None:
            self._update_normal()
            self._spent += self._factor_seconds
            self._cholesky = cholesky(self._normal, self._shift, self.team, self._pause)
        found = [
            lapack.dpotrs(self._cholesky, self._right_side(*side), lower=True)[0] for side in sides
        ]
        return [
            (self.products.direction(self._weights, c, u), u)
            for (c, _), u in zip(sides, found, strict=True)
        ]

    def _budget(self) -> int:
        """Steps of conjugate gradients; none if they are few, or have failed of late."""
        m = self._A.shape[0]
        factor_work = m**3 / (6 * BLAS_SPEEDUP) + 4 * m * m
        steps = int(factor_work / (2 * self._counts[self._active()].sum() + 10 * m + 20_000))
        self._solves_to_skip -= 1
        return steps if steps >= FEW_STEPS and self._solves_to_skip < 0 else 0

    def _update_normal(self) -> None:
        m, weights = self._A.shape[0], self._weights
        change = weights - self._normal_weights
        rebuild = np.min(self._shift) < SAFE_SHIFT or np.count_nonzero(change) >= np.count_nonzero(
            weights
        )
        if rebuild or not len(self._normal):
            require_memory(16 * m * m)
            self._normal, change = np.zeros((m, m), order="F"), weights
        self._normal_weights = weights
        for sign in (1.0, -1.0):
            columns = np.flatnonzero(sign * change > 0).astype(np.int32)
            counts = self._counts[columns].astype(float)
            if BLAS_SPEEDUP * (counts @ counts) <= m * m * len(columns):
                self.products.add_outer(self._normal, columns, change)
                continue
            for part in np.array_split(columns, 1 + len(columns) // COLUMNS_AT_A_TIME):
                scaled = self._A[:, part].toarray(order="F") * np.sqrt(sign * change[part])
                add_gram(self._normal, scaled, sign, self.team)
