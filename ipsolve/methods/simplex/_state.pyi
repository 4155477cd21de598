from collections.abc import Callable
from enum import IntEnum
from typing import Any

from ipsolve.base.arrays import Codes, Indices, Mask, Vector

class Outcome(IntEnum):
    PAUSED = 0
    OPTIMAL = 1
    INFEASIBLE = 2
    UNBOUNDED = 3
    DEGENERATE = 4
    INACCURATE = 5

class Factor:
    work: float
    factorizations: int

class State:
    pivots: int
    steps: int
    factor: Factor
    lower: Vector
    upper: Vector
    cost: Vector
    x: Vector
    z: Vector
    y: Vector
    way: Codes
    is_basic: Mask
    primal_tolerance: float
    dual_tolerance: float
    smallest_pivot: float
    def __init__(self, start: Indices, rows: Indices, values: Vector, m: int) -> None: ...
    def start_from(self, wanted: Any, smallest_pivot: float, least_rcond: float) -> None: ...
    def recompute(self, refactorize: bool = False) -> None: ...
    def refine(self) -> None: ...
    def infeasibilities(self) -> tuple[float, float, float]: ...
    def tighten_pivoting(self) -> None: ...
    def check_interrupt_with(self, check_interrupt: Callable[[float], None]) -> None: ...
    def note_bounds(self) -> None: ...
    def violations(self) -> int: ...
