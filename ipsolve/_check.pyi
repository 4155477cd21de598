from ipsolve.arrays import Indices, Vector

def columns(
    start: Indices,
    rows: Indices,
    values: Vector,
    c: Vector,
    sense: float,
    lower: Vector,
    upper: Vector,
    x: Vector,
    y: Vector,
    row_sums: Vector,
    reduced: Vector,
) -> tuple[float, ...]: ...
def rows(
    row_sums: Vector, lower: Vector, upper: Vector, y: Vector, floor: float
) -> tuple[float, ...]: ...
