"""A batch's side of a child process: the stages of a job, and how long each may take."""

import threading
from dataclasses import replace
from queue import Empty

from ipsolve.cli.commands.batch.jobs import Job, Record
from ipsolve.many.isolation import Process

START_SECONDS = 120.0
GRACE_SECONDS, GRACE_FRACTION = 2.0, 0.2  # beyond the limit, to finish a factorisation


class Child(Process):
    module = "ipsolve.cli.commands.batch.child"

    def run(self, job: Job) -> Record:
        record = Record(job.file, job.method, "error")
        allowed = job.time_limit * (1 + GRACE_FRACTION) + GRACE_SECONDS
        stage = "starting"
        try:
            self._send(job)
            # The child reports as it enters each stage, and reading and solving each get the limit.
            while stage != "done":
                seconds = START_SECONDS if stage == "starting" else allowed
                news = self._news.get(timeout=min(seconds, threading.TIMEOUT_MAX))
                if isinstance(news, str):
                    self._stop()
                    return replace(record, message=f"crashed while {stage}: {news}")
                stage = news.pop("stage")
                record = replace(record, **news)
        except Empty:
            self._stop()
            message = f"killed, as it was still {stage} after {seconds:g} s"
            return replace(record, status="time_limit", message=message)
        except OSError as error:
            self._stop()
            return replace(record, message=f"could not start a process: {error}")
        return record
