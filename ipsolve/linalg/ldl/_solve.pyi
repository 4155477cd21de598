from ipsolve.arrays import Indices, Vector
from ipsolve.linalg.ldl._factor import Factor
from ipsolve.linalg.ldl.schedule import Parts

class Solver:
    def __init__(
        self, factor: Factor, kept: Indices, parts: Parts, widest: int, tallest: int
    ) -> None: ...
    def solve(self, of_rows: list[Vector], of_columns: list[Vector]) -> list[Vector]: ...
