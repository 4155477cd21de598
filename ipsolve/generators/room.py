"""Refuse a problem that is too large to make, before the system kills us for it."""

from ipsolve.errors import InputError
from ipsolve.linalg.machine import GIB, available_memory


def require_room(needed: float, free: float, kind: str) -> None:
    """Both sizes are in bytes."""
    if needed > free:
        raise InputError(
            f"a problem of this size needs about {needed / GIB:,.1f} GiB of {kind}, "
            f"and {free / GIB:,.1f} GiB is available"
        )


def require_memory(needed: float) -> None:
    require_room(needed, available_memory(), "memory")
