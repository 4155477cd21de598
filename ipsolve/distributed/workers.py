"""Whether a cluster has workers that can run this ipsolve."""

import pkgutil
import time

from distributed import Client

from ipsolve import __version__
from ipsolve.errors import InputError
from ipsolve.runtime.machine import InterruptCheck, never_interrupt

POLL_SECONDS = 0.5
WORKER_WAIT_SECONDS = 60
LOST = "the connection to the cluster's scheduler is lost"


def check_cluster(client: Client, check_interrupt: InterruptCheck = never_interrupt) -> None:
    """Wait for a worker, and make sure that the whole cluster has this version of ipsolve."""
    if not isinstance(client, Client):
        raise InputError(f"client must be a distributed.Client, not {type(client).__name__}")
    await_workers(client, check_interrupt)
    question = pkgutil.resolve_name, "ipsolve:__version__"  # which needs no ipsolve to be asked
    answers = client.run(*question, on_error="return")
    versions = {f"the worker at {worker}": answer for worker, answer in answers.items()}
    try:
        versions["the scheduler"] = client.run_on_scheduler(*question)
    except (ImportError, OSError) as error:
        versions["the scheduler"] = error
    for who, version in versions.items():
        if isinstance(version, ImportError):
            raise InputError(f"{who} cannot import ipsolve: {version}")
        if isinstance(version, str) and version != __version__:
            raise InputError(f"{who} has ipsolve {version}, and this is {__version__}")


def await_workers(
    client: Client, check_interrupt: InterruptCheck = never_interrupt
) -> dict[str, int]:
    """Each worker's number of threads, once there is a worker."""
    deadline, demand = time.monotonic() + WORKER_WAIT_SECONDS, None
    while not (threads := threads_by_worker(client)):
        demand = demand or client.submit(int, pure=False)  # an adaptive cluster grows for tasks
        check_interrupt("waiting for a worker")
        if time.monotonic() > deadline:
            raise InputError(f"the cluster has had no workers for {WORKER_WAIT_SECONDS} s")
        time.sleep(POLL_SECONDS)
    return threads


def threads_by_worker(client: Client) -> dict[str, int]:
    try:
        if client.status == "running":
            return dict(client.nthreads())
    except OSError:
        pass
    raise InputError(LOST)
