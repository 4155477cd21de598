"""How L is stored.

A *supernode* is a run of columns with the same rows below them. It is cut into *panels*, each a
dense block stored by columns, and a tall panel is computed in *tiles* of rows:

     rows    panel p   p + 1           panel p has the columns first[p] to first[p + 1]
       4    ┌ d . . ┐                  and the height[p] rows listed from row_start[p]
       5    │ x d . │          tile
       6    └ x x d ┘                  Its numbers begin at offset[p]. The pivots d are
       7    ┌ x x x ┐ ┌ d . ┐          kept apart, and the dots are stored but not used.
       8    │ x x x │ │ x d │  tile
      12    └ x x x ┘ │ x x │          The panels of a supernode share one list of rows.
      20    ┌ x x x ┐ │ x x │  tile
      31    └ x x x ┘ └ x x ┘

An *update* is what one earlier panel subtracts from one tile.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ipsolve.base.arrays import Indices, Offsets, Vector
from ipsolve.linalg.ldl import _symbolic
from ipsolve.linalg.ldl.symbolic import SymbolicFactor

PANEL_WIDTH = 256
LOW_TILE, HIGH_TILE = 128, 1024  # low ones shorten the critical path, and high ones run faster
TILED_FLOPS = 1e9  # of a factorisation: a shorter one has no use for so many tasks
BUSY_WORK = 3e5  # a shorter solve has no use for cutting the busy supernodes
BUSY_FRACTION, LEAST_BUSY_WIDTH = 1 / 16, 4  # of all the scattering, for one panel


@dataclass(frozen=True)
class Layout:
    order: Indices
    first: Indices
    height: Indices
    rows: Indices
    row_start: Offsets
    offset: Offsets
    tiles: Indices  # each as (panel, from row, to row), by places in its panel
    update_start: Offsets  # of each tile's
    updates: Indices  # each as (panel, the place of its first row among the tile's columns)
    parent: Indices  # of each panel
    work: Vector  # of each tile, in multiplications


def layout_of(symbolic: SymbolicFactor, threads: int = 1) -> Layout:
    """The threads set the height of the tiles, which changes no sum."""
    bounds = _symbolic.relaxed_supernodes(symbolic.parent, symbolic.column_counts)
    height = np.diff(bounds) + symbolic.column_counts[bounds[1:] - 1] - 1
    row_start = offsets(height)
    rows = _symbolic.row_structure(
        *symbolic.graph, symbolic.order, symbolic.parent, bounds, row_start
    )

    supernode, skipped, _ = _cut(np.diff(bounds), _panel_counts(symbolic, bounds, row_start, rows))
    first = np.concatenate([bounds[supernode] + skipped, bounds[-1:]])
    height, row_start = height[supernode] - skipped, row_start[supernode] + skipped
    offset = offsets(height.astype(np.int64) * np.diff(first))

    tile_height = min(max(4 * HIGH_TILE // threads, LOW_TILE), HIGH_TILE)
    first_tile, tiles = _tiles(np.diff(first), height, symbolic.flops > TILED_FLOPS, tile_height)
    updates = _symbolic.updates(first, height, row_start, rows, first_tile, tiles)
    return Layout(symbolic.order, first, height, rows, row_start, offset, tiles, *updates)


def _panel_counts(
    symbolic: SymbolicFactor, bounds: Indices, row_start: Offsets, rows: Indices
) -> Indices:
    """Wide or busy supernodes are cut, so that threads can work on them side by side."""
    width = np.diff(bounds)
    counts = -(-width // PANEL_WIDTH)
    if symbolic.cost.solve < BUSY_WORK:
        return counts
    work = _symbolic.scatter_work(bounds, row_start, rows)
    pieces = np.rint(work / (BUSY_FRACTION * work.sum() + 1)).astype(np.int32)
    return np.maximum(counts, np.minimum(pieces, width // LEAST_BUSY_WIDTH))


def _tiles(
    width: Indices, height: Indices, is_large: bool, tile_height: int
) -> tuple[Indices, Indices]:
    """Each panel's first tile, and the tiles. A cut panel's first is its diagonal block."""
    is_cut = is_large & (np.minimum(width, height - width) > PANEL_WIDTH // 4)
    cut = np.flatnonzero(is_cut)
    below = height[cut] - width[cut]
    which, begin, end = _cut(below, -(-below // tile_height))
    heads = np.column_stack([np.arange(len(width)), 0 * width, np.where(is_cut, width, height)])
    panel = cut[which]
    others = np.column_stack([panel, width[panel] + begin, width[panel] + end])
    tiles = np.insert(heads, panel + 1, others, axis=0).astype(np.int32) if len(cut) else heads
    return offsets(np.bincount(tiles[:, 0])).astype(np.int32), tiles.astype(np.int32, copy=False)


def _cut(sizes: Indices, counts: Indices) -> tuple[np.ndarray, Indices, Indices]:
    """Cut each size into `counts` even pieces. Returns each piece's owner, begin and end."""
    whole = np.repeat(np.arange(len(sizes)), counts)
    piece = np.arange(len(whole)) - offsets(counts)[whole]
    begin, end = ((k * sizes[whole] // counts[whole]).astype(np.int32) for k in (piece, piece + 1))
    return whole, begin, end


def offsets(sizes: NDArray[np.integer]) -> Offsets:
    starts = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=starts[1:])
    return starts
