"""Blocks on a Dask cluster. Each worker loads and keeps its own, so the matrix never travels."""

import pkgutil
import time
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any, TypeVar

from distributed import Client, KilledWorker

from ipsolve import __version__
from ipsolve.blocks import Block, BlockSource, sources_of
from ipsolve.errors import InputError
from ipsolve.model import Model

T = TypeVar("T")

POLL_SECONDS = 0.5
WORKER_WAIT_SECONDS = 60
MAX_LOSSES = 10  # in one pass; past that, the work itself must be what kills the workers


class Share:
    """The blocks of one worker thread."""

    def __init__(self, sources: Sequence[BlockSource]) -> None:
        self.sources = sources

    @cached_property
    def blocks(self) -> list[Block]:
        try:
            return [source.load() for source in self.sources]
        except InputError as error:
            raise InputError(f"on a worker, {error.cause}", error.file) from None


@dataclass(frozen=True)
class Fold:
    function: Callable[..., Any]
    merge: Callable[[Any, Any], Any]
    arguments: tuple[Any, ...]

    def over(self, share: Share) -> Any:
        return reduce(self.merge, (self.function(block, *self.arguments) for block in share.blocks))


class WorkerLost(Exception):
    pass


class ClusterBlocks:
    def __init__(self, model: Model, client: Client) -> None:
        check_cluster(client)
        self._client, self._sources = client, sources_of(model)
        self._shares: list[tuple[str, Any]] = []  # a worker's address, and its Share's future

    def fold(self, function: Callable[..., T], merge: Callable[[T, T], T], *arguments: Any) -> T:
        for _ in range(MAX_LOSSES):
            try:
                self._shares = self._shares or self._deal()
                return reduce(merge, self._gather(Fold(function, merge, arguments)))
            except (WorkerLost, KilledWorker, CancelledError, OSError, TimeoutError):
                self._shares = []
        raise InputError("the cluster keeps losing its workers; they may be short of memory")

    def _deal(self) -> list[tuple[str, Any]]:
        threads, count = await_workers(self._client), len(self._sources)
        slots = [worker for worker in sorted(threads) for _ in range(threads[worker])][:count]
        shares = []
        for k, worker in enumerate(slots):
            share = Share(self._sources[k * count // len(slots) : (k + 1) * count // len(slots)])
            shares.append((worker, self._client.scatter(share, workers=[worker], hash=False)))
        return shares

    def _gather(self, fold: Fold) -> list[Any]:
        # Pinned, or the scheduler would move blocks about; so a loss is ours to notice.
        tasks = [
            self._client.submit(fold.over, share, workers=[at], pure=False)
            for at, share in self._shares
        ]
        for task in tasks:
            while not task.done():
                with suppress(TimeoutError):
                    task.exception(timeout=POLL_SECONDS)  # waits without fetching the result
                    break
                if {worker for worker, _ in self._shares} - set(_threads_by_worker(self._client)):
                    raise WorkerLost
        return [task.result() for task in tasks]


def check_cluster(client: Client) -> None:
    """Wait for a worker, and make sure that the whole cluster has this version of ipsolve."""
    if not isinstance(client, Client):
        raise InputError(f"client must be a distributed.Client, not {type(client).__name__}")
    await_workers(client)
    question = pkgutil.resolve_name, "ipsolve:__version__"  # which needs no ipsolve to be asked
    answers = client.run(*question, on_error="return")
    versions = {f"the worker at {worker}": answer for worker, answer in answers.items()}
    try:
        versions["the scheduler"] = client.run_on_scheduler(*question)
    except (ImportError, OSError) as error:
        versions["the scheduler"] = error
    for who, version in versions.items():
        if isinstance(version, ImportError):
            raise InputError(f"{who} cannot import ipsolve: {version}")
        if isinstance(version, str) and version != __version__:
            raise InputError(f"{who} has ipsolve {version}, and this is {__version__}")


def await_workers(client: Client) -> dict[str, int]:
    """Each worker's number of threads, once there is a worker."""
    deadline = time.monotonic() + WORKER_WAIT_SECONDS
    while not (threads := _threads_by_worker(client)):
        if time.monotonic() > deadline:
            raise InputError(f"the cluster has had no workers for {WORKER_WAIT_SECONDS} s")
        time.sleep(POLL_SECONDS)
    return threads


def _threads_by_worker(client: Client) -> dict[str, int]:
    try:
        if client.status == "running":
            return dict(client.nthreads())
    except OSError:
        pass
    raise InputError("the connection to the cluster's scheduler is lost")
