"""The normal equations, the augmented system, and every system in between."""

from functools import partial

import numpy as np
from scipy import sparse

from ipsolve.arrays import Indices, Vector, size_range, within
from ipsolve.linalg._products import TINY, Products
from ipsolve.linalg.ldl._factor import Factor
from ipsolve.linalg.ldl._solve import Solver
from ipsolve.linalg.ldl.layout import layout_of
from ipsolve.linalg.ldl.schedule import parts_of, schedule_of
from ipsolve.linalg.ldl.symbolic import Elimination
from ipsolve.linalg.machine import Pause, no_pause, require_memory
from ipsolve.linalg.system import Pair, Solve, System
from ipsolve.linalg.threads import blas_team

LEAST_FLOOR, MOST_FLOOR = 1e-14, 1e-9  # of the kept columns' part in a row's diagonal
PIVOT_DRIFT = 100  # by which a pivot may fall from one factorisation to the next
ROW_SPREAD = 1e-10
# Single precision is tried where the flops cost so many solves, and the weights are within so much
# of 1. It halves them, and costs a few solves more.
SINGLE_SOLVES, SINGLE_RANGE = 12, 1e20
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
        self._rows, self.kept = A.shape[0], plan.kept
        is_kept = np.zeros(A.shape[1], np.uint8)
        is_kept[plan.kept] = 1
        links = np.zeros(len(plan.order) + 1, np.int32), np.zeros(0, np.int32), np.zeros(0)
        if len(plan.kept):
            kept_columns = A[:, plan.kept]
            self._kept_places = np.flatnonzero(plan.order >= A.shape[0])
            self._kept_squares = Products(kept_columns.power(2))
            links = _links(kept_columns, plan.order)
        self.layout = layout = layout_of(plan, team.size)
        self.schedule = schedule_of(layout, team.size)
        sizes = int(np.diff(layout.first).max(initial=1)), int(layout.height.max(initial=1))
        self._new_factor = partial(Factor, layout, self.schedule, by_rows, is_kept, links, team)
        self._new_solver = partial(
            Solver, kept=plan.kept, parts=parts_of(layout), widest=sizes[0], tallest=sizes[1]
        )
        self._ldls: dict[int, tuple[Factor, Solver]] = {}
        self.entries, self.bytes = plan.entries, plan.bytes
        self.effort = plan.factor_seconds / plan.solve_seconds
        self.is_single = plan.flops_seconds > SINGLE_SOLVES * plan.solve_seconds
        self.seconds = plan.seconds - self.is_single * plan.flops_seconds / 2

    def release(self) -> None:
        super().release()
        self._ldls = {}

    def _factor(self, weights: Vector, shift: Vector | float, level: int) -> Solve:
        rows, kept = self._rows, self.kept
        if self.is_single:
            self.is_single = bool(1 / SINGLE_RANGE < weights.min() <= weights.max() < SINGLE_RANGE)
        diagonal, floor = np.empty(rows + len(kept)), np.zeros(rows + len(kept))
        diagonal[:rows] = shift
        if len(kept):
            diagonal[rows:] = -1 / np.maximum(weights.take(kept), TINY)
            floor[:rows] = self._pivot_floors(weights.take(kept), level)
            weights = weights.copy()
            weights.put(kept, 0)
        if level not in self._ldls:
            ldl = self._new_factor()
            self._ldls[level] = ldl, self._new_solver(ldl)
        ldl, solver = self._ldls[level]
        ldl.load(weights, diagonal, floor, self.is_single)
        ldl.work(0, len(self.schedule.tasks) - 1, self._pause)
        return partial(_solve, self.products, solver, weights, kept, self._no_cost)

    def _pivot_floors(self, weights: Vector, level: int) -> Vector:
        """A row that leans on kept columns may have no pivot of its own when its turn comes.

        A low floor magnifies rounding until it drowns those columns' pivots, and a high one drowns
        the small weights. So it falls as the weights spread, and as rows pin the columns down.
        """
        low, high = size_range(weights)
        share = max(MOST_FLOOR * low / high, LEAST_FLOOR) if high else MOST_FLOOR
        if level in self._ldls and low < high:
            high = min(
                high,
                PIVOT_DRIFT / size_range(self._ldls[level][0].pivots.take(self._kept_places))[0],
            )
        # One scale for all rows is the stablest. A further factor is for those that this drowns.
        own = within(weights, ROW_SPREAD * high if level else high, high)
        return self._kept_squares.residual(self._no_residual, -share * own)


def _solve(
    products: Products,
    solver: Solver,
    weights: Vector,
    kept: Indices,
    no_cost: Vector,
    sides: list[Pair],
) -> list[Pair]:
    """No method of the system, which would then live on in a cycle, and its threads with it."""
    costs, rows = [c for c, _ in sides], len(sides[0][1])
    of_rows = [r if c is no_cost else products.weighted(weights, c, r) for c, r in sides]
    solved = zip(costs, solver.solve(of_rows, costs), strict=True)
    return [(products.direction(weights, c, found, kept), found[:rows]) for c, found in solved]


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
