"""Jobs run in child processes, so that a crash or a hang costs one job alone.

Requests go to a child's stdin as pickles, and its news comes back as lines of JSON.
"""

import json
import os
import pickle
import signal
import subprocess
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from itertools import islice
from queue import SimpleQueue
from typing import Any

from ipsolve.runtime.machine import python

PREFIX = "ipsolve-record "  # tells the child's news from anything else that it prints
POLL_SECONDS = 0.5  # on Windows, Ctrl-C does not end a wait


class Process:
    """Runs one job after another, and is replaced when it fails."""

    module: str  # which the process runs
    opening: tuple[Any, ...] = ()  # the requests that each new process gets first

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._lock, self._closed = threading.Lock(), False

    def run(self, job: Any) -> Any:
        raise NotImplementedError

    def close(self) -> None:
        """End the process for good. Any thread may call this, also while a job runs."""
        self._closed = True
        self._stop()

    def _send(self, *requests: Any) -> None:
        if self._process and self._process.poll() is not None:
            self._stop()
        with self._lock:
            if self._closed:
                raise ChildProcessError("the run has ended")
            if self._process is None:
                self._process = subprocess.Popen(
                    [python() or "python3", "-P", "-m", self.module],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.STDOUT,
                    start_new_session=os.name == "posix",  # Ctrl-C is for the parent to handle
                    creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
                )
                self._news: SimpleQueue[dict[str, Any] | str] = SimpleQueue()
                listening = (self._process, self._news)
                threading.Thread(target=_listen, args=listening, daemon=True).start()
                requests = *self.opening, *requests
            assert self._process.stdin
            for request in requests:
                pickle.dump(request, self._process.stdin)
            self._process.stdin.flush()

    def _stop(self) -> None:
        with self._lock:
            process, self._process = self._process, None
        if process and process.stdin:
            process.kill()
            process.wait()
            with suppress(OSError):
                process.stdin.close()


def run_locally(
    new_process: Callable[[], Process], jobs: Iterable[Any], count: int
) -> Generator[tuple[int, Any], None, None]:
    """Each job's index and answer as it ends. A job is drawn only when a process is free for it."""
    processes = [new_process() for _ in range(count)]
    idle, waiting = processes.copy(), enumerate(jobs)
    running: dict[Future[Any], tuple[int, Process]] = {}
    pool = ThreadPoolExecutor(count)
    try:
        while True:
            for place, job in islice(waiting, len(idle)):
                process = idle.pop()
                running[pool.submit(process.run, job)] = place, process
            if not running:
                return
            for future in wait(running, POLL_SECONDS, FIRST_COMPLETED).done:
                place, process = running.pop(future)
                idle.append(process)
                yield place, future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        for process in processes:
            process.close()


def _listen(process: "subprocess.Popen[bytes]", news: "SimpleQueue[dict[str, Any] | str]") -> None:
    """Pass on the child's news, and at last how it ended."""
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


# In the child


def requests() -> Iterator[Any]:
    received: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_receive, args=(os.dup(0), received), daemon=True).start()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)  # a model called /dev/stdin must not eat jobs
    return iter(received.get, None)


def tell(news: dict[str, Any]) -> None:
    print(PREFIX + json.dumps(news), flush=True)


def _receive(descriptor: int, received: SimpleQueue[Any]) -> None:
    try:
        with os.fdopen(descriptor, "rb") as pipe:
            while True:
                received.put(pickle.load(pipe))
    finally:
        os._exit(0)  # the parent has gone, however it was killed
