"""A batch on a Dask cluster. Each worker runs its jobs in child processes, as one machine does."""

import threading
import uuid
from collections.abc import Generator, Sequence
from contextlib import closing
from functools import partial
from typing import Any

from ipsolve.cli.commands.batch.isolation import Child
from ipsolve.cli.commands.batch.jobs import Job, Record
from ipsolve.distributed.jobs import check_files, run_each

DIED = "its workers kept dying"
_children: dict[tuple[str, int], Child] = {}  # on a worker: by batch and thread


def run_remotely(jobs: Sequence[Job], client: Any) -> Generator[tuple[int, Record], None, None]:
    """The `Runner` for a cluster."""
    check_files(client, {job.file for job in jobs})
    batch = uuid.uuid4().hex
    with closing(run_each(client, partial(_run, batch), jobs, partial(_close, batch))) as records:
        for place, record in records:
            job = jobs[place]
            yield place, record or Record(job.file, job.method, "error", message=DIED)


def _run(batch: str, job: Job) -> Record:
    return _children.setdefault((batch, threading.get_ident()), Child()).run(job)


def _close(batch: str) -> None:
    for key in [key for key in _children if key[0] == batch]:
        _children.pop(key).close()
