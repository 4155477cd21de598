"""What a method yields."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ipsolve.base.arrays import Vector
from ipsolve.methods.state import State

DIVERGED = 1e3  # a vector this many times its size at the start may be a certificate


@dataclass(frozen=True)
class Iterate:
    """A point and its multipliers. The method must not change the arrays afterwards.

    The first iterate is the starting point, and is not counted as an iteration.
    """

    x: Vector
    y: Vector
    phase: str
    step: float | None = None
    beta: float | None = None
    retreat: bool = False  # a safeguard raised β, or went back towards the start
    # Directions that the method suspects of being certificates; the checker decides.
    farkas: Vector | None = None
    ray: Vector | None = None
    round: int | None = None
    active_columns: int | None = None
    provisional: bool = False  # an inner step, which is not expected to be progress
    # For a checkpoint, and to be called before the method is resumed. Given that state as a fourth
    # argument, the method yields the iterates that follow this one.
    state: Callable[[], State] | None = None

    def for_the_log(self) -> dict[str, Any]:
        names = "phase", "step", "beta", "retreat", "round", "active_columns"
        return {name: getattr(self, name) for name in names}


def negligible(mu: float) -> float:
    """A residual that is not worth doubling a multiplier for, at a mean complementarity μ. Only a
    model that needs a tiny μ for its last digits takes it below 1e-9."""
    return min(max(100 * mu, 1e-13), 1e-9)
