from ipsolve.base.arrays import Vector
from ipsolve.methods.bounds import Bounds
from ipsolve.runtime._pool import ThreadPool

class Barrier:
    slack: Vector
    z: Vector
    def __init__(
        self, bounds: Bounds, slack: Vector, z: Vector, columns: int, pool: ThreadPool
    ) -> None: ...
    def linearise(
        self, x: Vector, dual_residual: Vector, proximal: float, mu: float, usual: float
    ) -> tuple[Vector, float, Vector]: ...
    def corrected(self, dslack: Vector, dz: Vector, target: float) -> Vector: ...
    def cost(self, dual_residual: Vector, change: Vector) -> Vector: ...
    def follow(self, dx: Vector, change: Vector) -> tuple[Vector, Vector, float, float]: ...
    def steps_between(
        self, dslack: Vector, dz: Vector, other_dslack: Vector, other_dz: Vector, weight: float
    ) -> tuple[float, float]: ...
    def mean_complementarity(
        self, dslack: Vector, dz: Vector, primal: float, dual: float
    ) -> float: ...
    def recentred(
        self,
        change: Vector,
        dslack: Vector,
        dz: Vector,
        primal: float,
        dual: float,
        low: float,
        high: float,
    ) -> Vector: ...
    def advance(
        self, x: Vector, dx: Vector, dslack: Vector, dz: Vector, primal: float, dual: float
    ) -> Vector: ...
