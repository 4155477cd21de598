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
    row_sums: Vector, lower: Vector, upper: Vector, y: Vector, exact: bool
) -> tuple[float, ...]: ...
def exact_product(
    start: Indices, rows: Indices, values: Vector, x: Vector, row_sums: Vector
) -> None: ...
