"""Symbolic analysis: what an elimination order would cost, and the factor's layout under it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ipsolve.arrays import Indices, Offsets, Vector
from ipsolve.lazy import cached_property
from ipsolve.linalg.ldl import _symbolic

PANEL_WIDTH = 160
BUSY_SHARE, LEAST_BUSY_WIDTH = 1 / 16, 4  # of all the traffic, for one panel
TASKS_PER_THREAD, LEAST_TASK_WORK = 24, 2e6
STAGE_WORK = 4e9  # multiplications, or about a quarter of a second
SOLVE_PARTS, PARTED_SECONDS = 4, 3e-4


class Graph(NamedTuple):
    start: Offsets
    neighbours: Indices


class Elimination:
    """An order for the rows and the kept columns, with its cost.

    The seconds are estimates for a typical core. They only rank choices, and no clock is read,
    so the same model always gets the same choice.
    """

    def __init__(self, graph: Graph, order: Indices, kept: Indices, counts: Indices) -> None:
        """`counts` holds the number of nonzeros in each column of A."""
        self.graph, self.kept, self._counts = graph, kept, counts
        self.order, self.parent, self.height = _symbolic.eliminate(*graph, order)
        self.entries = int(self.height.sum(dtype=np.int64))
        self.bytes = 10 * self.entries

    @cached_property
    def factor_seconds(self) -> float:
        height, counts = self.height.astype(float), self._counts.astype(float)
        counts[self.kept] = 1
        return (
            height @ height * 3.5e-11
            + self.entries * 8e-9
            + len(height) * 5e-8
            + counts @ (counts + 8) * 5e-10
        )

    @cached_property
    def fill_seconds(self) -> float:
        """The part of an iteration that a better order could save."""
        height = self.height.astype(float)
        return float(height @ height * 3.5e-11 + (self.entries - 2 * len(height)) * 1.4e-8)

    @cached_property
    def solve_seconds(self) -> float:
        passes = self._counts.sum() * 2e-9 + len(self._counts) * 1e-8
        return 2e-5 + self.entries * 1e-9 + len(self.height) * 2e-8 + passes

    @property
    def seconds(self) -> float:
        """For an iteration of an interior method."""
        return self.factor_seconds + 4 * self.solve_seconds


@dataclass(frozen=True)
class Panels:
    """L as dense blocks. Panel p holds columns first[p] to first[p + 1], in pivot order."""

    order: Indices
    first: Indices
    height: Indices
    rows: Indices  # a panel's begin at row_start[p]; the panels of a supernode share them
    row_start: Offsets
    offset: Offsets  # of a panel's numbers
    update_start: Offsets
    updates: Indices
    runs: Indices  # of panels, each after all that it needs
    tasks: Indices  # where each begins among the runs
    subtrees: int  # the first tasks, which wait for no other
    stages: list[int]  # the tasks at which a factorisation may pause
    parts: tuple[Indices, Indices, Indices]  # the arguments of `Solver`


def panels_of(plan: Elimination, threads: int) -> Panels:
    bounds = _symbolic.supernodes(plan.parent, plan.height)
    width = np.diff(bounds)
    height = width + plan.height[bounds[1:] - 1] - 1
    row_start = _offsets(height)
    rows = _symbolic.supernode_rows(*plan.graph, plan.order, plan.parent, bounds, row_start)

    # Wide or busy supernodes are cut evenly, so that threads can work on them side by side.
    pieces = -(-width // PANEL_WIDTH)
    if is_long := plan.solve_seconds > PARTED_SECONDS:
        traffic = _symbolic.traffic(bounds, row_start, rows)
        shares = np.rint(traffic / (BUSY_SHARE * traffic.sum() + 1)).astype(np.int32)
        pieces = np.maximum(pieces, np.minimum(shares, width // LEAST_BUSY_WIDTH))
    supernode = np.repeat(np.arange(len(width)), pieces)
    piece = np.arange(len(supernode)) - _offsets(pieces)[supernode]
    skipped = (piece * width[supernode] // pieces[supernode]).astype(np.int32)
    first = np.concatenate([bounds[supernode] + skipped, bounds[-1:]])
    height, row_start = height[supernode] - skipped, row_start[supernode] + skipped

    update_start, updates, parent, work = _symbolic.updates(first, height, row_start, rows)
    grain = min(
        work.sum() / (TASKS_PER_THREAD * threads) if threads > 1 else np.inf, STAGE_WORK / 4
    )
    runs, subtrees = _symbolic.runs(parent, work, grain)
    before = np.append(0, np.cumsum(work))
    done = np.append(0, np.cumsum(before[runs[:, 1]] - before[runs[:, 0]]))
    # Threads that took turns along a chain of small panels would do little but wait.
    tasks = np.append(np.arange(subtrees), subtrees + _steps(done[subtrees:], LEAST_TASK_WORK))
    stages = _steps(done[tasks], STAGE_WORK * threads).tolist()
    width = np.diff(first)
    offset = _offsets(height.astype(np.int64) * width)
    parts = _parts(parent, (height + 8.0) * width + 10, width, SOLVE_PARTS if is_long else 0)
    layout = first, height, rows, row_start, offset, update_start, updates
    return Panels(plan.order, *layout, runs, tasks.astype(np.int32), subtrees, stages, parts)


def _steps(totals: Vector, step: float) -> np.ndarray:
    """The first place, the last, and those where the totals have risen by another step."""
    passed = np.flatnonzero(np.diff((totals[:-1] - totals[0]) // step, prepend=-1))
    return np.append(passed, len(totals) - 1)


def _parts(
    parent: Indices, work: Vector, width: Indices, count: int
) -> tuple[Indices, Indices, Indices]:
    if not count:
        whole = np.array([[0, len(parent)]], np.int32)
        return whole, np.array([0, 1], np.int32), whole[0, :0]
    part = _symbolic.parts(parent, work, count)
    begins = np.flatnonzero(np.diff(part, prepend=-1))
    runs = np.column_stack([begins, np.append(begins[1:], len(part))])
    runs = runs[np.argsort(part[begins], kind="stable")]
    start = _offsets(np.bincount(part[begins], minlength=count + 1))
    top = np.flatnonzero(np.repeat(part == count, width))
    return runs.astype(np.int32), start.astype(np.int32), top.astype(np.int32)


def _offsets(sizes: NDArray[np.integer]) -> Offsets:
    offsets = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=offsets[1:])
    return offsets
