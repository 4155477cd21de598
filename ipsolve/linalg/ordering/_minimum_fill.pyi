from collections.abc import Callable

from ipsolve.base.arrays import Indices, Offsets

def graph(
    column_start: Indices,
    column_rows: Indices,
    row_start: Indices,
    row_columns: Indices,
    kept: Indices,
) -> tuple[Offsets, Indices]: ...

class MinimumFill:
    def __init__(
        self, start: Offsets, neighbours: Indices, late: Indices | None = None
    ) -> None: ...
    def order(
        self, check_interrupt: Callable[[str], None], most_flops: float = ...
    ) -> Indices | None: ...
