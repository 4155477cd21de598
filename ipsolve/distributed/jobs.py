"""Independent jobs on a cluster. Dask gives a lost worker's jobs to the others."""

import math
import threading
import uuid
from collections.abc import Callable, Collection, Generator, Iterable
from concurrent.futures import CancelledError
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

from distributed import Client, Future, KilledWorker, SchedulerPlugin, WorkerPlugin, get_worker

from ipsolve.distributed.workers import LOST, POLL_SECONDS, await_workers
from ipsolve.errors import InputError


class _Runners(WorkerPlugin):
    """One for each thread of a worker. As a plugin it reaches every worker once, also one that
    joins later, and no task is tied to a worker by its data."""

    def __init__(self, new_runner: Callable[[], Any]) -> None:
        self.new_runner = new_runner

    def setup(self, worker: Any) -> None:
        self.by_thread: dict[int, Any] = {}

    def teardown(self, worker: Any) -> None:
        for runner in list(self.by_thread.values()):
            runner.close()


class _Tidier(SchedulerPlugin):
    """Removes the runners of a client that was killed."""

    def __init__(self, name: str, client: str) -> None:
        self.name, self.client = name, client

    def remove_client(self, scheduler: Any, client: str) -> None:
        if client == self.client:
            scheduler.remove_plugin(self.name)
            scheduler.loop.add_callback(scheduler.unregister_worker_plugin, None, self.name)


def run_each(
    client: Client, new_runner: Callable[[], Any], jobs: Iterable[Any], ahead: float = math.inf
) -> Generator[tuple[int, Any], None, None]:
    """Each job's index and answer as it ends, with None if its workers kept dying. A runner has
    `run(job)` and `close()`. At most `ahead` jobs for each thread are drawn before they end."""
    name, waiting = f"ipsolve-{uuid.uuid4().hex}", enumerate(jobs)
    places: dict[Future, int] = {}
    done: SimpleQueue[Future] = SimpleQueue()
    try:
        client.register_plugin(_Tidier(name, client.id))
        client.register_plugin(_Runners(new_runner), name)
        while True:
            # Dask's own as_completed would wait for ever on a cluster with no worker left.
            most = ahead * sum(await_workers(client).values())
            while len(places) < most and (drawn := next(waiting, None)):
                future = client.submit(_run, name, drawn[1], pure=False)
                future.add_done_callback(done.put)
                places[future] = drawn[0]
            if not places:
                return
            with suppress(Empty):
                future = done.get(timeout=POLL_SECONDS)
                yield places.pop(future), _answer(future)
    except (CancelledError, OSError):
        raise InputError(LOST) from None
    finally:
        with suppress(OSError, RuntimeError, ValueError):
            if client.status == "running":
                client.cancel(list(places))
                client.unregister_scheduler_plugin(name)
                client.unregister_worker_plugin(name)


def check_files(client: Client, files: Collection[str]) -> None:
    """Every worker must see each of these that is there."""
    for worker, unseen in client.run(_missing, sorted(set(files) - set(_missing(files)))).items():
        if unseen:
            cause = (
                f"the worker at {worker} cannot see this file; every worker needs the same paths"
            )
            raise InputError(cause, unseen[0])


def _run(name: str, job: Any) -> Any:
    runners: Any = get_worker().plugins[name]
    return runners.by_thread.setdefault(threading.get_ident(), runners.new_runner()).run(job)


def _answer(future: Future) -> Any:
    try:
        return future.result()
    except KilledWorker:
        return None


def _missing(files: Collection[str]) -> list[str]:
    return [file for file in files if not Path(file).exists()]
