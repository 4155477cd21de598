from ipsolve.arrays import Indices, Offsets, Vector

def eliminate(
    start: Offsets, neighbours: Indices, order: Indices
) -> tuple[Indices, Indices, Indices]: ...
def supernodes(parent: Indices, height: Indices) -> Indices: ...
def supernode_rows(
    start: Offsets,
    neighbours: Indices,
    order: Indices,
    parent: Indices,
    first: Indices,
    row_start: Offsets,
) -> Indices: ...
def updates(
    first: Indices, height: Indices, row_start: Offsets, rows: Indices
) -> tuple[Offsets, Indices, Indices, Vector]: ...
def tasks(parent: Indices, work: Vector, grain: float) -> Indices: ...
