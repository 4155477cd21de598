from ipsolve.arrays import Indices, Vector

def balance(
    start: Indices, rows: Indices, values: Vector, m: int, passes: int
) -> tuple[Vector, Vector]: ...
def scaled(
    start: Indices, rows: Indices, values: Vector, row: Vector, column: Vector
) -> Vector: ...
