"""How threads share a factorisation and a solve."""

from typing import NamedTuple

import numpy as np

from ipsolve.base.arrays import Indices, Vector
from ipsolve.linalg.ldl import _symbolic
from ipsolve.linalg.ldl.layout import Layout, offsets

TASKS_PER_THREAD = 24
LEAST_TASK, MOST_TASK = 2e6, 1e9  # multiplications
LEAST_PARTS, MOST_PARTS, LEAST_PART = 4, 64, 1e5  # the last in entries of L


class Schedule(NamedTuple):
    """Threads take the tasks in this order. A task needs only earlier ones."""

    runs: Indices  # of consecutive tiles
    tasks: Indices  # where each begins among the runs
    work_before: Vector  # each task


def schedule_of(layout: Layout, threads: int) -> Schedule:
    """Small subtrees come first, whole. Above them, the longest way to the root goes first."""
    panel, before = layout.tiles[:, 0], np.append(0, np.cumsum(layout.work))
    grain = min(before[-1] / (TASKS_PER_THREAD * threads) if threads > 1 else np.inf, MOST_TASK)
    if before[-1] <= max(grain, LEAST_TASK):
        whole = np.array([[0, len(panel)]], np.int32)
        return Schedule(whole, np.array([0, len(panel) > 0], np.int32), before[[0, -1]])
    work = np.bincount(panel, layout.work).astype(float)
    is_top = _symbolic.subtree_sums(layout.parent, work) > grain
    follows = _symbolic.path_sums(layout.parent, work / np.bincount(panel))

    # A run of subtrees ends at a root, once it has its grain of work. A tile above is a run alone.
    is_last = np.append(panel[1:] != panel[:-1], True)
    may_end = np.flatnonzero(is_last & _is_root(layout.parent, is_top)[panel])
    ends = is_top[panel] | np.append(is_top[panel[1:]], True)
    ends[may_end[np.diff(before[may_end + 1] // grain, prepend=0) > 0]] = True
    bounds = np.append(0, np.flatnonzero(ends) + 1)
    urgency = np.where(is_top, follows, np.inf)[panel[bounds[:-1]]]
    runs = np.column_stack([bounds[:-1], bounds[1:]])[np.argsort(-urgency, kind="stable")]

    # Threads that took turns along a chain of small panels would do little but wait.
    done = np.append(0, np.cumsum(before[runs[:, 1]] - before[runs[:, 0]]))
    steps = done[:-1] // min(LEAST_TASK, grain)
    small = np.isinf(urgency).sum()
    steps[small:] = steps[small - 1] + 1 + done[small:-1] // LEAST_TASK
    tasks = np.append(np.flatnonzero(np.diff(steps, prepend=-1)), len(runs))
    return Schedule(runs.astype(np.int32), tasks.astype(np.int32), done[tasks])


class Parts(NamedTuple):
    """Whole subtrees, dealt to parts of equal work, and above them the top."""

    runs: Indices  # of consecutive panels, part by part, with the top last
    start: Indices  # of each part's runs
    top_nodes: Indices
    private_rows: Indices


def parts_of(layout: Layout) -> Parts:
    """More parts leave more on top, and each has a copy of the top's unknowns."""
    width, parent = np.diff(layout.first), layout.parent
    work = (layout.height + 8.0) * width + 10
    total, count = work.sum(), LEAST_PARTS
    if total < LEAST_PARTS * LEAST_PART:
        whole = np.array([[0, len(parent)]], np.int32)
        return Parts(whole, np.arange(2, dtype=np.int32), whole[0, :0], layout.rows)
    subtree = _symbolic.subtree_sums(parent, work)

    def span(count: int) -> float:
        """The critical path in entries, with a thread for each part."""
        is_top = subtree > total / (2 * count)
        shared = work[is_top] / (1 + layout.height[is_top] // 256)
        return shared.sum() + count * width[is_top].sum() + (total - work[is_top].sum()) / count

    while count < min(MOST_PARTS, total / LEAST_PART / 2) and span(2 * count) < 0.95 * span(count):
        count *= 2
    is_top = subtree > total / (2 * count)
    roots = np.flatnonzero(_is_root(parent, is_top))
    dealt = np.cumsum(subtree[roots])
    of_roots = (count * (dealt - subtree[roots] / 2) / dealt[-1:]).astype(np.int32)
    part = np.append(of_roots, 0)[np.searchsorted(roots, np.arange(len(parent)))]
    part = np.where(is_top, count, part).astype(np.int32)

    begins = np.flatnonzero(np.diff(part, prepend=-1))
    runs = np.column_stack([begins, np.append(begins[1:], len(part))])
    runs = runs[np.argsort(part[begins], kind="stable")].astype(np.int32)
    start = offsets(np.bincount(part[begins], minlength=count + 1)).astype(np.int32)
    top = np.flatnonzero(np.repeat(is_top, width)).astype(np.int32)
    place = np.full(len(layout.order), -1, np.int32)
    place[top] = np.arange(len(top))
    arrays = layout.rows, layout.row_start, layout.height, part
    return Parts(runs, start, top, _symbolic.private_rows(*arrays, count, place, len(top)))


def _is_root(parent: Indices, is_top: np.ndarray) -> np.ndarray:
    """Whether each panel is the root of a subtree below the top."""
    return ~is_top & ((parent < 0) | is_top[parent])
