"""`--scheduler` and `--workers`: a Dask client for as long as a command runs."""

import logging
import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from typing import Any

import click

from ipsolve.cli import interrupts
from ipsolve.errors import InputError


def wanted(scheduler: str | None, workers: int | None) -> bool:
    if scheduler is None and workers is None:
        return False
    if scheduler is not None and workers is not None:
        raise click.UsageError("Give --scheduler or --workers, not both.")
    if not find_spec("distributed"):
        raise InputError("a cluster needs Dask: pip install 'ipsolve[dask]'")
    return True


@contextmanager
def connected(scheduler: str | None, workers: int | None) -> Iterator[Any]:
    if not wanted(scheduler, workers):
        yield None
        return
    with interrupts.deferred():
        from ipsolve.distributed.connection import connect, local_cluster

    with ExitStack() as stack:
        logging.disable()  # Dask logs a traceback for each fault, and we report the cause ourselves
        stack.callback(logging.disable, logging.NOTSET)
        if workers is not None:
            with interrupts.deferred(), _deaf_children():
                scheduler = stack.enter_context(local_cluster(workers)).scheduler_address
        yield stack.enter_context(connect(scheduler))


@contextmanager
def _deaf_children() -> Iterator[None]:
    """Threads started here, and every process that they start, get no Ctrl-C or SIGTERM.

    Those go to the whole process group, and the workers still have the best point to check.
    """
    if sys.platform == "win32":  # where a child inherits this switch
        import ctypes

        ctypes.windll.kernel32.SetConsoleCtrlHandler(None, True)
        try:
            yield
        finally:
            ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # now, since starting it unblocks both signals
    earlier = signal.pthread_sigmask(signal.SIG_BLOCK, interrupts.SIGNALS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, earlier)
