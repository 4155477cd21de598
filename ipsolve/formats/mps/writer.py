"""A model as free MPS, aligned as fixed MPS wherever its names and numbers are short enough."""

import re
from collections.abc import Iterator
from decimal import Context, Decimal

import numpy as np

from ipsolve.base.arrays import Mask, Vector
from ipsolve.formats.common import stand_ins
from ipsolve.formats.common.names import MAX_WRITTEN, Names, legalised, unused
from ipsolve.formats.common.typesetting import Strings, batches, joined, numerals, strings, title
from ipsolve.formats.streams.text import LOOK_ALIKES
from ipsolve.model import Model

_ILLEGAL = re.compile(rf"^[$*]|[\s\0-\x1f\x7f\ud800-\udfff{''.join(LOOK_ALIKES)}]")
_RESERVED = {"NAME", "OBJSENSE", "QSECTION", "QCMATRIX", "CSECTION", "'MARKER'"}  # by HiGHS


def written_names(model: Model, warnings: list[str]) -> Names:
    """The names that a written file gives the rows and the columns."""
    rows = legalised(model.row_names, _is_legal, _repair, "row", warnings)
    return rows, legalised(model.column_names, _is_legal, _repair, "column", warnings)


def mps_text(model: Model, warnings: list[str]) -> Iterator[str]:
    crossed = model.row_lower > model.row_upper  # no range can say this
    model, prefix = stand_ins.unfold(model, written_names(model, warnings), crossed, fill=False)
    taken = {*model.row_names, *model.column_names}
    objective, rhs_set, range_set, bound_set = (
        unused(name, taken).ljust(8) + "  " for name in ("obj", "rhs", "rng", "bnd")
    )
    rows = strings([name.ljust(8) + "  " for name in model.row_names] + [objective])
    columns = strings([name.ljust(8) + "  " for name in model.column_names])
    kinds, rhs, ranged, ranges = _row_types(model.row_lower, model.row_upper)

    yield f"* {stand_ins.DECLARATION.format(prefix)}\n"
    yield f"NAME          {title(model.name)}".rstrip() + "\n"
    if model.maximize:
        warnings.append("OBJSENSE marks the maximisation; glpsol cannot read that, but can read LP")
        yield "OBJSENSE\n    MAX\n"
    yield f"ROWS\n N  {objective.rstrip()}\n"
    for batch in batches(len(kinds)):
        yield joined(kinds[batch], strings(model.row_names[batch]), "\n")
    yield "COLUMNS\n"
    integer = np.zeros(len(columns), dtype=bool)
    integer[model.integers] = True
    yield from _entries(model, rows, columns, integer, unused("MARKER", taken))
    yield "RHS\n"
    yield from _lines(f"    {rhs_set}", rows, rhs != 0, rhs)
    if len(ranges):
        yield "RANGES\n" + joined(f"    {range_set}", rows[:-1][ranged], ranges, "\n")
    yield "BOUNDS\n"
    yield from _bounds(model.lower, model.upper, integer, bound_set, columns)
    yield "ENDATA\n"


def _is_legal(name: str) -> bool:
    return (
        not _ILLEGAL.search(name)
        and 0 < len(name.encode()) <= MAX_WRITTEN
        and name.upper() not in _RESERVED
    )


def _repair(name: str) -> str:
    name = _ILLEGAL.sub("_", name)
    return name if _is_legal(name) else f"_{name}"


def _row_types(lower: Vector, upper: Vector) -> tuple[Strings, Vector, Mask, Strings]:
    """Each row's type and right-hand side, which rows have a range, and those ranges."""
    from_lower = np.abs(lower) <= np.abs(upper)  # a sum would lose the smaller bound
    rhs = np.where(from_lower, lower, upper)
    kinds = np.select([np.isinf(rhs), lower == upper, from_lower], [0, 1, 2], 3)
    ranged = np.isfinite(lower) & np.isfinite(upper) & (lower != upper)
    lower, upper, from_lower = lower[ranged], upper[ranged], from_lower[ranged]
    widths = upper - lower
    ranges = numerals(widths)
    inexact = np.where(from_lower, lower + widths != upper, upper - widths != lower)
    for index in np.flatnonzero(inexact):  # the reader heeds more digits than a double holds
        width = Context(prec=25).subtract(Decimal(upper[index]), Decimal(lower[index]))
        ranges[index] = f"{width:.24e}"
    types = strings([" N  ", " E  ", " G  ", " L  "])[kinds]
    return types, np.where(np.isinf(rhs), 0, rhs), ranged, ranges


def _entries(
    model: Model, rows: Strings, columns: Strings, integer: Mask, marker: str
) -> Iterator[str]:
    """CPLEX refuses a `marker` that is also a column's name."""
    opening = f"    {marker:8}  'MARKER'                 "
    lines = strings(["", f"{opening}'INTORG'\n", f"{opening}'INTEND'\n"])
    A = model.A
    counts = np.diff(A.indptr)
    costed = (model.c != 0) | (counts == 0)  # a column exists only through an entry
    places = A.indptr[:-1][costed]
    row_of = np.insert(A.indices, places, len(rows) - 1)
    values = np.insert(A.data, places, model.c[costed])
    counts = counts + costed
    column_of = np.repeat(np.arange(len(columns), dtype=np.int32), counts)
    markers = np.zeros(len(values) + 1, dtype=np.int8)
    markers[np.append(0, np.cumsum(counts))] = np.diff(integer, prepend=0, append=0)
    for batch in batches(len(values)):
        names = columns[column_of[batch]], rows[row_of[batch]]
        yield joined(lines[markers[batch]], "    ", *names, numerals(values[batch]), "\n")
    yield lines[markers[-1]]


def _bounds(
    lower: Vector, upper: Vector, integer: Mask, set_name: str, columns: Strings
) -> Iterator[str]:
    """Bounds are stated in full wherever readers differ on the default."""
    fixed, no_lower, no_upper = lower == upper, np.isinf(lower), np.isinf(upper)
    for kind, chosen, values in [
        ("FX", fixed, lower),
        ("FR", no_lower & no_upper, None),
        ("MI", no_lower & ~no_upper, None),
        ("LO", ~fixed & ~no_lower & ((lower != 0) | (upper < 0)), lower),
        ("UP", ~fixed & ~no_upper, upper),
        ("PL", integer & no_upper & ~no_lower, None),
    ]:
        yield from _lines(f" {kind} {set_name}", columns, chosen, values)


def _lines(start: str, names: Strings, chosen: Mask, values: Vector | None) -> Iterator[str]:
    indices = np.flatnonzero(chosen)
    for batch in batches(len(indices)):
        ends = "" if values is None else numerals(values[indices[batch]])
        yield joined(start, names[indices[batch]], ends, "\n")
