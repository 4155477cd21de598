"""A deterministic concurrent solve: tasks take turns on one thread, or run side by side on more.

A round is one step of the last task, which is the *lead*. Each of the others gets its *quota* of
that step's work. The winner is the first in the list to end a round with a verdict. So the answer
depends on counted work alone, and not on a clock or on the number of threads.
"""

from array import array
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from functools import partial
from typing import NamedTuple

import numpy as np

from ipsolve.base.heap import trim_heap
from ipsolve.driver.evidence import Evidence
from ipsolve.driver.run import Run
from ipsolve.driver.simplex import SimplexTask
from ipsolve.driver.task import Task
from ipsolve.errors import TooLarge, shortage_of
from ipsolve.options import Options
from ipsolve.prepare.reduced import Reduced
from ipsolve.runtime import blas
from ipsolve.runtime.limits import Cancelled, LimitReached
from ipsolve.runtime.threads import paused_workers, together

LEAST_ROUND = 4e6  # of work: starting a thread costs a fortieth of this
ROUND_WITHOUT_LEAD = 3e7
COUNTS = ("iterations", "pivots", "factorizations")


class Entry(NamedTuple):
    kind: type[Task]
    quota: Callable[[Task, Task], float] = lambda task, lead: 1.0
    head_start: float = 0.0  # of work, alone


class ConcurrentSolve:
    def __init__(
        self,
        run: Run,
        evidence: Evidence,
        reduced: Reduced,
        options: Options,
        entries: Sequence[Entry],
    ) -> None:
        self.run, self.evidence = run, evidence
        self.entries: dict[Task, Entry] = {}
        for entry in entries:
            own = run.branch()
            self.entries[entry.kind(own, evidence.branch(own), reduced, options)] = entry
        *_, self.lead = self.entries
        self._counted = {task: _counts(run) for task in self.entries}
        self._work: dict[Task, float] = {}  # in the rounds that count
        self._running: list[Task] = []
        self._lead_runs_alone = self._has_warned = False

    def winner(self) -> Task | None:
        winner = None
        try:
            starts = {task: entry.head_start for task, entry in self.entries.items()}
            winner = self._round({task: work for task, work in starts.items() if work})
            if not winner:
                with blas.on_one_thread():
                    while not winner and (grants := self._grants()):
                        winner = self._round(grants)
                        if not winner:
                            self._handle_shortage()
        finally:
            self._close(winner)
        if not winner and self.lead.failure:
            raise self.lead.failure
        return winner

    def _grants(self) -> dict[Task, float]:
        """The work that each task may do in the next round."""
        lead, quotas = self.lead, {}
        for task, entry in self.entries.items():
            may_run = not task.ended and (task is lead or lead.ended or not self._lead_runs_alone)
            if may_run and (quota := entry.quota(task, lead)):
                quotas[task] = quota
            elif task.is_under_way:
                task.reset()
                trim_heap(task.reduced.model.nonzeros)
        length = ROUND_WITHOUT_LEAD if lead.ended else lead.work + lead.step - lead.allowance
        length = max(length, LEAST_ROUND if len(quotas) > 1 else 0.0)
        return {task: quota * length for task, quota in quotas.items()}

    def _handle_shortage(self) -> None:
        """If the lead lacked memory that others hold, they give way and it begins again."""
        lead, log = self.lead, self.run.log
        if not (lead.failure and lead.lacked_memory) or self._has_warned:
            return
        if any(task.is_under_way for task in self.entries):
            log.remark(f"memory is short, so {lead.name} begins again, alone")
            self._lead_runs_alone = True
            lead.reset()
        elif lead.evidence.best:  # it came close, and the others would have to begin
            raise lead.failure
        else:
            self._has_warned = True
            log.remark(text := f"{lead.name} dropped out: {shortage_of(lead.failure)}")
            log.note(text)

    def _round(self, grants: dict[Task, float]) -> Task | None:
        if not (running := list(grants)):
            return None
        if running != self._running and (len(running) > 1 or self._running):
            self.run.log.remark("running: " + ", ".join(task.name for task in running))
        self._running, shown = running, running[-1]
        self.run.log.method, shown.run.log.progress = shown.name, self.run.log.progress
        jobs = [partial(self._advance, task, grants[task], paused_workers()) for task in running]
        try:
            if 1 < len(running) <= self.run.threads:
                # The last stays on this thread, where its own pool is and where Ctrl-C arrives.
                paused_workers()[0] = len(running) - 1
                together(jobs[::-1], cancel=partial(_cancel, running))
            else:
                for job in jobs:
                    job()
        finally:
            paused_workers()[0] = 0
            winner = next(filter(_has_won, running), None)
            # What came after the winner might not have run at all.
            for task in running[: running.index(winner) + 1] if winner else running:
                self._count(task, is_shown=task is (winner or shown))
        return winner

    def _advance(self, task: Task, work: float, paused: array) -> None:
        has_own_thread = paused is not paused_workers()
        try:
            with (
                np.errstate(all="ignore"),
                blas.on_one_thread() if has_own_thread else nullcontext(),
            ):
                task.run.limits.check_clock()
                task.advance(work)
        except Cancelled:
            pass
        except (TooLarge, MemoryError, LimitReached) as failure:
            if isinstance(failure, LimitReached) and failure.by_user:
                raise
            task.failure = failure.with_traceback(None)
            task.stop(wants_best=False)
        finally:
            if has_own_thread:
                paused[0] -= 1
        if _has_won(task):
            _cancel(self._running[self._running.index(task) + 1 :])

    def _count(self, task: Task, is_shown: bool) -> None:
        """Iterations count, and lines appear, only for the task that is shown."""
        limits, before = self.run.limits, self._counted[task]
        shift = limits.iterations - before["iterations"]
        for name, count in _counts(task.run).items():
            if is_shown or name != "iterations":
                setattr(limits, name, getattr(limits, name) + count - before[name])
                before[name] = count
        if is_shown:
            self.run.log.take_lines(task.run.log, shift)
        task.run.log.drop_points()
        self._work[task] = task.work

    def _close(self, winner: Task | None) -> None:
        log = self.run.log
        for task in self.entries:
            if task is not winner:
                task.stop(wants_best=not winner)
        for task in [winner] if winner else reversed(self.entries):
            self.evidence.merge(task.evidence)
        reported = winner or self.lead
        if winner or (reported.work and not self._has_warned):
            log.note(f"auto chose {reported.name}")
        for note in reported.run.log.notes:
            log.note(note)
        if not winner:
            return
        log.method = winner.run.log.method
        winner.run.limits, winner.run.log = self.run.limits, log  # it may yet improve its optimum
        for task, work in self._work.items():
            if task is not winner and task.failure and task.lacked_memory:
                log.note(f"{task.name} dropped out: {shortage_of(task.failure)}")
            elif task is not winner and work:
                log.note(f"{task.name} ran too, for {work / (winner.work + 1):.0%} as much work")
        if isinstance(winner, SimplexTask) and self.run.options.counts_iterations:
            self._log_answer()

    def _log_answer(self) -> None:
        """A callback expects a line for each iteration, and the last to be the answer."""
        limits, log = self.run.limits, self.run.log
        if point := self.evidence.optimum or self.evidence.best:
            if log.has_lines:
                limits.iterations += 1
            figures = point.objective, point.dual_objective, point.residuals
            whole = partial(self.evidence.on_original, point.x, point.duals)
            log.line(*figures, whole, phase="optimal", pivots=limits.pivots)


def _has_won(task: Task) -> bool:
    return task.ended and task.evidence.verdict is not None


def _cancel(tasks: Sequence[Task]) -> None:
    for task in tasks:
        task.run.limits.is_cancelled = True


def _counts(run: Run) -> dict[str, int]:
    return {name: getattr(run.limits, name) for name in COUNTS}
