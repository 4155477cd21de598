"""Choose the cheapest system for a matrix: dense or sparse, which columns to keep, which order."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from ipsolve.arrays import Indices
from ipsolve.linalg.dense import DenseSystem
from ipsolve.linalg.ldl import _ordering
from ipsolve.linalg.ldl.symbolic import Elimination, Graph
from ipsolve.linalg.machine import require_memory
from ipsolve.linalg.sparse import SparseSystem
from ipsolve.linalg.system import System
from ipsolve.linalg.updated import UpdatedSystem

DENSE_SHARE = 0.25  # of A's entries; from here on BLAS beats indexing
LONG_COLUMN = 30  # no shorter column counts as dense
KEPT_HANDICAP = 1.5  # kept columns cost accuracy, so they must be clearly faster
EXPECTED_SAVING = 6  # another analysis is tried if it costs less than this many factorisations


def system_for(A: sparse.csc_array, threads: int = 1, updated: bool = False) -> System:
    """`updated` says that few weights will change from one factorisation to the next."""
    m, n = A.shape
    if updated and fills_up(A):
        return UpdatedSystem(A, threads)
    if 20 < m <= n and A.nnz > DENSE_SHARE * m * n:
        return DenseSystem(A, threads)
    by_rows = A.tocsr()
    return SparseSystem(A, by_rows, cheapest_elimination(A, by_rows), threads)


def cheapest_elimination(A: sparse.csc_array, by_rows: sparse.csr_array) -> Elimination:
    n, counts = A.shape[1], np.diff(A.indptr)

    def longest_without(kept: Indices) -> float:
        return float(np.delete(counts, kept).max(initial=0))

    def graph_keeping(kept: Indices) -> Graph:
        require_memory(16 * longest_without(kept) ** 2)  # the graph holds that column's clique
        return Graph(*_ordering.graph(A.indptr, A.indices, by_rows.indptr, by_rows.indices, kept))

    def greedy(kept: Indices) -> Elimination:
        graph = graph_keeping(kept)
        return Elimination(graph, _ordering.MinimumFill(*graph).order(), kept, counts)

    def cost(plan: Elimination) -> float:
        return plan.seconds * (KEPT_HANDICAP if len(plan.kept) else 1)

    candidates = _dense_column_sets(counts)
    best = greedy(next(candidates))
    for kept in candidates:
        longest = longest_without(kept)
        if longest**3 * 1e-11 + longest**2 * 5e-9 > cost(best):  # its clique alone costs this
            break
        rival = greedy(kept)
        best = min(best, rival, key=cost)
        if cost(rival) > 2 * cost(best):  # keeping fewer still would be worse again
            break

    if EXPECTED_SAVING * best.factor_seconds > 3e-6 * A.nnz + 1e-2:
        kept, order = _late_columns(A, greedy(np.arange(n, dtype=np.int32)).order)
        best = min(best, Elimination(graph_keeping(kept), order, kept, counts), key=cost)

    nodes, edges = len(best.order), len(best.graph.neighbours)
    separable = edges < DENSE_SHARE * nodes**2
    if separable and EXPECTED_SAVING * best.factor_seconds > 1e-5 * nodes + 4e-7 * edges + 2e-2:
        dissected = Elimination(best.graph, _nested_dissection(best.graph), best.kept, counts)
        best = min(best, dissected, key=cost)
    return best


def fills_up(A: sparse.csc_array) -> bool:
    """Whether A Aᵀ is nearly full, judged by a few rows, with no dense columns to blame."""
    m, counts = A.shape[0], np.diff(A.indptr)
    too_few_pairs = counts @ counts.astype(float) <= DENSE_SHARE * m * m
    if too_few_pairs or len(next(_dense_column_sets(counts))):
        return False
    if A.nnz > DENSE_SHARE * m * len(counts):
        return True
    mix = np.random.default_rng(0).uniform(1, 2, len(counts))  # so that entries do not cancel
    rows = (np.arange(m) == row for row in (m // 4, m // 2, 3 * m // 4))
    return all(np.count_nonzero(A @ (mix * (row @ A))) > DENSE_SHARE * m for row in rows)


def _dense_column_sets(counts: Indices) -> Iterator[Indices]:
    """Ever smaller sets of the longest columns, down to none."""
    limit, previous = max(LONG_COLUMN, 5 * counts.sum() / max(len(counts), 1)), -1
    while previous:
        dense = np.flatnonzero(counts > limit).astype(np.int32)
        if previous < 0 or len(dense) < previous / 2:
            previous = len(dense)
            yield dense
        limit *= 5


def _late_columns(A: sparse.csc_array, order: Indices) -> tuple[Indices, Indices]:
    """Shrink the augmented system's order: a column that precedes its rows need not be kept."""
    m, n = A.shape
    place = np.empty_like(order)
    place[order] = np.arange(m + n)
    column = np.repeat(np.arange(n, dtype=np.int32), np.diff(A.indptr))
    kept = np.unique(column[place[A.indices] < place[m + column]])
    return kept, np.argsort(np.concatenate([place[:m], place[m + kept]])).astype(np.int32)


def _nested_dissection(graph: Graph) -> Indices:
    import pymetis  # slow to import, and small models never need it

    order, _ = pymetis.nested_dissection(
        pymetis.CSRAdjacency(graph.start, graph.neighbours.astype(np.int64))
    )
    return np.asarray(order, dtype=np.int32)
