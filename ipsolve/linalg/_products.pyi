from scipy import sparse

from ipsolve.base.arrays import Indices, Vector
from ipsolve.runtime._pool import ThreadPool

TINY: float

class Products:
    shape: tuple[int, int]
    pool: ThreadPool
    by_rows: sparse.csr_array | None
    def __init__(
        self,
        A: sparse.csc_array,
        pool: ThreadPool | None = None,
        by_rows: sparse.csr_array | None = None,
    ) -> None: ...
    def mixed(self, alpha: float, a: Vector, beta: float, b: Vector) -> Vector: ...
    def residual(self, b: Vector, x: Vector) -> Vector: ...
    def reduced(self, c: Vector, u: Vector) -> Vector: ...
    def weighted(self, d: Vector, c: Vector | None, r: Vector) -> Vector: ...
    def direction(
        self, d: Vector, c: Vector | None, u: Vector, kept: Indices | None = None
    ) -> Vector: ...
    def errors(
        self,
        s: Vector,
        u: Vector,
        r: Vector,
        delta: Vector | None,
        c: Vector | None = None,
        d: Vector | None = None,
        kept: Indices | None = None,
        unit: float = 1,
    ) -> Vector: ...
    def normal(self, columns: Indices, d: Vector, u: Vector) -> Vector: ...
    def normal_diagonal(self, columns: Indices, d: Vector) -> Vector: ...
    def add_outer(self, normal: Vector, columns: Indices, d: Vector) -> None: ...
