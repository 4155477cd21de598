"""A batch on a Dask cluster. Each worker runs its jobs in child processes, as one machine does."""

import threading
import uuid
from collections.abc import Collection, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue

from distributed import Client, Future, KilledWorker

from ipsolve.cli.batch.isolation import Child
from ipsolve.cli.batch.jobs import Job, Record
from ipsolve.driver.cluster import POLL_SECONDS, await_workers
from ipsolve.errors import InputError

_children: dict[tuple[str, int], Child] = {}  # on a worker: by batch and thread


def run_remotely(jobs: Sequence[Job], client: Client) -> Generator[tuple[int, Record], None, None]:
    """The `Runner` for a cluster. Dask gives a lost worker's jobs to the others."""
    files = sorted({job.file for job in jobs})
    for worker, unseen in client.run(_missing, sorted(set(files) - set(_missing(files)))).items():
        if unseen:
            cause = (
                f"the worker at {worker} cannot see this file; every worker needs the same paths"
            )
            raise InputError(cause, unseen[0])

    batch = uuid.uuid4().hex
    places = {client.submit(_run, batch, job, pure=False): place for place, job in enumerate(jobs)}
    try:
        for future in _as_completed(places, client):
            job = jobs[places[future]]
            try:
                record = future.result()
            except KilledWorker:
                record = Record(job.file, job.method, "error", message="its workers kept dying")
            except (CancelledError, OSError):
                raise InputError("the connection to the cluster's scheduler is lost") from None
            yield places[future], record
    finally:
        with suppress(OSError, RuntimeError):
            if client.status == "running":
                client.cancel(list(places))
                client.run(_close, batch)


def _as_completed(futures: Collection[Future], client: Client) -> Iterator[Future]:
    """Dask's own would wait for ever on a cluster that has lost its last worker."""
    done: SimpleQueue[Future] = SimpleQueue()
    for future in futures:
        future.add_done_callback(done.put)
    remaining = len(futures)
    while remaining:
        try:
            future = done.get(timeout=POLL_SECONDS)
        except Empty:
            await_workers(client)
        else:
            remaining -= 1
            yield future


def _missing(files: Sequence[str]) -> list[str]:
    return [file for file in files if not Path(file).exists()]


def _run(batch: str, job: Job) -> Record:
    return _children.setdefault((batch, threading.get_ident()), Child()).run(job)


def _close(batch: str) -> None:
    for key in [key for key in _children if key[0] == batch]:
        _children.pop(key).close()
