from ipsolve.arrays import Indices, Vector
from ipsolve.linalg._team import Team

class Barrier:
    def __init__(
        self,
        column: Indices,
        sign: Vector,
        bound: Vector,
        gap: Vector,
        z: Vector,
        columns: int,
        team: Team,
    ) -> None: ...
    def linearise(
        self, x: Vector, dual_residual: Vector, proximal: float, mu: float, usual: float
    ) -> tuple[Vector, float, Vector]: ...
    def corrected(self, dgap: Vector, dz: Vector, target: float) -> Vector: ...
    def cost(self, dual_residual: Vector, change: Vector) -> Vector: ...
    def follow(self, dx: Vector, change: Vector) -> tuple[Vector, Vector, float, float]: ...
    def steps_between(
        self, dgap: Vector, dz: Vector, other_dgap: Vector, other_dz: Vector, share: float
    ) -> tuple[float, float]: ...
    def mean_product(self, dgap: Vector, dz: Vector, primal: float, dual: float) -> float: ...
    def recentred(
        self,
        change: Vector,
        dgap: Vector,
        dz: Vector,
        primal: float,
        dual: float,
        low: float,
        high: float,
    ) -> Vector: ...
    def advance(
        self, x: Vector, dx: Vector, dgap: Vector, dz: Vector, primal: float, dual: float
    ) -> Vector: ...
