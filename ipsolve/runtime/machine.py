"""The cores and the memory that this process may use."""

import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

from ipsolve.errors import TooLarge

try:
    import resource
except ImportError:  # Windows
    resource = None  # type: ignore[assignment]

InterruptCheck = Callable[
    [str], None
]  # told now and then what long work is doing; it may raise to stop it

MIB, GIB = 2**20, 2**30
THREAD_SPACE = 256 * MIB  # of addresses: a stack, a heap, BLAS's buffers, and some to spare
ROOT = Path("/")


def never_interrupt(doing: str) -> None:
    pass


def cores() -> int:
    """By the affinity, the control groups and OMP_NUM_THREADS."""
    own = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    asked = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    return min(filter(None, [own or 1, _cpu_quota(ROOT), int(asked) if asked.isdecimal() else 0]))


def threads_with_room(threads: int) -> int:
    return max(int(min(threads, address_space_left() / THREAD_SPACE)), 1)


def python() -> str | None:
    """The interpreter, unless we run inside a frozen or embedding program: then
    `sys.executable` is that program, and must not be started."""
    is_python = re.fullmatch(r"(?i)pythonw?[\d.]*[dt]*(\.exe)?", Path(sys.executable or "").name)
    return sys.executable if is_python and not getattr(sys, "frozen", False) else None


def fits_in_memory(size: float) -> bool:
    return size <= GIB / 8 or size <= available_memory()


def require_memory(size: float, what: str = "the factorisation") -> None:
    """Refuse `size` bytes that cannot fit, before the system kills us for it."""
    if not fits_in_memory(size):
        require_bytes(what, size, available_memory(), "memory")


def require_bytes(what: str, needed: float, free: float, kind: str) -> None:
    if needed > free:
        raise TooLarge(
            f"{what} needs about {_size(needed)} of {kind}, and {_size(free)} is available"
        )


def _size(count: float) -> str:
    return f"{count / GIB:,.1f} GiB" if count >= GIB / 10 else f"{max(count, 0) / MIB:.0f} MiB"


def available_memory() -> float:
    """Bytes, by the tightest of the limits that this system shows."""
    import psutil  # slow to import, and a small model never asks

    limits = [address_space_left(), *_group_memory(ROOT)]
    with suppress(OSError):  # a sandbox may have no /proc
        limits.append(psutil.virtual_memory().available)
    return min(limits)


def address_space_left() -> float:
    """Under `ulimit -v` and `ulimit -d`."""
    left = float("inf")
    if resource:
        for kind, label in (resource.RLIMIT_AS, "VmSize:"), (resource.RLIMIT_DATA, "VmData:"):
            if 0 < (limit := resource.getrlimit(kind)[0]) < 2**62:
                with suppress(OSError, IndexError):
                    left = min(left, limit - 1024 * _entry(Path("/proc/self/status"), label))
    return left


def _entry(table: Path, label: str) -> int:
    return int(re.split(rf"(?m)^{label}\s", table.read_text())[1].split()[0])


def _groups(root: Path, controller: str) -> Iterator[Path]:
    """The folders of our control group and all above it, by either version. A job scheduler or
    systemd sets its limits on one of these, and a container on the topmost."""
    lines = ["0::/", f"1:{controller}:/"]
    with suppress(OSError):
        lines += (root / "proc/self/cgroup").read_text().splitlines()
    for _, controllers, path in (line.split(":", 2) for line in lines if line.count(":") > 1):
        if not controllers or controller in controllers.split(","):
            own = Path(path.lstrip("/"))
            for group in own, *own.parents:
                yield root / "sys/fs/cgroup" / (controllers and controller) / group


@cache
def _cpu_quota(root: Path) -> int | None:
    """The whole cores that we may keep busy."""
    quotas = []
    for group in _groups(root, "cpu"):
        for files in ("cpu.max",), ("cpu.cfs_quota_us", "cpu.cfs_period_us"):
            with suppress(OSError, ValueError):
                quota, period = map(int, " ".join((group / f).read_text() for f in files).split())
                quotas += [max(quota // period, 1)] * (quota > 0)
    return min(quotas, default=None)


def _group_memory(root: Path) -> Iterator[int]:
    """Each limit, less what its group holds and could not give back: its processes' own
    memory, and shared memory, which includes the files in a tmpfs."""
    for group in _groups(root, "memory"):
        for file, *labels in (
            ("memory.max", "anon", "shmem"),
            ("memory.limit_in_bytes", "total_rss", "total_shmem"),
        ):
            with suppress(OSError, ValueError):
                left = int((group / file).read_text())
                for label in labels:
                    with suppress(OSError, IndexError):
                        left -= _entry(group / "memory.stat", label)
                yield left
