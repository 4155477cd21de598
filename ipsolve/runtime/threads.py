"""How many threads a solve gets, and Python jobs side by side. No thread outlives its work."""

from array import array
from collections.abc import Callable, Sequence
from functools import partial
from threading import Thread, local
from typing import Any, TypeVar

from ipsolve.runtime import blas, machine
from ipsolve.runtime._pool import ThreadPool

T = TypeVar("T")

_own = local()


def default_threads() -> int:
    return min(filter(None, [machine.cores(), blas.host_threads()]))


def thread_pool(size: int) -> ThreadPool:
    return ThreadPool(size, blas.thread_setters(), paused_workers())


def paused_workers() -> array:
    """One count: how many of this thread's workers pause, since other work has their cores."""
    return vars(_own).setdefault("paused", array("i", [0]))


def together(jobs: Sequence[Callable[[], T]], cancel: Callable[[], None] = lambda: None) -> list[T]:
    """Run the jobs at once, the first on this thread. They must release the GIL to gain by it.
    If this thread is interrupted, `cancel` asks the others to end soon."""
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
