import numpy as np
from scipy import sparse

from ipsolve.arrays import Indices, Vector
from ipsolve.linalg._team import Team
from ipsolve.linalg.ldl.layout import Layout
from ipsolve.linalg.ldl.schedule import Schedule
from ipsolve.linalg.machine import Pause

class Factor:
    pivots: Vector
    def __init__(
        self,
        layout: Layout,
        schedule: Schedule,
        by_rows: sparse.csr_array,
        is_kept: np.ndarray,
        links: tuple[Indices, Indices, Vector],
        team: Team,
    ) -> None: ...
    def load(self, weights: Vector, diagonal: Vector, floor: Vector, single: bool) -> None: ...
    def work(self, first: int, last: int, pause: Pause) -> None: ...
