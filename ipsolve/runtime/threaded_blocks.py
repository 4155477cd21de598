"""Blocks on this machine."""

from collections.abc import Callable
from functools import reduce
from typing import Any, TypeVar

from ipsolve.blocks import loaded, sources_of
from ipsolve.model import Model
from ipsolve.runtime.threads import together

T = TypeVar("T")


class ThreadedBlocks:
    def __init__(self, model: Model, threads: int) -> None:
        self._blocks = loaded(sources_of(model))
        self._threads = min(threads, len(self._blocks))

    def fold(self, function: Callable[..., T], merge: Callable[[T, T], T], *arguments: Any) -> T:
        results: dict[int, T] = {}
        waiting = enumerate(self._blocks)  # shared: each thread takes the next block

        def work() -> None:
            for index, block in waiting:
                results[index] = function(block, *arguments)

        together([work] * self._threads)
        return reduce(merge, (results[index] for index in range(len(results))))
