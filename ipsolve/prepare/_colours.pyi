from collections.abc import Sequence

from scipy import sparse

from ipsolve.base.arrays import Indices, Vector

def refine(
    A: sparse.csc_array, attributes: Sequence[Sequence[Vector]], most: int
) -> Indices | None: ...
