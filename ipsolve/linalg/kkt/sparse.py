"""The sparse backend: the normal equations, the augmented system, and every system in between.

Dense columns would fill A D Aᵀ. So a set K of columns is *kept* in the system, and only the others,
E, are eliminated beforehand, which leaves their Schur complement:

    [ A_E D_E A_Eᵀ + δI    A_K    ] [ u   ]   [ A_E D_E c_E + r ]
    [ A_Kᵀ               −D_K⁻¹   ] [ s_K ] = [ c_K             ]

Keeping none gives the normal equations, and keeping all the augmented system. The matrix is
quasidefinite, so it has an LDLᵀ factor in any order (Vanderbei, 1995).
"""

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy import sparse

from ipsolve.base.arrays import Indices, Vector, size_range, within
from ipsolve.linalg._products import TINY, Products
from ipsolve.linalg.kkt.backend import RightHandSide, Solution
from ipsolve.linalg.kkt.system import System
from ipsolve.linalg.ldl._factor import Factor, Pattern
from ipsolve.linalg.ldl._solve import Solver
from ipsolve.linalg.ldl.layout import layout_of
from ipsolve.linalg.ldl.schedule import parts_of, schedule_of
from ipsolve.linalg.ldl.symbolic import SymbolicFactor
from ipsolve.runtime.machine import InterruptCheck, never_interrupt
from ipsolve.runtime.threads import thread_pool

LEAST_FLOOR, MOST_FLOOR = 1e-14, 1e-9  # of the kept columns' part in a row's diagonal
PIVOT_DRIFT = 100  # by which a pivot may fall from one factorisation to the next
FLOOR_SPREAD = 1e-5  # of the largest weight: none counts for less in a floor
THREADED_WORK = 1e6  # a shorter iteration gains nothing by a second thread


def sparse_system(
    A: sparse.csc_array,
    by_rows: sparse.csr_array,
    symbolic: SymbolicFactor,
    threads: int,
    check_interrupt: InterruptCheck = never_interrupt,
) -> System:
    pool = thread_pool(threads if symbolic.cost.iteration > THREADED_WORK else 1)
    products = Products(A, pool, by_rows if pool.size > 1 else None)
    structure = Structure(A, by_rows, symbolic, pool.size)
    backend = partial(SparseBackend, structure, products, check_interrupt)
    return System(products, backend, symbolic.kept)


class Structure:
    """What all numerical factors of one matrix share."""

    def __init__(
        self, A: sparse.csc_array, by_rows: sparse.csr_array, symbolic: SymbolicFactor, threads: int
    ) -> None:
        self.kept, self.cost, layout = symbolic.kept, symbolic.cost, layout_of(symbolic, threads)
        is_kept = np.zeros(A.shape[1], np.uint8)
        is_kept[self.kept] = 1
        off_diagonal = np.zeros(len(symbolic.order) + 1, np.int32), self.kept[:0], np.zeros(0)
        if len(self.kept):
            kept_columns = A[:, self.kept]
            self.kept_pivots = np.flatnonzero(symbolic.order >= A.shape[0])
            self.kept_squares = Products(kept_columns.power(2))
            off_diagonal = _off_diagonal(kept_columns, symbolic.order)
        self.parts = parts_of(layout)
        self.pattern = Pattern(layout, schedule_of(layout, threads), by_rows, is_kept, off_diagonal)


class SparseBackend:
    def __init__(
        self, structure: Structure, products: Products, check_interrupt: InterruptCheck
    ) -> None:
        self._structure, self._products = structure, products
        self._check_interrupt, self.cost, self.work = check_interrupt, structure.cost, 0.0
        self._ldl = Factor(structure.pattern, products.pool)
        self._solver = Solver(self._ldl, products.shape[0], structure.parts)
        self.least_pivot: float | None = None  # of the kept columns, in the last factorisation

    def factor(self, weights: Vector, regularisation: Vector | float, single: bool) -> None:
        rows, kept = self._products.shape[0], self._structure.kept
        diagonal, floor = np.empty(rows + len(kept)), np.zeros(rows + len(kept))
        diagonal[:rows] = regularisation
        if len(kept):
            diagonal[rows:] = -1 / np.maximum(weights.take(kept), TINY)
            floor[:rows] = self._pivot_floors(weights.take(kept))
            weights = weights.copy()
            weights.put(kept, 0)
        self._weights = weights
        self._ldl.factor(weights, diagonal, floor, single, self._check_interrupt)
        # A projection gives columns a weight of zero, and their pivots say nothing about the next.
        if len(kept) and diagonal[rows:].min() > -1 / TINY:
            self.least_pivot, _ = size_range(self._ldl.pivots.take(self._structure.kept_pivots))
        self.work += self.cost.factor - (self.cost.single_saving if single else 0.0)

    def solve(self, rhs: Sequence[RightHandSide], accuracy: float | None = None) -> list[Solution]:
        self.work += self.cost.solve * (len(rhs) + 1) / 2
        solved = self._solver.solve([self._reduced(c, r) for c, r in rhs])
        return [self._expanded(c, unknowns) for (c, _), unknowns in zip(rhs, solved, strict=True)]

    def _reduced(self, c: Vector | None, r: Vector) -> RightHandSide:
        """c_K, and A_E D_E c_E + r."""
        kept = self._structure.kept
        if c is None or len(c) == len(kept):
            return c, r
        r = self._products.weighted(self._weights, c, r)
        return c.take(kept), r

    def _expanded(self, c: Vector | None, unknowns: Vector) -> Solution:
        """s and u, from u and s_K."""
        products, kept = self._products, self._structure.kept
        if c is not None and len(c) == len(kept):
            c = None  # c_E is zero
        return products.direction(self._weights, c, unknowns, kept), unknowns[: products.shape[0]]

    def _pivot_floors(self, weights: Vector) -> Vector:
        """Dynamic regularisation: a row that leans on kept columns may have no pivot of its own
        when its turn comes, so it gets at least this.

        A low floor magnifies rounding until it drowns those columns' pivots, and a high one drowns
        the small weights. So it falls as the weights spread, and as rows pin the columns down.
        """
        structure, (low, high) = self._structure, size_range(weights)
        fraction = max(MOST_FLOOR * low / high, LEAST_FLOOR) if high else MOST_FLOOR
        if self.least_pivot and low < high:
            high = min(high, PIVOT_DRIFT / self.least_pivot)
        # Each row goes by its own columns. One scale for all would drown the rows of a column that
        # is near its bound, such as a plant that is not built.
        own = within(weights, FLOOR_SPREAD * high, high)
        return structure.kept_squares.residual(np.zeros(self._products.shape[0]), -fraction * own)


def _off_diagonal(columns: sparse.csc_array, order: Indices) -> tuple[Indices, Indices, Vector]:
    """The entries of A_K, moved to the lower triangle of the permuted matrix."""
    place = np.empty_like(order)
    place[order] = np.arange(len(order))
    ends = place[columns.indices], np.repeat(place[columns.shape[0] :], np.diff(columns.indptr))
    entries = columns.data, (np.maximum(*ends), np.minimum(*ends))
    lower = sparse.csc_array(entries, shape=(len(order), len(order)))
    return lower.indptr, lower.indices, lower.data
