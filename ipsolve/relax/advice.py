"""What a user should know about a model before trusting any answer to it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ipsolve.base.arrays import Vector, size_range
from ipsolve.blocks import Block, BlockModel, BlockSource, whole
from ipsolve.model import Model, stored_names
from ipsolve.tolerances import WIDE_RANGE

RANGES = {
    "matrix": "matrix coefficients",
    "costs": "costs",
    "right_hand_sides": "right-hand sides",
    "bounds": "bounds",
}


class Extreme(NamedTuple):
    """A number of the model, with the names of its place."""

    value: float
    row: str | None = None
    column: str | None = None

    def __str__(self) -> str:
        names = {"row": self.row, "column": self.column}
        place = ", ".join(f"{kind} {name}" for kind, name in names.items() if name is not None)
        return f"{abs(self.value):.0e} ({place})"


def warnings_about(model: Model) -> list[str]:
    """Warnings of integer columns and wide ranges, for a model that has lost its tiny values."""
    warnings = []
    if count := len(model.integers):
        columns = "1 integer column is" if count == 1 else f"{count} integer columns are"
        warnings.append(f"{columns} relaxed: this is the linear relaxation's answer")
    # Stored blocks may be meant for a cluster's workers, so the first stands for them all.
    sample = model.sources[:1] if isinstance(model, BlockModel) else [whole(model)]
    return warnings + range_warnings(model, sample)


def range_warnings(model: Model, blocks: Sequence[BlockSource]) -> list[str]:
    """Bounds draw no warning, since huge ones are set aside."""
    warnings = []
    for kind in "matrix", "costs", "right_hand_sides":
        lows, highs = zip(
            *(size_range(part) for part, _ in _parts(model, kind, blocks)), strict=True
        )
        if max(highs) > WIDE_RANGE * min(lows):
            smallest, largest = extremes(model, kind, blocks)
            warnings.append(
                f"the {RANGES[kind]} range from {smallest} to {largest}, which endangers accuracy: "
                "consider other units"
            )
    return warnings


def extremes(model: Model, kind: str, blocks: Sequence[BlockSource]) -> list[Extreme]:
    """The smallest and the largest in size of one kind's finite nonzeros, if it has any."""
    found, (row_names, column_names) = [], stored_names(model)
    for values, block in _parts(model, kind, blocks):
        low, high = size_range(values)
        for size in (low, high) if high else ():
            k = int(np.argmax(np.abs(values) == size))
            if block:
                j = block.first + int(np.searchsorted(block.start, k, "right")) - 1
                names = {
                    "row": row_names[int(block.rows[k])],
                    "column": column_names[j],
                }
            elif kind == "right_hand_sides":
                names = {"row": row_names[k]}
            else:
                names = {"column": column_names[k]}
            found.append(Extreme(float(values[k]), **names))
    return [pick(found, key=lambda at: abs(at.value)) for pick in (min, max)] if found else []


def _parts(
    model: Model, kind: str, blocks: Sequence[BlockSource]
) -> Iterator[tuple[Vector, Block | None]]:
    """The arrays that hold one kind of number. Those of the matrix come with their blocks."""
    if kind == "matrix":
        loaded = (source.load() for source in blocks)
        return ((block.values, block) for block in loaded)
    vectors = {
        "costs": [model.c],
        "right_hand_sides": [model.row_lower, model.row_upper],
        "bounds": [model.lower, model.upper],
    }
    return ((vector, None) for vector in vectors[kind])


def crossed_bounds(model: Model) -> str | None:
    """A description of the first column or row whose lower bound is above its upper, if any."""
    rows, columns = stored_names(model)
    for kind, names, lower, upper in (
        ("column", columns, model.lower, model.upper),
        ("row", rows, model.row_lower, model.row_upper),
    ):
        if len(crossed := np.flatnonzero(lower > upper)):
            k = int(crossed[0])
            return f"{kind} {names[k]} has lower bound {lower[k]} above upper bound {upper[k]}"
    return None
