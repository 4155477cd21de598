"""The paper's three operations on A, one block of columns at a time, so that A is never copied."""

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from ipsolve.base.arrays import Mask, Vector
from ipsolve.blocks import Block, Blocks, joined, pick
from ipsolve.linalg._products import Products
from ipsolve.linalg.kkt._tiles import add_gram
from ipsolve.linalg.kkt.choice import system_for
from ipsolve.linalg.kkt.dense import cholesky
from ipsolve.linalg.kkt.updated import BLAS_SPEEDUP
from ipsolve.model import Model, by_columns
from ipsolve.runtime.machine import InterruptCheck, require_memory
from ipsolve.runtime.threads import thread_pool

GATHERED = 2**21  # nonzeros and columns: so many of the active ones are copied at a time


class BlockMatrix:
    def __init__(
        self, model: Model, blocks: Blocks, threads: int, check_interrupt: InterruptCheck
    ) -> None:
        self._blocks, self._check_interrupt = blocks, check_interrupt
        (self._rows, columns), self._pool = model.shape, thread_pool(threads)
        self._column_length = model.nonzeros / max(columns, 1)
        # A Aᵀ is dense only if the columns hold a pair of entries for each of its cells.
        is_dense = columns * self._column_length**2 >= self._rows**2 / 4 > 0
        self._sparse = None if is_dense else system_for(model.A, threads, False, check_interrupt)

    def times(self, x: Vector) -> Vector:
        return self._blocks.fold(_times, np.add, x, self._rows)

    def transposed_times(self, p: Vector) -> Vector:
        return np.concatenate(self._blocks.fold(_transposed_times, list.__add__, p))

    def solve_normal(self, active: Mask, delta: float, r: Vector) -> Vector:
        """Solve (A D♯ Aᵀ + δI) u = r, where D♯ picks the active columns."""
        if self._sparse:
            self._sparse.factor(active.astype(float), delta)
            return self._sparse.solve(None, r)[1]
        factor = cholesky(self._normal(active), delta, self._pool, self._check_interrupt)
        return lapack.dpotrs(factor, r, lower=True)[0]

    def _normal(self, active: Mask) -> Vector:
        m, columns = self._rows, np.flatnonzero(active)
        require_memory(16 * m * m)
        normal, width = np.zeros((m, m), order="F"), 1 + int(GATHERED / (1 + self._column_length))
        for first in range(0, len(columns), width):
            self._check_interrupt("factorising")
            picked = self._blocks.fold(pick, list.__add__, columns[first : first + width])
            part = joined(picked, m)
            if BLAS_SPEEDUP * self._column_length**2 > m * m:
                add_gram(normal, part.toarray(order="F"), 1.0, self._pool)
            else:
                every = np.arange(part.shape[1], dtype=np.int32)
                Products(part, self._pool).add_outer(normal, every, np.ones(len(every)))
        return normal


def _matrix(block: Block, rows: int) -> sparse.csc_array:
    return by_columns(block.values, block.rows, block.start, rows)


def _times(block: Block, x: Vector, rows: int) -> Vector:
    return _matrix(block, rows) @ x[block.first : block.first + len(block.c)]


def _transposed_times(block: Block, p: Vector) -> list[Vector]:
    return [Products(_matrix(block, len(p))).reduced(np.zeros(len(block.c)), -p)]
