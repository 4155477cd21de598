"""Numbered solves of one model: in this process, in child processes, or on a cluster.

Run as a module, this is the child. It gets the work once, and then lists of numbers.
"""

import base64
import pickle
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from functools import partial
from itertools import islice
from time import perf_counter
from typing import Any

from ipsolve.errors import InputError, shortage_of
from ipsolve.many.isolation import Process, requests, run_locally, tell

CHUNK_SECONDS = 0.3  # quicker solves travel together
TRIES = 3
Work = Callable[[int], Any]


def answers(
    work: Work, numbers: Iterator[int], jobs: int, client: Any
) -> Generator[tuple[int, Any], None, None]:
    """Each number with its answer, or with a string that says why there is none. The numbers are
    drawn late, so the caller may drop those that earlier answers have settled."""
    if jobs == 1 and client is None:
        yield from ((number, _attempt(work, number)) for number in numbers)
        return
    try:
        new_child = partial(_Child, pickle.dumps(work))
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise InputError(f"an option cannot be sent to another process: {error}") from None
    chunks: list[list[int]] = []
    size = 1

    def draw() -> list[int]:
        chunks.append(list(islice(numbers, size)))
        return chunks[-1]

    if client is None:
        replies = run_locally(new_child, iter(draw, []), jobs)
    else:
        from ipsolve.distributed.jobs import run_each

        replies = run_each(client, new_child, iter(draw, []), ahead=2)
    with closing(replies):
        for place, reply in replies:
            chunk = chunks[place]
            if isinstance(reply, dict):
                size = min(1 + int(len(chunk) * CHUNK_SECONDS / reply["seconds"]), 2 * len(chunk))
                yield from zip(chunk, pickle.loads(base64.b64decode(reply["answers"])), strict=True)
            else:
                yield from ((number, reply or "its workers kept dying") for number in chunk)


def _attempt(work: Work, number: int) -> Any:
    try:
        return work(number)
    except InputError as error:
        return str(error)
    except MemoryError as error:
        return shortage_of(error)


class _Child(Process):
    module = "ipsolve.many.workers"

    def __init__(self, work: bytes) -> None:
        super().__init__()
        self.opening = (work,)

    def run(self, job: list[int]) -> dict[str, Any] | str:
        for _ in range(TRIES):
            try:
                self._send(job)
                news = self._news.get()
            except OSError as error:
                news = str(error)
            if isinstance(news, dict):
                return news
            self._stop()
        return f"its process failed {TRIES} times: {news}"


def _serve() -> None:
    chunks = requests()
    work = pickle.loads(next(chunks))
    for chunk in chunks:
        began = perf_counter()
        packed = pickle.dumps([_attempt(work, number) for number in chunk])
        tell({"answers": base64.b64encode(packed).decode(), "seconds": perf_counter() - began})


if __name__ == "__main__":
    _serve()
