"""What a way of solving the KKT system must offer."""

from collections.abc import Sequence
from typing import Protocol

from ipsolve.base.arrays import Vector
from ipsolve.runtime.work import Cost

# c and r. None stands for zeros. A c that is zero but at the kept columns may list just those.
RightHandSide = tuple[Vector | None, Vector]
Solution = tuple[Vector, Vector]  # s and u


class Backend(Protocol):
    """Solves the equations that `system.py` states, as accurately as one factor allows."""

    cost: Cost  # expected

    @property
    def work(self) -> float:
        """What it has spent so far."""

    def factor(self, weights: Vector, regularisation: Vector | float, single: bool) -> None:
        """`single` asks for single precision, which a backend may ignore."""

    def solve(self, rhs: Sequence[RightHandSide], accuracy: float | None = None) -> list[Solution]:
        """An iterative backend stops at this `accuracy` in A s + δu = r."""
