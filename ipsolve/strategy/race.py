"""Contenders advance together, in rounds: in turn on one thread, or side by side on more.

A round is one step of the last contender, which sets the pace. Each of the others gets a share of
that step's work. The winner is the first in the list to end a round with a verdict. So the answer
depends on counted work alone, and not on a clock or on the number of threads.
"""

from array import array
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from functools import partial
from typing import NamedTuple

import numpy as np

from ipsolve.driver.evidence import Evidence
from ipsolve.driver.limits import LimitReached, Overtaken
from ipsolve.driver.run import Run
from ipsolve.linalg import blas
from ipsolve.linalg.machine import TooLarge
from ipsolve.linalg.threads import lent_threads, together
from ipsolve.options import Options
from ipsolve.prepare.preparation import Reductions
from ipsolve.strategy.contenders.base import Contender

LEAST_ROUND = 4e6  # of work: starting a thread costs a fortieth of this
PACELESS_ROUND = 3e7  # once the pace has ended
COUNTS = ("iterations", "pivots", "factorizations")


class Entry(NamedTuple):
    kind: type[Contender]
    share: Callable[[Contender, Contender], float] = lambda contender, pace: 1.0
    head_start: float = 0.0  # of work, alone


class Race:
    def __init__(
        self, run: Run, found: Evidence, models: Reductions, options: Options, *entries: Entry
    ) -> None:
        self.run, self.found = run, found
        self.entries: dict[Contender, Entry] = {}
        for entry in entries:
            own = run.branch()
            self.entries[entry.kind(own, found.branch(own), models, options)] = entry
        *_, self.pace = self.entries
        self._counted = {one: _counts(run) for one in self.entries}
        self._work: dict[Contender, float] = {}  # in the rounds that count
        self._running: list[Contender] = []

    def winner(self) -> Contender | None:
        winner = None
        try:
            starts = {one: entry.head_start for one, entry in self.entries.items()}
            winner = self._round({one: work for one, work in starts.items() if work})
            if not winner:
                with blas.on_one_thread():
                    while not winner and (grants := self._grants()):
                        winner = self._round(grants)
        finally:
            self._close(winner)
        if not winner and self.pace.failure:
            raise self.pace.failure
        return winner

    def _grants(self) -> dict[Contender, float]:
        pace, running = self.pace, (one for one in self.entries if not one.ended)
        shares = {one: share for one in running if (share := self.entries[one].share(one, pace))}
        length = PACELESS_ROUND if pace.ended else pace.work + pace.step - pace.allowance
        length = max(length, LEAST_ROUND * (len(shares) > 1))
        return {one: share * length for one, share in shares.items()}

    def _round(self, grants: dict[Contender, float]) -> Contender | None:
        if not (running := list(grants)):
            return None
        if running != self._running and (len(running) > 1 or self._running):
            self.run.log.remark("running: " + ", ".join(one.name for one in running))
        self._running, shown = running, running[-1]
        self.run.log.method, shown.run.log.progress = shown.name, self.run.log.progress
        if side_by_side := len(running) > 1 and self.run.threads >= len(running):
            lent_threads()[0] = len(running) - 1
        jobs = [partial(self._advance, one, grants[one], lent_threads()) for one in running]
        try:
            # The last stays on this thread, where its own helpers are and where Ctrl-C arrives.
            together(
                jobs[::-1] if side_by_side else jobs, side_by_side, partial(_overtake, running)
            )
        finally:
            lent_threads()[0] = 0
            winner = next(filter(_has_won, running), None)
            # What came after the winner might not have run at all.
            for one in running[: running.index(winner) + 1] if winner else running:
                self._count(one, is_shown=one is (winner or shown))
        return winner

    def _advance(self, one: Contender, work: float, lent: array) -> None:
        is_guest = lent is not lent_threads()
        try:
            with np.errstate(all="ignore"), blas.on_one_thread() if is_guest else nullcontext():
                one.run.limits.check_clock()
                one.advance(work)
        except Overtaken:
            pass
        except (TooLarge, MemoryError, LimitReached) as failure:
            if isinstance(failure, LimitReached) and failure.by_user:
                raise
            one.failure = failure.with_traceback(None)
            one.stop(wants_best=False)
        finally:
            lent[0] -= is_guest
        if _has_won(one):
            _overtake(self._running[self._running.index(one) + 1 :])

    def _count(self, one: Contender, is_shown: bool) -> None:
        """Iterations count, and lines appear, only for the contender that is shown."""
        limits, before = self.run.limits, self._counted[one]
        shift = limits.iterations - before["iterations"]
        for name, count in _counts(one.run).items():
            if is_shown or name != "iterations":
                setattr(limits, name, getattr(limits, name) + count - before[name])
                before[name] = count
        if is_shown:
            self.run.log.take_lines(one.run.log, shift)
        self._work[one] = one.work

    def _close(self, winner: Contender | None) -> None:
        log = self.run.log
        for one in self.entries:
            if one is not winner:
                one.stop(wants_best=not winner)
        for one in [winner] if winner else reversed(self.entries):
            self.found.merge(one.found)
        teller = winner or self.pace
        log.note(f"auto chose {teller.name}" if winner or teller.work else None)
        for note in teller.run.log.notes:
            log.note(note)
        if winner:
            log.method = winner.run.log.method
            for one, work in self._work.items():
                if one is not winner and one.failure and not isinstance(one.failure, LimitReached):
                    log.note(f"{one.name} dropped out for lack of memory")
                elif one is not winner and work:
                    log.note(f"{one.name} ran too, for {work / (winner.work + 1):.0%} as much work")


def _has_won(one: Contender) -> bool:
    return one.ended and one.found.verdict is not None


def _overtake(contenders: Sequence[Contender]) -> None:
    for one in contenders:
        one.run.limits.is_overtaken = True


def _counts(run: Run) -> dict[str, int]:
    return {name: getattr(run.limits, name) for name in COUNTS}
