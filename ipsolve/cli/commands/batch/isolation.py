"""Jobs run in child processes, so that a crash or a hang costs one record alone."""

import json
import os
import signal
import subprocess
import threading
from collections import deque
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from dataclasses import asdict, replace
from queue import Empty, SimpleQueue
from typing import Any

from ipsolve.cli.commands.batch.jobs import Job, Record
from ipsolve.runtime.machine import python

COMMAND = [python() or "python3", "-P", "-m", "ipsolve.cli.commands.batch.child"]
PREFIX = "ipsolve-record "  # tells the child's records from anything else that it prints
START_SECONDS = 120.0
GRACE_SECONDS, GRACE_FRACTION = 2.0, 0.2  # beyond the limit, to finish a factorisation


class Child:
    """A process that solves one job after another, and is replaced when it fails."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._lock, self._closed = threading.Lock(), False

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

    def close(self) -> None:
        """End the process for good. Any thread may call this, also while a job runs."""
        self._closed = True
        self._stop()

    def _send(self, job: Job) -> None:
        if self._process and self._process.poll() is not None:
            self._stop()
        with self._lock:
            if self._closed:
                raise ChildProcessError("the batch has ended")
            if self._process is None:
                self._process = subprocess.Popen(
                    COMMAND,
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.STDOUT,
                    start_new_session=os.name == "posix",  # Ctrl-C is for the parent to handle
                )
                self._news: SimpleQueue[dict[str, Any] | str] = SimpleQueue()
                listening = (self._process, self._news)
                threading.Thread(target=_listen, args=listening, daemon=True).start()
            assert self._process.stdin
            self._process.stdin.write(json.dumps(asdict(job)).encode() + b"\n")
            self._process.stdin.flush()

    def _stop(self) -> None:
        with self._lock:
            process, self._process = self._process, None
        if process and process.stdin:
            process.kill()
            process.wait()
            with suppress(OSError):
                process.stdin.close()


def run_locally(jobs: Sequence[Job], processes: int) -> Generator[tuple[int, Record], None, None]:
    """The `Runner` for this machine."""
    children = [Child() for _ in range(min(processes, len(jobs)))]
    idle = deque(children)

    def run(job: Job) -> Record:
        child = idle.pop()
        try:
            return child.run(job)
        finally:
            idle.append(child)

    pool = ThreadPoolExecutor(processes)
    try:
        places = {pool.submit(run, job): place for place, job in enumerate(jobs)}
        for future in as_completed(places):
            yield places[future], future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        for child in children:
            child.close()


def _listen(process: "subprocess.Popen[bytes]", news: "SimpleQueue[dict[str, Any] | str]") -> None:
    """Pass on the child's records, and at last how it ended."""
    assert process.stdout
    last_words = ""
    with process.stdout:
        for raw in process.stdout:
            stray, _, record = raw.decode(errors="replace").partition(PREFIX)
            last_words = stray.strip() or last_words
            with suppress(ValueError):
                news.put(json.loads(record))
    code = process.wait()
    ending = f"exit code {code}" if code >= 0 else signal.strsignal(-code) or f"signal {-code}"
    news.put(f"{ending} ({last_words[:200]})" if last_words else ending)
