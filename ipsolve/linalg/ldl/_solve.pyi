from ipsolve.base.arrays import Vector
from ipsolve.linalg.ldl._factor import Factor
from ipsolve.linalg.ldl.schedule import Parts

class Solver:
    def __init__(self, factor: Factor, rows: int, parts: Parts) -> None: ...
    def solve(self, rhs: list[tuple[Vector | None, Vector]]) -> list[Vector]: ...
