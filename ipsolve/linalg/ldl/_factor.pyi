import numpy as np
from scipy import sparse

from ipsolve.arrays import Indices, Vector
from ipsolve.linalg.ldl.symbolic import Panels

class Factor:
    def __init__(
        self,
        panels: Panels,
        by_rows: sparse.csr_array,
        is_kept: np.ndarray,
        links: tuple[Indices, Indices, Vector],
    ) -> None: ...
    def load(self, weights: Vector, diagonal: Vector, floor: Vector) -> None: ...
    def work(self) -> None: ...
    def solve(self, rhs: Vector) -> None: ...
