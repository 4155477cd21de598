"""The normal equations, the augmented system, and every system in between."""

from functools import partial
from itertools import pairwise

import numpy as np
from scipy import sparse

from ipsolve.arrays import Indices, Vector, size_range
from ipsolve.linalg._products import Products
from ipsolve.linalg.ldl._factor import Factor
from ipsolve.linalg.ldl._solve import Solver
from ipsolve.linalg.ldl.symbolic import Elimination, panels_of
from ipsolve.linalg.machine import Pause, no_pause, require_memory
from ipsolve.linalg.system import System
from ipsolve.linalg.threads import blas_team

LEAST_FLOOR, MOST_FLOOR = 1e-14, 1e-9
THREADED_SECONDS = 1e-3  # a shorter iteration gains nothing by a second thread


class SparseSystem(System):
    """Columns K are kept in the system, and the others, E, are eliminated beforehand:

        [ A_E D_E A_Eᵀ + δI    A_K    ] [ u   ]   [ A_E D_E c_E + r ]
        [ A_Kᵀ               −D_K⁻¹   ] [ s_K ] = [ c_K             ]

    Keeping none gives the normal equations, and keeping all the augmented system. The matrix is
    quasidefinite, so it has an LDLᵀ in any order.
    """

    def __init__(
        self,
        A: sparse.csc_array,
        by_rows: sparse.csr_array,
        plan: Elimination,
        threads: int,
        pause: Pause = no_pause,
    ) -> None:
        require_memory(plan.bytes)
        self._pause, team = pause, blas_team(threads if plan.seconds > THREADED_SECONDS else 1)
        super().__init__(A, team, by_rows)
        self._rows, self._kept = A.shape[0], plan.kept
        is_kept = np.zeros(A.shape[1], np.uint8)
        is_kept[plan.kept] = 1
        links = np.zeros(len(plan.order) + 1, np.int32), np.zeros(0, np.int32), np.zeros(0)
        if len(plan.kept):
            kept_columns = A[:, plan.kept]
            squares = kept_columns.power(2)
            self._kept_squares = Products(squares, team, squares.tocsr() if team.size > 1 else None)
            links = _links(kept_columns, plan.order)
        self._panels = panels_of(plan, team.size)
        self._new_factor = partial(Factor, self._panels, by_rows, is_kept, links, team)
        self._ldl: Factor | None = None
        self.seconds = plan.seconds
        self.effort = plan.factor_seconds / plan.solve_seconds

    def release(self) -> None:
        if self._ldl:
            self._ldl = None
            del self._solver

    def _factor(self, weights: Vector, shift: Vector | float) -> None:
        rows, kept = self._rows, self._kept
        diagonal, floor = np.zeros((2, rows + len(kept)))
        diagonal[:rows] = shift
        if len(kept):
            kept_weights = weights.take(kept)
            diagonal[rows:] = -1 / np.maximum(kept_weights, 1e-150)
            # A row that leans on kept columns may have no pivot of its own when its turn comes.
            kept_weights *= -_pivot_floor(kept_weights)
            floor[:rows] = self._kept_squares.residual(self._no_residual, kept_weights)
            weights = weights.copy()
            weights[kept] = 0
        self._weights, stages = weights, self._panels.stages
        if not self._ldl:
            self._ldl = self._new_factor()
            self._solver = Solver(self._ldl, kept, *self._panels.parts)
        self._ldl.load(weights, diagonal, floor)
        for done, (first, last) in enumerate(pairwise(stages)):
            if done:
                self._pause(f"factorising, {done / (len(stages) - 1):.0%}")
            self._ldl.work(first, last)

    def _solve(self, c: Vector, r: Vector) -> tuple[Vector, Vector]:
        rhs = r if c is self._no_cost else self.products.weighted(self._weights, c, r)
        u, s_kept = self._solver.solve(rhs, c)
        s = self.products.direction(self._weights, c, u)
        s[self._kept] = s_kept
        return s, u


def _pivot_floor(weights: Vector) -> float:
    """As a share of the kept columns' part in a row's diagonal. A low floor magnifies rounding, and
    a high one drowns the small weights, so it falls as the weights spread."""
    low, high = size_range(weights)
    return max(MOST_FLOOR * low / high, LEAST_FLOOR) if high else MOST_FLOOR


def _links(kept_columns: sparse.csc_array, order: Indices) -> tuple[Indices, Indices, Vector]:
    """A_K's entries, moved to the lower triangle of the permuted matrix."""
    place = np.empty_like(order)
    place[order] = np.arange(len(order))
    ends = (
        place[kept_columns.indices],
        np.repeat(place[kept_columns.shape[0] :], np.diff(kept_columns.indptr)),
    )
    lower = sparse.csc_array(
        (kept_columns.data, (np.maximum(*ends), np.minimum(*ends))), shape=(len(order),) * 2
    )
    return lower.indptr, lower.indices, lower.data
