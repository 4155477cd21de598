"""Choose the cheapest system for a matrix: dense or sparse, which columns to keep, which order."""

import math
from collections.abc import Generator, Iterator
from functools import partial
from operator import attrgetter
from typing import TypeVar

import numpy as np
from scipy import sparse

from ipsolve.arrays import Indices
from ipsolve.linalg import matrix_free
from ipsolve.linalg.ldl import _ordering, dissection
from ipsolve.linalg.ldl.symbolic import ENTRY_SECONDS, Elimination, Graph
from ipsolve.linalg.machine import Pause, fits_in_memory, no_pause, python
from ipsolve.linalg.matrix_free import MatrixFreeSystem
from ipsolve.linalg.system import System

DENSE_SHARE = 0.25  # of A's entries; from here on BLAS beats indexing
LONG_COLUMN = 30  # no shorter column counts as dense
HUGE = 20  # solves by conjugate gradients
KEPT_HANDICAP = 1.1  # kept columns cost accuracy, so they must be clearly faster
# An analysis is tried if it costs less than so many iterations' work on the factor.
AUGMENTED_SAVING, DISSECTION_SAVING, FEWER_KEPT_SAVING = 5, 12, 1
LEAST_DISSECTED = 4e-3  # seconds of fill in an iteration
HOPELESS = 4  # times the best so far
FEW_EDGES = 100_000  # beyond these, a graph with twice the edges seldom has the smaller factor
PEELED = 12  # entries of a column of L
DOMAIN = 1 / 96  # of the entries of L: what multisection leaves between its separators
IMBALANCES = 500, 200, 350

T = TypeVar("T")
Stepwise = Generator[float, None, T]  # yields the work of each long step, in ns, before it


def at_once(steps: Stepwise[T]) -> T:
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return end.value


def system_for(
    A: sparse.csc_array, threads: int = 1, updated: bool = False, pause: Pause = no_pause
) -> System:
    return at_once(analysis(A, threads, updated, pause))


def analysis(A: sparse.csc_array, threads: int, updated: bool, pause: Pause) -> Stepwise[System]:
    """`updated` says that few weights will change from one factorisation to the next.
    `pause` is called now and then during long work, and may raise to stop it."""
    # These load BLAS, which a model that the simplex method wins never waits for.
    from ipsolve.linalg.dense import DenseSystem
    from ipsolve.linalg.sparse import SparseSystem
    from ipsolve.linalg.updated import UpdatedSystem

    m, n = A.shape
    if updated and fills_up(A):
        fits = fits_in_memory(16 * m * m)
        return UpdatedSystem(A, threads, pause) if fits else MatrixFreeSystem(A, pause)
    if 20 < m <= n and A.nnz > DENSE_SHARE * m * n:
        return DenseSystem(A, threads, pause)
    by_rows = A.tocsr()
    plan = yield from cheapest_elimination(A, by_rows, pause)
    if updated and (is_huge(A, plan.seconds) or not fits_in_memory(plan.bytes)):
        return MatrixFreeSystem(A, pause)
    return SparseSystem(A, by_rows, plan, threads, pause)


def is_huge(A: sparse.csc_array, seconds: float) -> bool:
    """Whether a factorisation that takes so long is worth avoiding by conjugate gradients."""
    return seconds > HUGE * matrix_free.seconds_for(A)


def cheapest_elimination(
    A: sparse.csc_array, by_rows: sparse.csr_array, pause: Pause = no_pause
) -> Stepwise[Elimination]:
    """Each plan is priced before its graph is built, and tried only if it could repay that."""
    m, counts = A.shape[0], np.diff(A.indptr)
    squares = counts.astype(float) ** 2
    # The augmented system, less the columns that are best eliminated first in any order.
    augmented = np.flatnonzero(counts > 2).astype(np.int32)

    def ordering_seconds(kept: Indices) -> float:
        pairs, links = squares.sum() - squares[kept].sum(), 2.0 * counts[kept].sum()
        return 1.5e-9 * pairs + 8e-8 * (min(pairs, m * m) + links) + 3e-7 * (m + len(kept))

    def graph_keeping(kept: Indices) -> Graph:
        return Graph(*_ordering.graph(A.indptr, A.indices, by_rows.indptr, by_rows.indices, kept))

    def greedy(kept: Indices, rival: Elimination | None = None) -> Stepwise[Elimination | None]:
        yield 1e9 * ordering_seconds(kept)
        graph = graph_keeping(kept)
        if rival and len(graph.neighbours) > 2 * len(rival.graph.neighbours) + FEW_EDGES:
            return None
        most_flops = HOPELESS * rival.flops if rival else math.inf
        if (order := _ordering.MinimumFill(*graph).order(pause, most_flops)) is None:
            return None
        if kept is augmented:
            kept, order = _late_columns(graph, kept, order)
            graph = graph_keeping(kept)
        return Elimination(graph, order, kept, counts)

    def cost(plan: Elimination | None) -> float:
        return plan.seconds * (KEPT_HANDICAP if len(plan.kept) else 1) if plan else math.inf

    first, *fewer = _dense_column_sets(counts)
    sets = [first, augmented]
    if ordering_seconds(first) > 3 * ordering_seconds(augmented):
        sets.reverse()
    best = yield from greedy(sets[0])
    assert best
    saving = best.fill_seconds - ENTRY_SECONDS * counts[sets[1]].sum()  # kept columns are in L
    repays = ordering_seconds(sets[1]) + 2e-3 < AUGMENTED_SAVING * saving
    if repays and len(augmented) > len(first):
        plan = yield from greedy(sets[1], best)
        if plan and cost(plan) < cost(best):
            best = plan
        elif sets[1] is first and cost(plan) > HOPELESS * cost(best):
            fewer = []
    for kept in fewer:
        if ordering_seconds(kept) > FEWER_KEPT_SAVING * best.seconds + 2e-3:
            break
        plan = yield from greedy(kept, best)
        if plan and cost(plan) < cost(best):
            best = plan
        elif cost(plan) > HOPELESS * cost(best):
            break
    # Most columns have gone first, and the order is often better when found without them.
    is_shrunk = 2 * len(first) < len(best.kept) < len(augmented) / 4
    if is_shrunk and ordering_seconds(best.kept) < 2 * best.fill_seconds:
        best = min(best, (yield from greedy(best.kept, best)) or best, key=cost)
    return (yield from _dissected(best, counts, pause))


def _dissected(greedy: Elimination, counts: Indices, pause: Pause) -> Stepwise[Elimination]:
    """Nested dissection, once the cheap eliminations are made. Its result varies by a fifth with
    the balance that it is asked for, so a dear factor gets several. Then multisection (Ashcraft
    and Liu, 1998): the greedy order again, with the top separators held back."""
    if greedy.fill_seconds < LEAST_DISSECTED or not dissection.is_available():
        return greedy
    first, others, core = greedy.core(PEELED)
    nodes, edges = len(others), len(core.neighbours)
    seconds = dissection.seconds_for(nodes, edges)

    def plan_of(order: Indices) -> Elimination:
        return Elimination(greedy.graph, np.append(first, others[order]), greedy.kept, counts)

    best, nested, cheapest = greedy, None, partial(min, key=attrgetter("seconds"))
    for tries, imbalance in enumerate(IMBALANCES):
        repays = seconds * (1 + 2 * tries) ** 2 < DISSECTION_SAVING * best.fill_seconds
        if not (repays and 0 < edges < DENSE_SHARE * nodes**2):
            break
        yield 1e9 * seconds
        plan = plan_of(dissection.nested_dissection(*core, pause, python(), imbalance))
        nested = cheapest(nested or plan, plan)
        if (best := cheapest(best, plan)) is greedy:
            break
    if not nested:
        return greedy
    yield 0.5e9 * seconds
    separators = np.flatnonzero(np.isin(others, nested.top(DOMAIN))).astype(np.int32)
    order = _ordering.MinimumFill(*core, separators).order(pause)
    assert order is not None
    return cheapest(best, plan_of(order))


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


def _late_columns(graph: Graph, columns: Indices, order: Indices) -> tuple[Indices, Indices]:
    """Shrink the augmented system's order: a column that precedes its rows need not be kept."""
    m = len(order) - len(columns)
    place = np.empty_like(order)
    place[order] = np.arange(len(order))
    rows, start = graph.neighbours[graph.start[m] :], graph.start[m:-1] - graph.start[m]
    late = np.minimum.reduceat(place[rows], start) < place[m:]
    return columns[late], np.argsort(np.append(place[:m], place[m:][late])).astype(np.int32)
