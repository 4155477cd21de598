from ipsolve.arrays import Indices, Vector
from ipsolve.linalg.ldl._factor import Factor

class Solver:
    def __init__(
        self, factor: Factor, kept: Indices, runs: Indices, part_start: Indices, top_nodes: Indices
    ) -> None: ...
    def solve(self, of_rows: Vector, of_columns: Vector) -> tuple[Vector, Vector]: ...
