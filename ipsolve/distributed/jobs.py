"""Independent jobs on a cluster. Dask gives a lost worker's jobs to the others."""

from collections.abc import Callable, Collection, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import TypeVar

from distributed import Client, Future, KilledWorker

from ipsolve.distributed.workers import LOST, POLL_SECONDS, await_workers
from ipsolve.errors import InputError

Job = TypeVar("Job")
Answer = TypeVar("Answer")


def run_each(
    client: Client, run: Callable[[Job], Answer], jobs: Sequence[Job], tidy: Callable[[], None]
) -> Generator[tuple[int, Answer | None], None, None]:
    """Each job's index and answer as it ends, with None if its workers kept dying.
    Every worker calls `tidy` at the end."""
    places = {client.submit(run, job, pure=False): place for place, job in enumerate(jobs)}
    try:
        for future in _as_completed(places, client):
            try:
                answer = future.result()
            except KilledWorker:
                answer = None
            except (CancelledError, OSError):
                raise InputError(LOST) from None
            yield places[future], answer
    finally:
        with suppress(OSError, RuntimeError):
            if client.status == "running":
                client.cancel(list(places))
                client.run(tidy)


def check_files(client: Client, files: Collection[str]) -> None:
    """Every worker must see each of these that is there."""
    for worker, unseen in client.run(_missing, sorted(set(files) - set(_missing(files)))).items():
        if unseen:
            cause = (
                f"the worker at {worker} cannot see this file; every worker needs the same paths"
            )
            raise InputError(cause, unseen[0])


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


def _missing(files: Collection[str]) -> list[str]:
    return [file for file in files if not Path(file).exists()]
