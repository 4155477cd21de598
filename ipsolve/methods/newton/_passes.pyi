from ipsolve.base.arrays import Offsets, Vector
from ipsolve.blocks import Block

def best_step(
    v: Vector,
    dv: Vector,
    weights: Vector,
    lower: Vector,
    upper: Vector,
    slope: float,
    curvature: float,
) -> float: ...
def price_block(
    block: Block, sense: float, y: Vector, skipped: Offsets, count: int
) -> tuple[Vector, Offsets, Vector, Offsets, float]: ...
