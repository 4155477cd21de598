"""`--scheduler` and `--workers`: a Dask client for as long as a command runs."""

from __future__ import annotations

import logging
import signal
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from typing import TYPE_CHECKING

import click

from ipsolve.cli import interrupts
from ipsolve.errors import InputError

if TYPE_CHECKING:
    from distributed import Client

CONNECT_SECONDS = 10


def wanted(scheduler: str | None, workers: int | None) -> bool:
    if scheduler is None and workers is None:
        return False
    if scheduler is not None and workers is not None:
        raise click.UsageError("Give --scheduler or --workers, not both.")
    if not find_spec("distributed"):
        raise InputError("a cluster needs Dask: install ipsolve with its extra, 'ipsolve[dask]'")
    return True


@contextmanager
def connected(scheduler: str | None, workers: int | None) -> Iterator[Client | None]:
    if not wanted(scheduler, workers):
        yield None
        return
    with interrupts.deferred():
        from distributed import Client, LocalCluster
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # we report what matters ourselves

    with ExitStack() as stack:
        if scheduler is None:
            with interrupts.deferred():
                cluster = LocalCluster(
                    n_workers=workers,
                    threads_per_worker=1,
                    host="127.0.0.1",
                    dashboard_address=None,
                    # Dask opens a port for health checks even with no dashboard.
                    scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
                    memory_limit=0,  # it would count a mapped file's pages against the worker
                    silence_logs=logging.CRITICAL,
                )
                stack.enter_context(cluster)
                client = stack.enter_context(Client(cluster, set_as_default=False))
                client.run(_ignore_ctrl_c)
        else:
            try:
                client = Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
            except (OSError, ValueError, RuntimeError) as error:
                cause = f"cannot reach a Dask scheduler at {scheduler}: {error}"
                raise InputError(cause) from None
            stack.enter_context(client)
        yield client


def _ignore_ctrl_c() -> None:
    """The terminal sends it to the workers too, and they still have the best point to check."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
