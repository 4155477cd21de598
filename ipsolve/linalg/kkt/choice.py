"""Choose the backend for a matrix."""

from collections.abc import Generator

import numpy as np
from scipy import sparse

from ipsolve.base.arrays import Indices
from ipsolve.base.heap import trim_heap
from ipsolve.linalg.kkt.matrix_free import is_huge, matrix_free_system
from ipsolve.linalg.kkt.system import System
from ipsolve.linalg.ldl.symbolic import SymbolicFactor
from ipsolve.linalg.ordering.search import DENSE, Search, dense_column_sets
from ipsolve.runtime.machine import InterruptCheck, fits_in_memory, never_interrupt, require_memory
from ipsolve.runtime.work import interior_bytes


class KeptAnalysis:
    """The last symbolic factor, which serves any matrix of the same pattern."""

    def __init__(self) -> None:
        self._pattern: tuple[Indices, ...] = ()
        self._symbolic: SymbolicFactor | None = None

    def keep(self, A: sparse.csc_array, symbolic: SymbolicFactor) -> None:
        self._pattern, self._symbolic = _pattern_of(A), symbolic

    def of(self, A: sparse.csc_array) -> SymbolicFactor | None:
        return self._symbolic if all(map(np.array_equal, self._pattern, _pattern_of(A))) else None


def _pattern_of(A: sparse.csc_array) -> tuple[Indices, ...]:
    return np.array(A.shape), A.indptr, A.indices


def system_for(
    A: sparse.csc_array,
    threads: int = 1,
    updates: bool = False,
    check_interrupt: InterruptCheck = never_interrupt,
) -> System:
    """With `updates`, few weights will change from one factorisation to the next."""
    steps = analyse(A, threads, updates, check_interrupt)
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return end.value


def analyse(
    A: sparse.csc_array,
    threads: int,
    updates: bool,
    check_interrupt: InterruptCheck,
    vectors: int = 0,
    kept: KeptAnalysis | None = None,
) -> Generator[float, None, System]:
    """`system_for` in steps, for a concurrent solve: yields the work of each before taking it.
    The memory must also suffice for so many `vectors` of the method's."""
    # These load BLAS, which a model that the simplex method wins never waits for.
    from ipsolve.linalg.kkt.dense import dense_system
    from ipsolve.linalg.kkt.sparse import sparse_system
    from ipsolve.linalg.kkt.updated import updated_system

    m, n = A.shape
    if updates and fills_up(A):
        if fits_in_memory(16 * m * m):
            return updated_system(A, threads, check_interrupt)
        return matrix_free_system(A, check_interrupt)
    if 20 < m <= n and A.nnz > DENSE * m * n:
        return dense_system(A, threads, check_interrupt)
    search = Search(A, check_interrupt, threads)
    if kept and (symbolic := kept.of(A)):
        search.best = symbolic
    else:
        yield from search.steps()
    if kept:
        kept.keep(A, search.best)
    cost = search.best.cost
    if updates and (is_huge(A, cost.iteration) or not fits_in_memory(cost.bytes)):
        return matrix_free_system(A, check_interrupt)
    trim_heap(A.nnz)
    require_memory(cost.bytes + interior_bytes(A, vectors), "the interior method")
    return sparse_system(A, search.by_rows, search.best, threads, check_interrupt)


def fills_up(A: sparse.csc_array) -> bool:
    """Whether A Aᵀ is nearly full, judged by a few rows, with no dense columns to blame."""
    m, counts = A.shape[0], np.diff(A.indptr)
    too_few_pairs = counts @ counts.astype(float) <= DENSE * m * m
    if too_few_pairs or len(next(dense_column_sets(counts))):
        return False
    if A.nnz > DENSE * m * len(counts):
        return True
    mix = np.random.default_rng(0).uniform(1, 2, len(counts))  # so that entries do not cancel
    rows = (np.arange(m) == row for row in (m // 4, m // 2, 3 * m // 4))
    return all(np.count_nonzero(A @ (mix * (row @ A))) > DENSE * m for row in rows)
