import numpy as np
from scipy import sparse

from ipsolve.base.arrays import Indices, Vector
from ipsolve.linalg.ldl.layout import Layout
from ipsolve.linalg.ldl.schedule import Schedule
from ipsolve.runtime._pool import ThreadPool
from ipsolve.runtime.machine import InterruptCheck

class Pattern:
    def __init__(
        self,
        layout: Layout,
        schedule: Schedule,
        by_rows: sparse.csr_array,
        is_kept: np.ndarray,
        off_diagonal: tuple[Indices, Indices, Vector],
    ) -> None: ...

class Factor:
    pivots: Vector
    def __init__(self, pattern: Pattern, pool: ThreadPool) -> None: ...
    def factor(
        self,
        weights: Vector,
        diagonal: Vector,
        floor: Vector,
        single: bool,
        check_interrupt: InterruptCheck,
    ) -> None: ...
