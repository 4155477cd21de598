"""Refuse a problem that is too large to make, before the system kills us for it."""

from ipsolve.runtime.machine import available_memory, require_bytes


def require_room(needed: float, free: float, kind: str) -> None:
    """Both sizes are in bytes."""
    require_bytes("a problem of this size", needed, free, kind)


def require_memory(needed: float) -> None:
    require_room(needed, available_memory(), "memory")
