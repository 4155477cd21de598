"""Blocks on a Dask cluster. Each worker loads and keeps its own, so the matrix never travels."""

from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import partial, reduce
from typing import Any, TypeVar

from distributed import Client, KilledWorker

from ipsolve.base.lazy import cached_property
from ipsolve.blocks import Block, BlockSource, loaded, sources_of
from ipsolve.distributed.workers import (
    POLL_SECONDS,
    await_workers,
    check_cluster,
    threads_by_worker,
)
from ipsolve.errors import InputError
from ipsolve.model import Model
from ipsolve.runtime.machine import InterruptCheck, never_interrupt

T = TypeVar("T")

MAX_LOSSES = 10  # in one pass; past that, the work itself must be what kills the workers


class Portion:
    """The blocks of one worker thread."""

    def __init__(self, sources: Sequence[BlockSource]) -> None:
        self.sources = sources

    @cached_property
    def blocks(self) -> list[Block]:
        try:
            return loaded(self.sources)
        except InputError as error:
            raise InputError(f"on a worker, {error.cause}", error.file) from None


def _fold(function: Any, merge: Any, arguments: tuple[Any, ...], portion: Portion) -> Any:
    return reduce(merge, (function(block, *arguments) for block in portion.blocks))


class WorkerLost(Exception):
    pass


class ClusterBlocks:
    def __init__(
        self, model: Model, client: Client, check_interrupt: InterruptCheck = never_interrupt
    ) -> None:
        self._client, self._check_interrupt = client, check_interrupt
        self._sources = sources_of(model)
        self._portions: list[tuple[str, Any]] = []  # a worker's address, and a Portion's future
        self._has_given_up = False

    def connect(self) -> None:
        check_cluster(self._client, self._wait)

    def fold(self, function: Callable[..., T], merge: Callable[[T, T], T], *arguments: Any) -> T:
        fold = partial(_fold, function, merge, arguments)
        if self._has_given_up:  # the last point is still to be measured: here, a block at a time
            return reduce(merge, (fold(Portion([source])) for source in self._sources))
        for _ in range(MAX_LOSSES):
            try:
                self._portions = self._portions or self._deal()
                return reduce(merge, self._gather(fold))
            except (WorkerLost, KilledWorker, CancelledError, OSError, TimeoutError):
                self._portions = []
        raise InputError("the cluster keeps losing its workers; they may be short of memory")

    def _wait(self, doing: str) -> None:
        try:
            self._check_interrupt(doing)
        except BaseException:
            self._has_given_up = True
            raise

    def _deal(self) -> list[tuple[str, Any]]:
        threads, count = await_workers(self._client, self._wait), len(self._sources)
        slots = [worker for worker in sorted(threads) for _ in range(threads[worker])][:count]
        portions = []
        for k, worker in enumerate(slots):
            first, last = k * count // len(slots), (k + 1) * count // len(slots)
            portion = Portion(self._sources[first:last])
            portions.append((worker, self._client.scatter(portion, workers=[worker], hash=False)))
        return portions

    def _gather(self, fold: Callable[[Portion], Any]) -> list[Any]:
        # Pinned, or the scheduler would move blocks about; so a loss is ours to notice.
        tasks = [
            self._client.submit(fold, portion, workers=[at], pure=False)
            for at, portion in self._portions
        ]
        for task in tasks:
            while not task.done():
                with suppress(TimeoutError):
                    task.exception(timeout=POLL_SECONDS)  # waits without fetching the result
                    break
                self._wait("waiting for the cluster")
                if {worker for worker, _ in self._portions} - set(threads_by_worker(self._client)):
                    raise WorkerLost
        return [task.result() for task in tasks]
