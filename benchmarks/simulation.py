"""A simulation of one whole iteration of `primal-dual` on 16 and 64 threads, beside one thread.

    python benchmarks/simulation.py FOLDER [NAME...]

The real tasks run in turn and are timed. They are then dealt to simulated threads in the real
order, and a tile of the factor waits for the panels that it needs. Everything else counts as it
was measured. Threads that compete for memory are not simulated, so a real machine will gain less.
"""

import heapq
from collections.abc import Callable
from itertools import islice
from time import perf_counter
from typing import Any

import numpy as np
from harness import chosen_models, prepared

from ipsolve.driver.iterative.trajectory import Trajectory
from ipsolve.driver.run import Run
from ipsolve.linalg import blas
from ipsolve.linalg.choice import at_once, cheapest_elimination
from ipsolve.linalg.ldl.symbolic import Elimination
from ipsolve.linalg.sparse import SparseSystem
from ipsolve.methods import METHODS
from ipsolve.options import Options
from ipsolve.prepare.preparation import Preparation

THREADS, EARLIER_ITERATIONS = (16, 64), 2
HANDING_OUT = 5e-6  # seconds, for each job


def dealt(count: int, threads: int, end_of: Callable[[int, float], float]) -> float:
    """When the last task ends, if each goes to the first thread that is free."""
    free = [0.0] * threads
    for task in range(count):
        heapq.heapreplace(free, end_of(task, free[0]))
    return max(free) + HANDING_OUT


class Simulator:
    """Stands in for the system's factor, and holds its team's stopwatch."""

    def __init__(self, system: SparseSystem) -> None:
        self.system, self.saved, self.is_factorising = system, 0.0, False
        self.factor, solver = system._ldls[0]
        system._ldls[0], system.team.stopwatch = (self, solver), self.tick  # type: ignore

    def __getattr__(self, name: str) -> Any:
        return getattr(self.factor, name)

    def tick(self, task: int, count: int) -> None:
        if not task:
            self.ticks = []
        self.ticks.append(perf_counter())
        if task == count and not self.is_factorising:
            seconds = np.diff(self.ticks).tolist()
            wall = dealt(count, self.system.team.size, lambda k, now: now + seconds[k])
            self.saved += perf_counter() - self.ticks[0] - wall

    def work(self, first: int, last: int, pause: Any) -> None:
        began, seconds, self.is_factorising = perf_counter(), [], True
        for task in range(first, last):
            self.factor.work(task, task + 1, pause)
            seconds.append(self.ticks[1] - self.ticks[0])
        wall, self.is_factorising = self.replay(seconds), False
        self.saved += perf_counter() - began - wall

    def replay(self, seconds: list[float]) -> float:
        """A task's time is spread over its updates and its own columns by their flops."""
        layout, (runs, tasks, _) = self.system.layout, self.system.schedule
        source, top, bottom, begin, end = layout.updates.T.astype(np.int64)
        width, (panel, low, high) = np.diff(layout.first), layout.tiles.T
        updates = np.append(0, np.cumsum((width[source] + 8.0) * (bottom - top) * (end - begin)))
        own = (width[panel] + 8.0) * width[panel] * (high - low) / 2
        done, has_pivots = np.zeros((2, len(width)))

        def end_of(task: int, now: float) -> float:
            tiles = np.concatenate([np.arange(*run) for run in runs[tasks[task] : tasks[task + 1]]])
            starts, ends = layout.update_start[tiles], layout.update_start[tiles + 1]
            rate = seconds[task] / (updates[ends] - updates[starts] + own[tiles]).sum()
            for tile, u, v in zip(tiles, starts, ends, strict=True):
                left, p = rate * (updates[v] - updates[u : v + 1]), panel[tile]
                now = max(now + left[0], (done[source[u:v]] + left[:-1]).max(initial=0))
                now = max(now, has_pivots[p]) + rate * own[tile]
                has_pivots[p], done[p] = has_pivots[p] if low[tile] else now, max(done[p], now)
            return now

        return dealt(len(seconds), self.system.team.size, end_of)


def iteration_seconds(ready: Preparation, plan: Elimination, threads: int) -> float:
    options, A = Options(method="primal-dual", threads=threads), ready.model.A
    trajectory = Trajectory(Run(options), METHODS[options.method], ready.model, options, ready)
    trajectory.system = system = SparseSystem(A, A.tocsr(), plan, threads)
    checkpoints = trajectory.checkpoints(patience=100)
    list(islice(checkpoints, 1 + EARLIER_ITERATIONS))
    simulator = Simulator(system) if threads > 1 else None
    began = perf_counter()
    next(checkpoints)
    return perf_counter() - began - (simulator.saved if simulator else 0)


def main() -> None:
    print("| model | one thread, s | simulated 16 threads | 64 threads |\n|---|--:|--:|--:|")
    for name, model in chosen_models(__doc__):
        ready = prepared(model)
        plan = at_once(cheapest_elimination(ready.model.A, ready.model.A.tocsr()))
        with blas.on_one_thread(), np.errstate(all="ignore"):
            one, *many = (iteration_seconds(ready, plan, threads) for threads in (1, *THREADS))
        print(f"| {name} | {one:.2f} |", *(f"{one / each:.1f} × |" for each in many), flush=True)


if __name__ == "__main__":
    main()
