"""A batch on a Dask cluster. Each worker runs its jobs in child processes, as one machine does."""

from collections.abc import Generator, Sequence
from contextlib import closing
from typing import Any

from ipsolve.cli.commands.batch.isolation import Child
from ipsolve.cli.commands.batch.jobs import Job, Record
from ipsolve.distributed.jobs import check_files, run_each

DIED = "its workers kept dying"


def run_remotely(jobs: Sequence[Job], client: Any) -> Generator[tuple[int, Record], None, None]:
    """The `Runner` for a cluster."""
    check_files(client, {job.file for job in jobs})
    with closing(run_each(client, Child, jobs)) as records:
        for place, record in records:
            job = jobs[place]
            yield place, record or Record(job.file, job.method, "error", message=DIED)
