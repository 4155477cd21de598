"""The machine's cores and memory."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from threading import Lock
from typing import Any, TypeVar

from ipsolve.errors import InputError

T = TypeVar("T")
Pause = Callable[[str], None]  # told now and then what long work is doing; it may raise to stop it

GIB = 2**30
MAX_DEFAULT_THREADS = 8


def no_pause(doing: str) -> None:
    pass


def default_threads() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    asked = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    limits = [cores, _cpu_quota(), _BLAS_LIMITS.callers(), int(asked) if asked.isdecimal() else 0]
    return min([MAX_DEFAULT_THREADS, *filter(None, limits)])


@cache
def _cpu_quota(root: Path = Path("/sys/fs/cgroup")) -> int | None:
    """The whole cores that a container may keep busy, by either version of control groups."""
    for files in ("cpu.max",), ("cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"):
        with suppress(OSError, ValueError):
            quota, period = map(int, " ".join((root / file).read_text() for file in files).split())
            return max(quota // period, 1) if quota > 0 else None
    return None


def together(jobs: Sequence[Callable[[], T]], at_once: bool = True) -> list[T]:
    """Run the jobs at once, the first on this thread. They must release the GIL to gain by it."""
    if not at_once:
        return [job() for job in jobs]
    others = [_pool(os.getpid()).submit(job) for job in jobs[1:]]
    try:
        first = jobs[0]()
    finally:
        rest = [job.result() for job in others]
    return [first, *rest]


@cache
def load_blas() -> Any:
    """Returns its thread pools. Loading takes far longer than a small model's solve."""
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded before the pools are listed)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


@contextmanager
def blas_threads(count: int) -> Iterator[None]:
    """Idle BLAS threads spin and slow everything else, so they are let in for large work only."""
    _BLAS_LIMITS.request(count)
    try:
        yield
    finally:
        _BLAS_LIMITS.release(count)


class TooLarge(InputError):
    pass


def fits_in_memory(size: float) -> bool:
    return size <= GIB / 8 or size <= available_memory()


def require_memory(size: float) -> None:
    """Refuse a factorisation of `size` bytes that cannot fit, before the system kills us for it."""
    if not fits_in_memory(size):
        require_bytes("the factorisation", size, available_memory(), "memory")


def require_bytes(what: str, needed: float, free: float, kind: str) -> None:
    if needed > free:
        raise TooLarge(
            f"{what} needs about {needed / GIB:,.1f} GiB of {kind}, "
            f"and {free / GIB:,.1f} GiB is available"
        )


def available_memory() -> float:
    """Bytes, by the tightest of the limits that this system shows."""
    limits = [float("inf")]
    with suppress(AttributeError, OSError, ValueError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(OSError, IndexError):
        limits.append(_kilobytes("/proc/meminfo", "MemAvailable:"))
    for group in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            limits.append(int(Path(group).read_text()))
    with suppress(ImportError, OSError, IndexError):
        import resource

        if (address_space := resource.getrlimit(resource.RLIMIT_AS)[0]) > 0:
            limits.append(address_space - _kilobytes("/proc/self/status", "VmSize:"))
    return min(limits)


def _kilobytes(table: str, label: str) -> int:
    return 1024 * int(Path(table).read_text().split(label)[1].split()[0])


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One for each process: a forked child inherits the pool but not its threads."""
    return ThreadPoolExecutor(max_workers=64, thread_name_prefix=f"ipsolve-{process}")


class _BlasLimits:
    """BLAS has one setting a process, and solves on several threads may end in any order."""

    def __init__(self) -> None:
        self._callers = 0
        self.forget()

    def forget(self) -> None:
        self._lock = Lock()
        self._requests: list[int] = []

    def callers(self) -> int:
        """The setting as it is without our own requests."""
        with self._lock:
            return self._callers if self._requests else self._setting()

    def _setting(self) -> int:
        return min((library.num_threads for library in load_blas().lib_controllers), default=0)

    def request(self, count: int) -> None:
        with self._lock:
            if not self._requests:
                self._callers = self._setting()
                self._restore = load_blas().limit(limits=count).restore_original_limits
            elif count > max(self._requests):
                load_blas().limit(limits=count)
            self._requests.append(count)

    def release(self, count: int) -> None:
        with self._lock:
            self._requests.remove(count)
            if not self._requests:
                self._restore()
            elif count > max(self._requests):
                load_blas().limit(limits=max(self._requests))


_BLAS_LIMITS = _BlasLimits()
if hasattr(os, "register_at_fork"):  # another thread may hold the lock as we fork
    os.register_at_fork(after_in_child=_BLAS_LIMITS.forget)
