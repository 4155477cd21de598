"""`--scheduler` and `--workers`: a Dask client for as long as a command runs."""

from __future__ import annotations

import logging
import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from typing import TYPE_CHECKING

import click

from ipsolve.cli import interrupts
from ipsolve.errors import InputError

if TYPE_CHECKING:
    from distributed import Client, LocalCluster

CONNECT_SECONDS = 10


def wanted(scheduler: str | None, workers: int | None) -> bool:
    if scheduler is None and workers is None:
        return False
    if scheduler is not None and workers is not None:
        raise click.UsageError("Give --scheduler or --workers, not both.")
    if not find_spec("distributed"):
        raise InputError("a cluster needs Dask: pip install 'ipsolve[dask]'")
    return True


@contextmanager
def connected(scheduler: str | None, workers: int | None) -> Iterator[Client | None]:
    if not wanted(scheduler, workers):
        yield None
        return
    with interrupts.deferred():
        from distributed import Client

        from ipsolve.driver.cluster import check_cluster

    with ExitStack() as stack:
        logging.disable()  # Dask logs a traceback for each fault, and we report the cause ourselves
        stack.callback(logging.disable, logging.NOTSET)
        if workers is not None:
            with interrupts.deferred():
                scheduler = stack.enter_context(_local(workers)).scheduler_address
        try:
            _knock(scheduler)
            client = Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            cause = str(error) or f"no answer in {CONNECT_SECONDS} s"
            raise InputError(f"cannot reach a Dask scheduler at {scheduler}: {cause}") from None
        stack.enter_context(client)
        check_cluster(client)
        yield client


def _knock(address: str | None) -> None:
    """Ask who is there. A Client would hang on a silent port, or over a malformed address."""
    import asyncio

    from distributed import Security, rpc

    async def identity() -> dict[str, object]:
        async with rpc(address, connection_args=Security().get_connection_args("client")) as peer:
            return await peer.identity()

    if asyncio.run(asyncio.wait_for(identity(), CONNECT_SECONDS)).get("type") != "Scheduler":
        raise ValueError("that is another part of the cluster")


def _local(workers: int) -> LocalCluster:
    from distributed import LocalCluster

    with _deaf_children():
        return LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            # Dask opens a port for health checks even with no dashboard.
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            memory_limit=0,  # it would count a mapped file's pages against the worker
            silence_logs=logging.CRITICAL,
        )


@contextmanager
def _deaf_children() -> Iterator[None]:
    """Threads started here, and every process that they start, get no Ctrl-C or SIGTERM.

    Those go to the whole process group, and the workers still have the best point to check.
    """
    if sys.platform == "win32":
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # now, since starting it unblocks both signals
    earlier = signal.pthread_sigmask(signal.SIG_BLOCK, interrupts.SIGNALS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, earlier)
