"""A client for a scheduler's address, or for workers started on this machine."""

import asyncio
import logging
from collections.abc import Iterator
from contextlib import contextmanager

import dask.config
from distributed import Client, LocalCluster, Security, rpc

from ipsolve.distributed.workers import check_cluster
from ipsolve.errors import InputError

CONNECT_SECONDS = 10
# With no dashboard nobody reads these samples, which take a twentieth of two cores.
UNWATCHED = {"distributed.worker.profile.enabled": False, "distributed.admin.tick.interval": "1s"}


@contextmanager
def connect(scheduler: str | None) -> Iterator[Client]:
    try:
        _knock(scheduler)
        client = Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        cause = str(error) or f"no answer in {CONNECT_SECONDS} s"
        raise InputError(f"cannot reach a Dask scheduler at {scheduler}: {cause}") from None
    with client:
        check_cluster(client)
        yield client


def local_cluster(workers: int) -> LocalCluster:
    with dask.config.set(UNWATCHED):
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


def _knock(address: str | None) -> None:
    """Ask who is there. A Client would hang on a silent port, or over a malformed address."""

    async def identity() -> dict[str, object]:
        async with rpc(address, connection_args=Security().get_connection_args("client")) as peer:
            return await peer.identity()

    if asyncio.run(asyncio.wait_for(identity(), CONNECT_SECONDS)).get("type") != "Scheduler":
        raise ValueError("that is another part of the cluster")
