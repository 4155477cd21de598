from array import array
from collections.abc import Callable
from typing import Any

from ipsolve.base.arrays import Indices, Vector
from ipsolve.model import Model

class PostsolveStack:
    def pack(self) -> None: ...
    def postsolve(
        self, x: Vector, y: Vector, z: Vector, certificate: bool, basic: Indices | None
    ) -> None: ...

class Problem:
    stack: PostsolveStack
    merges: array[float]
    farkas: Vector | None
    ray: Vector | None
    def __init__(self, model: Model, keep_optima: bool) -> None: ...
    def remainder(self) -> tuple[Indices, Indices, dict[str, Any]]: ...

def reduce(p: Problem, check_interrupt: Callable[[], None]) -> None: ...
def reduced_costs(model: Model, y: Vector, certificate: bool) -> Vector: ...
