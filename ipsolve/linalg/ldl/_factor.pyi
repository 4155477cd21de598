import numpy as np
from scipy import sparse

from ipsolve.arrays import Indices, Vector
from ipsolve.linalg._team import Team
from ipsolve.linalg.ldl.symbolic import Panels

class Factor:
    pivots: Vector
    def __init__(
        self,
        layout: Panels,
        by_rows: sparse.csr_array,
        is_kept: np.ndarray,
        links: tuple[Indices, Indices, Vector],
        team: Team,
    ) -> None: ...
    def load(self, weights: Vector, diagonal: Vector, floor: Vector) -> None: ...
    def work(self, first: int, last: int) -> None: ...
