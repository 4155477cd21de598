from ipsolve.arrays import Vector
from ipsolve.linalg._team import Team
from ipsolve.methods.bounds import Bounds

class Passes:
    def __init__(self, bounds: Bounds, radius_factors: Vector, team: Team) -> None: ...
    def weigh(self, weights: Vector) -> tuple[Vector, Vector]: ...
    def rates(self, s: Vector) -> tuple[Vector, float, float]: ...
    def sum(
        self, a: Vector, t: float, b: Vector, beta: float, c: Vector
    ) -> tuple[Vector, tuple[Vector, float, float]]: ...
    def inner(self, a: Vector, b: Vector, D: Vector) -> tuple[float, float]: ...
    def move(
        self, x: Vector, gaps: Vector, step: float, s: Vector, rates: Vector
    ) -> tuple[Vector, Vector, Vector, Vector]: ...
    def product_means(
        self,
        rates: Vector,
        slopes: Vector,
        products: Vector,
        beta: float,
        gamma: float,
        kept: float,
    ) -> tuple[float, float]: ...

def highest_line(
    rates: Vector, slopes: Vector, beta: float, floor: float
) -> tuple[float, float]: ...
def lines_above(
    rates: Vector, slopes: Vector, beta: float, level: float
) -> tuple[Vector, Vector]: ...
