from ipsolve.base.arrays import Indices, Offsets, Vector

def best_step(
    v: Vector,
    dv: Vector,
    weights: Vector,
    lower: Vector,
    upper: Vector,
    slope: float,
    curvature: float,
) -> float: ...
def screen(
    first: int,
    start: Indices,
    rows: Indices,
    values: Vector,
    c: Vector,
    sense: float,
    lower: Vector,
    upper: Vector,
    y: Vector,
    skipped: Offsets,
    count: int,
) -> tuple[Vector, Offsets, Vector, Offsets, float]: ...
