"""A BLAS thread limit that leaves the host process's settings as it found them.

Our own threads share out the work, and BLAS runs on one thread inside each. Its idle threads would
spin, its sums would depend on their number, and a fork while they work can deadlock.

threadpoolctl finds the libraries, and we call their functions ourselves: it lets only the thread
that set a limit undo it, and solves on several threads end in any order.
"""

import ctypes
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from itertools import product
from threading import RLock, local
from typing import Any, NamedTuple

from ipsolve.runtime.machine import MIB, address_space_left, require_bytes

# OpenBLAS maps a buffer for each thread that calls it, and tries for ever if there is no room.
BUFFER, LIBRARY = 33 * MIB, 64 * MIB
# Other wheels bring a BLAS of their own, which we never call.
ANOTHER_PACKAGE = re.compile(r"(site|dist)-packages[/\\](?!numpy|scipy)")
ACCELERATE = "/System/Library/Frameworks/Accelerate.framework/Accelerate"


class Pool(NamedTuple):
    """The threads of one library."""

    size: Callable[[], int]  # 0 if it says nothing of the host's wishes
    resize: Any  # a C function of the new size
    own_setting: Callable[[], int] | None = None  # the calling thread's, as `resize` takes it

    @property
    def per_thread(self) -> bool:
        """If not, one setting serves the whole process."""
        return self.own_setting is not None


@cache
def pools() -> list[Pool]:
    """Loads SciPy's BLAS, which takes far longer than a small model's solve."""
    require_room(threads=0, more=LIBRARY)
    import scipy.linalg  # noqa: F401
    from threadpoolctl import ThreadpoolController

    found = [
        _pool(library)
        for library in ThreadpoolController().select(user_api="blas").lib_controllers
        if getattr(library, "threading_layer", "") not in ("disabled", "sequential")
        and not ANOTHER_PACKAGE.search(library.filepath)
    ]
    return found + _accelerate() if sys.platform == "darwin" else found


def _accelerate() -> list[Pool]:
    """Apple's BLAS, which threadpoolctl does not know. From macOS 15 on, each thread has a
    setting: 1 for a single thread, and 0 to leave it to the library."""
    try:
        library = ctypes.CDLL(ACCELERATE)
        return [Pool(lambda: 0, library.BLASSetThreading, library.BLASGetThreading)]
    except (OSError, AttributeError):
        return []


def _pool(library: Any) -> Pool:
    kind, functions, size = library.internal_api, library.dynlib, library.get_num_threads
    if kind == "mkl":
        resize = functions.MKL_Set_Num_Threads_Local
        return Pool(size, resize, partial(_mkl_setting, resize))
    if kind == "blis":  # it starts on one thread, unasked
        return Pool(lambda: size() if size() > 1 else 0, library.set_num_threads)
    if kind == "openblas":
        if library.threading_layer == "openmp" and hasattr(functions, "omp_get_max_threads"):
            size = functions.omp_get_max_threads
            return Pool(size, functions.omp_set_num_threads, size)
        for before, after in product(("", "scipy_"), ("", "64_", "_64")):
            if resize := getattr(functions, f"{before}openblas_set_num_threads{after}", None):
                return Pool(size, resize)
    return Pool(size, library.set_num_threads)


def _mkl_setting(resize: Callable[[int], int]) -> int:
    """Only MKL's setter tells it. It is 0 while the thread follows the process's count."""
    resize(setting := resize(0))
    return setting


def thread_setters() -> list[int]:
    """The addresses of the C functions that a new thread must call with 1."""
    functions = (pool.resize for pool in pools() if pool.per_thread)
    return [ctypes.cast(function, ctypes.c_void_p).value or 0 for function in functions]


def require_room(threads: int, more: int = 0) -> None:
    """Under `ulimit -v`, before so many threads call BLAS. NumPy's has a buffer of its own."""
    require_bytes("BLAS", (threads + 1) * BUFFER + more, address_space_left(), "memory")


def host_threads() -> int:
    """What the host allows BLAS, whatever solves are under way; 0 if that is unknown."""
    if _thread.allowed is not None:
        return _thread.allowed
    found = pools()
    with _process.lock:
        sizes = [_process.sizes.get(k) or pool.size() for k, pool in enumerate(found)]
    return min(filter(None, sizes), default=0)


@contextmanager
def on_one_thread() -> Iterator[None]:
    own = [(pool, pool.own_setting()) for pool in pools() if pool.own_setting]
    holder, outer = object(), _thread.allowed
    try:
        _thread.allowed = host_threads()
        _process.enter(holder)
        for pool, _ in own:
            pool.resize(1)
        yield
    finally:
        for pool, setting in own:
            pool.resize(setting)
        _process.leave(holder)
        _thread.allowed = outer


def with_our_limits(job: Callable[[], None]) -> Callable[[], None]:
    """Wraps the job of a new thread, which inherits neither our limit nor the host's."""
    allowed = _thread.allowed

    def limited() -> None:
        _thread.allowed = allowed
        with on_one_thread():
            job()

    return job if allowed is None else limited


class _Thread(local):
    allowed: int | None = None  # the host's count, while our own limit hides it


class _ProcessLimit:
    """The first holder limits the process's pools, and the last to go restores them."""

    def __init__(self) -> None:
        self.lock = RLock()
        self.sizes: dict[int, int] = {}  # the host's, by pool
        self._holders: set[object] = set()

    def enter(self, holder: object) -> None:
        with self.lock:
            self._holders.add(holder)
            for k, pool in enumerate(pools()):
                if not pool.per_thread and (size := pool.size() or 1) > 1:
                    self.sizes[k] = size
                    pool.resize(1)

    def leave(self, holder: object) -> None:
        with self.lock:
            self._holders.discard(holder)
            while self.sizes and not self._holders:
                k, size = self.sizes.popitem()
                if pools()[k].size() <= 1:  # else the host has changed it since
                    pools()[k].resize(size)

    def after_fork(self) -> None:
        """The child has none of the threads that were solving."""
        self.lock, self._holders = RLock(), set()
        self.leave(None)


_thread, _process = _Thread(), _ProcessLimit()
if hasattr(os, "register_at_fork"):
    # OpenBLAS stops its threads for a fork, and a resize starts them: the two must not meet.
    os.register_at_fork(
        before=lambda: _process.lock.acquire(),
        after_in_parent=lambda: _process.lock.release(),
        after_in_child=_process.after_fork,
    )
