from ipsolve.base.arrays import Indices, Offsets, Vector

def elimination_tree(start: Offsets, neighbours: Indices, order: Indices) -> Indices: ...
def postorder(order: Indices, parent: Indices) -> tuple[Indices, Indices, Indices]: ...
def column_counts(
    start: Offsets, neighbours: Indices, order: Indices, parent: Indices, first: Indices
) -> Indices: ...
def short_subtrees(parent: Indices, count: Indices, longest: int) -> Indices: ...
def relaxed_supernodes(parent: Indices, height: Indices) -> Indices: ...
def row_structure(
    start: Offsets,
    neighbours: Indices,
    order: Indices,
    parent: Indices,
    first: Indices,
    row_start: Offsets,
) -> Indices: ...
def scatter_work(first: Indices, row_start: Offsets, rows: Indices) -> Vector: ...
def updates(
    first: Indices,
    height: Indices,
    row_start: Offsets,
    rows: Indices,
    first_tile: Indices,
    tiles: Indices,
) -> tuple[Offsets, Indices, Indices, Vector]: ...
def subtree_sums(parent: Indices, values: Vector) -> Vector: ...
def path_sums(parent: Indices, values: Vector) -> Vector: ...
def private_rows(
    rows: Indices,
    row_start: Offsets,
    height: Indices,
    part: Indices,
    parts: int,
    place_in_top: Indices,
    top: int,
) -> Indices: ...
