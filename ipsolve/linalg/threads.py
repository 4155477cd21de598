"""How many threads a solve gets, and Python jobs side by side. No thread outlives its work."""

from collections.abc import Callable, Sequence
from threading import Thread
from typing import Any, TypeVar

from ipsolve.linalg import blas, machine
from ipsolve.linalg._team import Team

T = TypeVar("T")

MAX_DEFAULT_THREADS = 8


def default_threads() -> int:
    return min(filter(None, [MAX_DEFAULT_THREADS, machine.cores(), blas.host_threads()]))


def blas_team(size: int) -> Team:
    return Team(size, blas.thread_setters())


def together(jobs: Sequence[Callable[[], T]], at_once: bool = True) -> list[T]:
    """Run the jobs at once, the first on this thread. They must release the GIL to gain by it."""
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
            thread = Thread(target=run, args=[k], name="ipsolve")
            try:
                thread.start()
                others.append(thread)
            except RuntimeError:  # the system has no more, or the interpreter is closing
                run(k)
        results[0] = jobs[0]()
    finally:
        for thread in others:
            thread.join()
    if errors:
        raise errors[0]
    return results
