"""The drop tolerance, for tiny values: what cos(π/2) or 0.1 + 0.2 − 0.3 leaves of a zero.

They are dropped if a wide gap parts them from the rest of their kind, and if their own row or
column is not simply written in tiny units.
"""

import numpy as np

from ipsolve.base.arrays import Mask, Vector, largest, size_range
from ipsolve.blocks import BlockModel
from ipsolve.model import BOUNDS, Model
from ipsolve.tolerances import DROP_TOLERANCE, TINY_GAP


def without_tiny_values(model: Model) -> Model:
    """A copy with the tiny values at zero, or `model` itself if it has none.

    A matrix that stays in its blocks is not searched.
    """
    if isinstance(model, BlockModel):
        return model
    bounds = [getattr(model, name) for name in BOUNDS]
    entry_cut, cost_cut, bound_cut = _cut(model.A.data), _cut(model.c), _cut(*bounds)
    if not (entry_cut or cost_cut or bound_cut):
        return model

    A = model.A
    sizes, column_of = np.abs(A.data), np.repeat(np.arange(A.shape[1]), np.diff(A.indptr))
    row_size, column_size = np.zeros(A.shape[0]), np.zeros(A.shape[1])
    np.maximum.at(row_size, A.indices, sizes)
    np.maximum.at(column_size, column_of, sizes)

    # A row or column of tiny entries is in tiny units if its bound or cost is tiny too.
    # An empty column with no cost would have no reason to be there, while an empty row is common.
    real_row = sizes <= DROP_TOLERANCE * row_size[A.indices]
    real_column = sizes <= DROP_TOLERANCE * column_size[column_of]
    tiny_rhs = _is_tiny(np.array([model.row_lower, model.row_upper]), DROP_TOLERANCE).any(axis=0)
    rows_in_units = (tiny_rhs & (row_size > 0) & (row_size <= entry_cut)).any()
    empty_row = (row_size <= entry_cut)[A.indices] & ~rows_in_units
    empty_column = ((column_size <= entry_cut) & (np.abs(model.c) > DROP_TOLERANCE))[column_of]
    dropped = (sizes <= entry_cut) & (
        (real_row & (real_column | empty_column)) | (real_column & empty_row)
    )

    changes = {}
    if (dropped & (sizes > 0)).any():
        changes["A"] = A.copy()
        changes["A"].data[dropped] = 0
        changes["A"].eliminate_zeros()
    row_unit, column_unit = (np.where(s > 0, np.minimum(s, 1), 1) for s in (row_size, column_size))
    cuts = {"c": np.minimum(cost_cut, DROP_TOLERANCE * column_unit)}
    cuts |= dict.fromkeys(BOUNDS[:2], np.minimum(bound_cut, DROP_TOLERANCE * row_unit))
    cuts |= dict.fromkeys(
        BOUNDS[2:], np.minimum(bound_cut, DROP_TOLERANCE / np.maximum(column_size, 1))
    )
    for name, cut in cuts.items():
        if (tiny := _is_tiny(values := getattr(model, name), cut)).any():
            changes[name] = np.where(tiny, 0.0, values)
    return model._with(**changes) if changes else model


def about_tiny_values(original: Model, cleaned: Model) -> str:
    dropped = [(original.A - cleaned.A).data]
    for name in ("c", *BOUNDS):
        before, after = getattr(original, name), getattr(cleaned, name)
        dropped.append(before[before != after])
    values = np.concatenate(dropped)
    numbers = "1 number" if len(values) == 1 else f"{len(values):,} numbers"
    return (
        f"taken as zero, for looking like rounding residue: {numbers} up to {largest(values):.0e}"
    )


def _cut(*kind: Vector) -> float:
    """The largest of the tiny sizes that lie below a wide gap; 0 if there are none."""
    if min(size_range(values)[0] for values in kind) > DROP_TOLERANCE:
        return 0.0
    sizes = np.abs(np.concatenate(kind))
    next_larger = sizes[sizes > DROP_TOLERANCE].min(initial=np.inf)
    if next_larger == np.inf:
        return 0.0
    sizes = np.append(np.unique(sizes[(sizes > 0) & (sizes <= DROP_TOLERANCE)]), next_larger)
    return float(sizes[:-1][sizes[1:] >= TINY_GAP * sizes[:-1]].max(initial=0.0))


def _is_tiny(values: Vector, cut: Vector | float) -> Mask:
    return (values != 0) & (np.abs(values) <= cut)
