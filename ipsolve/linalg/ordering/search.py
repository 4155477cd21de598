"""Search for the cheapest factor: which columns to keep in the KKT system, and in which order.

Each candidate is priced before its graph is built, and analysed only if it could repay that.
Dissections may begin before their turn, on a guess. That changes the time, and never the result.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ipsolve.base.arrays import Indices
from ipsolve.errors import TooLarge
from ipsolve.linalg.ldl.symbolic import Graph, SymbolicFactor
from ipsolve.linalg.ordering import _minimum_fill, dissection
from ipsolve.runtime.machine import InterruptCheck, never_interrupt, python
from ipsolve.runtime.work import FACTOR_ENTRY, dissection_work, minimum_fill_work

DENSE = 0.25  # of a matrix's entries: from here on BLAS beats indexing
LONG_COLUMN = 30  # no shorter column counts as dense
KEPT_HANDICAP = 1.1  # kept columns cost accuracy, so they must be clearly faster
# A candidate is analysed if that costs less than so many iterations' work on the fill.
AUGMENTED_BUDGET, DISSECTION_BUDGET = 5, 12
OVERHEAD = 2e6  # work: so small a difference between two orderings is not worth knowing
HOPELESS = 4  # times the best so far
FEW_EDGES = 100_000  # beyond these, a graph with twice the edges seldom has the smaller factor
PEELED = 8  # entries of a column of L: such columns are eliminated before dissection
DOMAIN = 1 / 96  # of the entries of L: what multisection leaves between its separators
IMBALANCES = 500, 200, 350  # for METIS, whose result varies by a fifth with this
# METIS cannot be interrupted, so a long call gets a process of its own. With threads to spare, so
# does any call that is longer than starting Python, and it runs beside the other candidates.
LONG_WORK, SPAWN_WORK = 1.5e9, 4e8
MOST_NODES = 2**27  # the minimum fill numbers eight buckets for each in 32 bits


class Candidate(NamedTuple):
    work: float
    analyse: Callable[[], SymbolicFactor | None]  # None if it gives up


class Core:
    """What is left of a greedy order's graph once its short columns are eliminated."""

    def __init__(self, greedy: SymbolicFactor) -> None:
        self.greedy = greedy
        self.peeled, self.others, self.graph = greedy.core(PEELED)
        nodes, edges = len(self.others), len(self.graph.neighbours)
        self.work = dissection_work(nodes, edges) if 0 < edges < DENSE * nodes**2 else math.inf
        self._begun: dict[int, dissection.Dissection] = {}

    def may_repay(self, tries: int, best: SymbolicFactor) -> bool:
        """Whether another dissection is worth its work, after so many."""
        return self.work * (1 + 2 * tries) ** 2 < DISSECTION_BUDGET * best.fill_work

    def dissection(self, imbalance: int, spawn_from: float) -> dissection.Dissection:
        if imbalance not in self._begun:
            interpreter = python() if self.work > spawn_from else None
            self._begun[imbalance] = dissection.Dissection(*self.graph, imbalance, interpreter)
        return self._begun[imbalance]

    def close(self) -> None:
        for begun in self._begun.values():
            begun.close()


class Search:
    best: SymbolicFactor  # once `steps` has taken one

    def __init__(
        self,
        A: sparse.csc_array,
        check_interrupt: InterruptCheck = never_interrupt,
        threads: int = 1,
    ) -> None:
        self._A, self.by_rows, self._check_interrupt = A, A.tocsr(), check_interrupt
        self._counts = np.diff(A.indptr)
        self._last: SymbolicFactor | None = None
        self._best_price, self._threads = math.inf, threads
        self._core: Core | None = None

    def steps(self) -> Iterator[float]:
        """Yields the work of each candidate before it is analysed."""
        try:
            for candidate in chain(self._by_minimum_fill(), self._by_dissection()):
                yield candidate.work
                self._last = candidate.analyse()
                if self._last and _price(self._last) < self._best_price:
                    self.best, self._best_price = self._last, _price(self._last)
        finally:
            if self._core:
                self._core.close()

    def _by_minimum_fill(self) -> Iterator[Candidate]:
        """With the dense columns kept, with all columns kept, and then with ever fewer."""
        counts = self._counts
        dense, *smaller_sets = dense_column_sets(counts)
        # Columns of two entries are best eliminated first in any order.
        nearly_all = np.flatnonzero(counts > 2).astype(np.int32)
        normal, augmented = self._keeping(dense), self._keeping(nearly_all, may_drop=True)
        is_augmented_first = normal.work > 3 * augmented.work
        yield augmented if is_augmented_first else normal

        second, kept = (normal, dense) if is_augmented_first else (augmented, nearly_all)
        saving = self.best.fill_work - FACTOR_ENTRY * counts[kept].sum()  # kept columns are in L
        if len(nearly_all) > len(dense) and second.work + OVERHEAD < AUGMENTED_BUDGET * saving:
            if self._threads > 1 and second.work > SPAWN_WORK / 2:
                self._begin_dissections(self._threads - 1)
            yield second
        for fewer in map(self._keeping, smaller_sets):
            is_too_dear = fewer.work > self.best.cost.iteration + OVERHEAD
            if is_too_dear or (is_augmented_first and self._last_is_hopeless()):
                break
            yield fewer
            if self._last_is_hopeless():
                break

        # If most columns were dropped, the order is often better when found without them.
        if 2 * len(dense) < len(self.best.kept) < len(nearly_all) / 4:
            again = self._keeping(self.best.kept)
            if again.work < 2 * self.best.fill_work:
                yield again

    def _by_dissection(self) -> Iterator[Candidate]:
        """Nested dissection, once the cheap eliminations are made. Then multisection (Ashcraft and
        Liu, 1998): minimum fill again, with the top separators held back."""
        greedy, nested = self.best, None
        if not (core := self._begin_dissections(self._threads)):
            return

        def analysed(order: Indices | None) -> SymbolicFactor:
            whole = np.append(core.peeled, core.others[order])
            return SymbolicFactor(greedy.graph, whole, greedy.kept, self._counts)

        def dissect(imbalance: int) -> SymbolicFactor:
            return analysed(core.dissection(imbalance, LONG_WORK).order(self._check_interrupt))

        for tries, imbalance in enumerate(IMBALANCES):
            if not core.may_repay(tries, self.best):
                break
            yield Candidate(core.work, partial(dissect, imbalance))
            nested = min(nested, self._last, key=_price)
            if self.best is greedy:
                break
        if nested:
            is_top = np.isin(core.others, nested.top(DOMAIN))
            multisection = _minimum_fill.MinimumFill(
                *core.graph, np.flatnonzero(is_top).astype(np.int32)
            )
            order = partial(multisection.order, self._check_interrupt)
            yield Candidate(core.work / 2, lambda: analysed(order()))

    def _begin_dissections(self, processes: int) -> "Core | None":
        """Of the best order's core, as many as can run side by side. Returns that core."""
        if self._core and self._core.greedy is not self.best:
            self._core.close()
            self._core = None
        if self.best.fill_work < 2 * OVERHEAD:
            return None
        core = self._core = self._core or Core(self.best)
        for tries, imbalance in enumerate(IMBALANCES[:processes] if self._threads > 1 else ()):
            # The first dissection will lower the fill, and with it the worth of the later ones.
            if core.work > SPAWN_WORK and core.may_repay(3 * tries, self.best):
                core.dissection(imbalance, SPAWN_WORK)
        return core

    def _last_is_hopeless(self) -> bool:
        return _price(self._last) > HOPELESS * self._best_price

    def _keeping(self, kept: Indices, may_drop: bool = False) -> Candidate:
        m, counts = self._A.shape[0], self._counts.astype(float)
        pairs = counts @ counts - counts[kept] @ counts[kept]
        work = minimum_fill_work(m + len(kept), pairs, min(pairs, m * m) + 2 * counts[kept].sum())
        return Candidate(work, partial(self._minimum_fill, kept, may_drop))

    def _minimum_fill(self, kept: Indices, may_drop: bool) -> SymbolicFactor | None:
        """With `may_drop`, a column that precedes all its rows is eliminated and not kept."""
        graph, most_flops = self._graph(kept), math.inf
        if self._best_price < math.inf:
            if len(graph.neighbours) > 2 * len(self.best.graph.neighbours) + FEW_EDGES:
                return None
            most_flops = HOPELESS * self.best.flops
        order = _minimum_fill.MinimumFill(*graph).order(self._check_interrupt, most_flops)
        if order is None:
            return None
        if may_drop:
            kept, order = _late_columns(graph, kept, order)
            graph = self._graph(kept)
        return SymbolicFactor(graph, order, kept, self._counts)

    def _graph(self, kept: Indices) -> Graph:
        A, by_rows = self._A, self.by_rows
        if (nodes := A.shape[0] + len(kept)) > MOST_NODES:
            raise TooLarge(f"the factor would have {nodes:,} rows, and {MOST_NODES:,} is the most")
        return Graph(
            *_minimum_fill.graph(A.indptr, A.indices, by_rows.indptr, by_rows.indices, kept)
        )


def dense_column_sets(counts: Indices) -> Iterator[Indices]:
    """Ever smaller sets of the longest columns, down to none."""
    length, previous = max(LONG_COLUMN, 5 * counts.sum() / max(len(counts), 1)), math.inf
    while previous:
        dense = np.flatnonzero(counts > length).astype(np.int32)
        if len(dense) < previous / 2:
            previous = len(dense)
            yield dense
        length *= 5


def _price(symbolic: SymbolicFactor | None) -> float:
    if symbolic is None:
        return math.inf
    return symbolic.cost.iteration * (KEPT_HANDICAP if len(symbolic.kept) else 1)


def _late_columns(graph: Graph, columns: Indices, order: Indices) -> tuple[Indices, Indices]:
    """The columns that come after one of their rows, and the order without the others."""
    m = len(order) - len(columns)
    place = np.empty_like(order)
    place[order] = np.arange(len(order))
    rows, start = graph.neighbours[graph.start[m] :], graph.start[m:-1] - graph.start[m]
    late = np.minimum.reduceat(place[rows], start) < place[m:]
    return columns[late], np.argsort(np.append(place[:m], place[m:][late])).astype(np.int32)
