"""How many threads a solve gets, and Python jobs side by side. No thread outlives its work."""

import os
from array import array
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from threading import Lock, Thread, local
from typing import Any, TypeVar

from ipsolve.linalg import blas, machine
from ipsolve.linalg._team import Team

T = TypeVar("T")

LONGEST_WAIT = 0.2  # seconds, for a turn


def default_threads() -> int:
    return min(filter(None, [machine.cores(), blas.host_threads()]))


def blas_team(size: int) -> Team:
    return Team(size, blas.thread_setters(), lent_threads())


def lent_threads() -> array:
    """One count: how many of this thread's helpers rest, since other work has their cores."""
    return vars(_own).setdefault("lent", array("i", [0]))


@contextmanager
def in_turn(wanted: bool) -> Iterator[None]:
    """For a short stretch of many small calls. Each of them lets go of the GIL, and solves on
    several threads would spend more time in passing it round than in their work."""
    turn = _turn[0]
    taken = wanted and turn.acquire(timeout=LONGEST_WAIT)
    try:
        yield
    finally:
        if taken:
            turn.release()


_turn, _own = [Lock()], local()
if hasattr(os, "register_at_fork"):  # another thread may have the turn as the host forks
    os.register_at_fork(after_in_child=lambda: _turn.insert(0, Lock()))


def together(
    jobs: Sequence[Callable[[], T]], at_once: bool = True, cancel: Callable[[], None] = lambda: None
) -> list[T]:
    """Run the jobs at once, the first on this thread. They must release the GIL to gain by it.
    If this thread is interrupted, `cancel` asks the others to end soon."""
    if not at_once:
        return [job() for job in jobs]
    results: list[Any] = [None] * len(jobs)
    errors: list[BaseException] = []

    def run(k: int) -> None:
        try:
            results[k] = jobs[k]()
        except BaseException as error:
            errors.append(error)

    others = []
    try:
        for k in range(1, len(jobs)):
            thread = Thread(target=blas.with_our_limits(partial(run, k)), name="ipsolve")
            try:
                thread.start()
                others.append(thread)
            except RuntimeError:  # the system has no more, or the interpreter is closing
                run(k)
        results[0] = jobs[0]()
        for thread in others:
            thread.join()
    except BaseException:
        cancel()
        for thread in others:
            thread.join()
        raise
    if errors:
        raise errors[0]
    return results
