"""What a model holds. The matrix is read block by block, since it may not fit in memory."""

from collections.abc import Sequence
from math import ceil

import numpy as np

from ipsolve.base.arrays import Vector
from ipsolve.blocks import sources_of
from ipsolve.cli.display.summary import Report
from ipsolve.linalg.ordering.search import LONG_COLUMN
from ipsolve.model import Model
from ipsolve.relax.advice import RANGES, crossed_bounds, extremes, range_warnings

DENSE_FACTOR = 5  # times the mean length, as in the search for an ordering
LONGEST_LISTED = 5
MOST_PIXELS = 150, 220  # down and across: each must still be wider than a point of the picture


def contents(model: Model) -> Report:
    row_lengths, column_lengths = np.zeros(model.shape[0], int), []
    for source in sources_of(model):
        block = source.load()
        row_lengths += np.bincount(block.rows, minlength=len(row_lengths))
        column_lengths.append(np.diff(block.start))
    row_kinds = "equality", "ranged", "greater_or_equal", "less_or_equal", "free"
    column_kinds = "fixed", "boxed", "bounded_below", "bounded_above", "free"
    rows = {"kinds": _kinds(row_kinds, model.row_lower, model.row_upper)}
    columns = {"kinds": _kinds(column_kinds, model.lower, model.upper)}
    return {
        "rows": rows | _lengths(row_lengths, model.row_names),
        "columns": columns | _lengths(np.concatenate(column_lengths), model.column_names),
        "ranges": {kind: _range(model, kind) for kind in RANGES},
    }


def warnings(model: Model) -> list[str]:
    crossing = crossed_bounds(model)
    wide = range_warnings(model, sources_of(model))
    return [*wide, crossing] if crossing else wide


def pixels(model: Model) -> tuple[Vector, tuple[int, int]]:
    """The matrix itself if it is small, or else the count of nonzeros in each patch of it; and a
    patch's rows and columns. Patches of unequal size would show as stripes."""
    m, n = model.shape
    down, across = max(ceil(m / MOST_PIXELS[0]), 1), max(ceil(n / MOST_PIXELS[1]), 1)
    if down == across == 1:
        return model.A.toarray(), (1, 1)
    counts = np.zeros((ceil(m / down), ceil(n / across)))
    for source in sources_of(model):
        block = source.load()
        columns = np.repeat(block.first + np.arange(len(block.c)), np.diff(block.start))
        places = block.rows // down * counts.shape[1] + columns // across
        counts += np.bincount(places, minlength=counts.size).reshape(counts.shape)
    return counts, (down, across)


def _kinds(names: tuple[str, ...], lower: Vector, upper: Vector) -> dict[str, int]:
    below, above = np.isfinite(lower), np.isfinite(upper)
    kinds = np.select([lower == upper, below & above, below, above], range(4), 4)
    return dict(zip(names, np.bincount(kinds, minlength=5).tolist(), strict=True))


def _lengths(lengths: np.ndarray, names: Sequence[str]) -> Report:
    dense_above = max(LONG_COLUMN, DENSE_FACTOR * int(lengths.sum()) // max(len(lengths), 1))
    longest = np.argsort(-lengths, kind="stable")[:LONGEST_LISTED].tolist()
    return {
        "empty": np.count_nonzero(lengths == 0),
        "dense": np.count_nonzero(lengths > dense_above),
        "dense_above": dense_above,
        "longest": [{"name": names[k], "nonzeros": lengths[k]} for k in longest],
    }


def _range(model: Model, kind: str) -> Report | None:
    if not (ends := extremes(model, kind, sources_of(model))):
        return None
    return {"smallest": ends[0]._asdict(), "largest": ends[1]._asdict()}
