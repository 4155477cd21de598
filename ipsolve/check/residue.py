"""Rounding residue: what cos(π/2) or 0.1 + 0.2 − 0.3 leaves where a zero was meant.

Tiny numbers are residue if a wide gap parts them from the rest of their kind, and if their own row
or column is not simply written in tiny units.
"""

import numpy as np

from ipsolve.arrays import Mask, Vector, size_range
from ipsolve.blocks import BlockModel
from ipsolve.model import Model

TINY = 1e-12  # of 1, and of the numbers around it
GAP = 1e7
LIMITS = ("row_lower", "row_upper", "lower", "upper")


def without_residue(model: Model) -> Model:
    """`model` itself if it has none. A matrix that stays in its blocks is not searched."""
    if isinstance(model, BlockModel):
        return model
    limits = [getattr(model, name) for name in LIMITS]
    entry_cut, cost_cut, limit_cut = _cut(model.A.data), _cut(model.c), _cut(*limits)
    if not (entry_cut or cost_cut or limit_cut):
        return model

    A = model.A
    sizes, column_of = np.abs(A.data), np.repeat(np.arange(A.shape[1]), np.diff(A.indptr))
    row_size, column_size = np.zeros(A.shape[0]), np.zeros(A.shape[1])
    np.maximum.at(row_size, A.indices, sizes)
    np.maximum.at(column_size, column_of, sizes)

    # A line with nothing but tiny entries is in tiny units if its side or cost is tiny too.
    # An empty column with no cost would have no reason to be there, while an empty row is common.
    real_row, real_column = (
        sizes <= TINY * row_size[A.indices],
        sizes <= TINY * column_size[column_of],
    )
    tiny_side = _is_tiny(model.row_lower, TINY) | _is_tiny(model.row_upper, TINY)
    rows_in_units = (tiny_side & (row_size > 0) & (row_size <= entry_cut)).any()
    empty_row = (row_size <= entry_cut)[A.indices] & ~rows_in_units
    empty_column = ((column_size <= entry_cut) & (np.abs(model.c) > TINY))[column_of]
    dropped = (sizes <= entry_cut) & (
        (real_row & (real_column | empty_column)) | (real_column & empty_row)
    )

    changes = {}
    if (dropped & (sizes > 0)).any():
        changes["A"] = A.copy()
        changes["A"].data[dropped] = 0
        changes["A"].eliminate_zeros()
    row_unit, column_unit = (np.where(s > 0, np.minimum(s, 1), 1) for s in (row_size, column_size))
    cuts = {"c": np.minimum(cost_cut, TINY * column_unit)}
    cuts |= dict.fromkeys(LIMITS[:2], np.minimum(limit_cut, TINY * row_unit))
    cuts |= dict.fromkeys(LIMITS[2:], np.minimum(limit_cut, TINY / np.maximum(column_size, 1)))
    for name, cut in cuts.items():
        if (tiny := _is_tiny(values := getattr(model, name), cut)).any():
            changes[name] = np.where(tiny, 0.0, values)
    return model._with(**changes) if changes else model


def _cut(*kind: Vector) -> float:
    """The largest of the tiny sizes that lie below a wide gap; 0 if there are none."""
    if min(size_range(values)[0] for values in kind) > TINY:
        return 0.0
    sizes = np.abs(np.concatenate(kind))
    next_larger = sizes[sizes > TINY].min(initial=np.inf)
    if next_larger == np.inf:
        return 0.0
    sizes = np.append(np.unique(sizes[(sizes > 0) & (sizes <= TINY)]), next_larger)
    return float(sizes[:-1][sizes[1:] >= GAP * sizes[:-1]].max(initial=0.0))


def _is_tiny(values: Vector, cut: Vector | float) -> Mask:
    return (values != 0) & (np.abs(values) <= cut)
