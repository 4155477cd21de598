"""BLAS belongs to the process that we are a guest in.

Our own threads share out the work, and BLAS runs on one thread inside each. Its idle threads would
spin, its sums would depend on their number, and a fork while they work can deadlock.

threadpoolctl finds the libraries, and we call their functions ourselves: it lets only the thread
that set a limit undo it, and solves on several threads end in any order.
"""

import ctypes
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from itertools import product
from threading import RLock
from typing import Any, NamedTuple

from ipsolve.linalg.machine import MIB, address_space_left, require_bytes

# OpenBLAS maps a buffer for each thread that calls it, and tries for ever if there is no room.
BUFFER, LIBRARY = 33 * MIB, 64 * MIB


class Pool(NamedTuple):
    """The threads of one library."""

    size: Callable[[], int]
    resize: Any  # a C function of the new size
    per_thread: bool  # else one setting serves the whole process


@cache
def pools() -> list[Pool]:
    """Loads SciPy's BLAS, which takes far longer than a small model's solve."""
    require_room(threads=0, more=LIBRARY)
    import scipy.linalg  # noqa: F401
    from threadpoolctl import ThreadpoolController

    return list(map(_pool, ThreadpoolController().select(user_api="blas").lib_controllers))


def _pool(library: Any) -> Pool:
    kind, openmp = library.internal_api, getattr(library, "threading_layer", "") == "openmp"
    names, size = [], library.get_num_threads
    if kind == "mkl":
        names = ["MKL_Set_Num_Threads_Local"]
    elif kind == "openblas" and openmp and hasattr(library.dynlib, "omp_get_max_threads"):
        names, size = ["omp_set_num_threads"], library.dynlib.omp_get_max_threads
    per_thread = bool(names)
    if kind == "openblas":
        affixes = product(("", "scipy_"), ("", "64_", "_64"))
        names += [f"{before}openblas_set_num_threads{after}" for before, after in affixes]
    for name in names:
        if hasattr(library.dynlib, name):
            return Pool(size, getattr(library.dynlib, name), per_thread)
    return Pool(size, library.set_num_threads, False)


def thread_setters() -> list[int]:
    """The addresses of the C functions that a new thread must call with 1."""
    functions = (pool.resize for pool in pools() if pool.per_thread)
    return [ctypes.cast(function, ctypes.c_void_p).value or 0 for function in functions]


def require_room(threads: int, more: int = 0) -> None:
    """Under `ulimit -v`, before so many threads call BLAS. NumPy's has a buffer of its own."""
    require_bytes("BLAS", (threads + 1) * BUFFER + more, address_space_left(), "memory")


def host_threads() -> int:
    """What the host allows BLAS, whatever solves are under way; 0 if that is unknown."""
    found = pools()
    with _guests.lock:
        sizes = [_guests.sizes.get(k) or pool.size() or 0 for k, pool in enumerate(found)]
    return min(sizes, default=0)


@contextmanager
def on_one_thread() -> Iterator[None]:
    own = [(pool, pool.size()) for pool in pools() if pool.per_thread]
    guest = object()
    try:
        _guests.enter(guest)
        for pool, _ in own:
            pool.resize(1)
        yield
    finally:
        for pool, size in own:
            pool.resize(size)
        _guests.leave(guest)


class _Guests:
    """The first to come limits the process's pools, and the last to go restores them."""

    def __init__(self) -> None:
        self.lock = RLock()
        self.sizes: dict[int, int] = {}  # the host's, by pool
        self._present: set[object] = set()

    def enter(self, guest: object) -> None:
        with self.lock:
            self._present.add(guest)
            for k, pool in enumerate(pools()):
                if not pool.per_thread and (size := pool.size() or 1) > 1:
                    self.sizes[k] = size
                    pool.resize(1)

    def leave(self, guest: object) -> None:
        with self.lock:
            self._present.discard(guest)
            while self.sizes and not self._present:
                k, size = self.sizes.popitem()
                if pools()[k].size() == 1:  # else the host has changed it since
                    pools()[k].resize(size)

    def after_fork(self) -> None:
        """The child has none of the threads that were solving."""
        self.lock, self._present = RLock(), set()
        self.leave(None)


_guests = _Guests()
if hasattr(os, "register_at_fork"):
    # OpenBLAS stops its threads for a fork, and a resize starts them: the two must not meet.
    os.register_at_fork(
        before=lambda: _guests.lock.acquire(),
        after_in_parent=lambda: _guests.lock.release(),
        after_in_child=_guests.after_fork,
    )
