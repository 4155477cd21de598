"""A model as CPLEX LP, in the subset that other solvers also read."""

import re
import unicodedata
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from ipsolve.base.arrays import Vector
from ipsolve.formats.common import stand_ins
from ipsolve.formats.common.names import MAX_WRITTEN, legalised, unused
from ipsolve.formats.common.typesetting import Strings, batches, joined, numerals, strings, title
from ipsolve.formats.lp._parser import SECTIONS
from ipsolve.model import Model

# CPLEX refuses / and | anywhere. At the start, Xpress refuses a brace and MOSEK a quotation mark.
_FIRST = "A-Za-z_!#$%&?@`'~"
_LATER = _FIRST + '0-9(),.;{}"'
_NAME = re.compile(f"[{_FIRST}][{_LATER}]{{0,{MAX_WRITTEN - 1}}}(?<!;)")
_RESERVED = {heading.split()[0] for heading in SECTIONS} | {"free", "inf", "infinity", "nan"}
_RESERVED |= {"ranges", "ints", "gens", "bins", "s.c.", "s.i.", "p.i."}  # headings to Xpress
_EXPONENT = re.compile("[eE]([0-9eE]|$)")  # to CPLEX, part of the number before it
_LINE_WIDTH = 250


def lp_text(model: Model, warnings: list[str]) -> Iterator[str]:
    row_names = legalised(model.row_names, _is_legal, _repair, "row", warnings)
    column_names = legalised(model.column_names, _is_legal, _repair, "column", warnings)
    names, two_sided = (row_names, column_names), stand_ins.two_sided(model)
    model, prefix = stand_ins.unfold(model, names, two_sided, fill=True)
    columns = strings(model.column_names)
    count = len(columns)

    yield f"\\ {stand_ins.DECLARATION.format(prefix)}\n"
    if name := title(model.name.replace("\\", "/")):
        yield f"\\Problem name: {name}\n"
    yield "Maximize\n" if model.maximize else "Minimize\n"
    # Every column is listed, even at no cost, because first mention sets their order.
    objective = sparse.csr_array((model.c, np.arange(count), [0, count]), shape=(1, count))
    yield from _sums(objective, strings([unused("obj", row_names)]), strings([""]), columns)
    yield "Subject To\n"
    lower, upper = model.row_lower, model.row_upper
    kinds = np.select([lower == upper, np.isinf(lower)], [0, 1], 2)
    comparisons = strings([" = ", " <= ", " >= "])[kinds]
    endings = comparisons + numerals(np.where(np.isinf(lower), upper, lower))
    yield from _sums(model.A.tocsr(), strings(model.row_names), endings, columns)
    yield "Bounds\n"
    for batch in batches(count):
        yield _bounds(model.lower[batch], model.upper[batch], columns[batch])
    if len(model.integers):
        yield "Generals\n" + joined(" ", columns[model.integers], "\n")
    yield "End\n"


def _is_legal(name: str) -> bool:
    is_taken = name.lower() in _RESERVED or _EXPONENT.match(name)
    return _NAME.fullmatch(name) is not None and not is_taken


def _repair(name: str) -> str:
    unaccented = (unicodedata.normalize("NFD", letter)[0] for letter in name)
    name = re.sub(f"[^{_LATER}]|;$", "_", "".join(unaccented).replace("[", "(").replace("]", ")"))
    return name if _is_legal(name) else f"_{name}"


def _sums(
    A: sparse.csr_array, labels: Strings, endings: Strings, columns: Strings
) -> Iterator[str]:
    counts = np.diff(A.indptr)
    empty = A.indptr[:-1][counts == 0]  # these rows get a term of zero
    column_of, values = np.insert(A.indices, empty, 0), np.insert(A.data, empty, 0)
    counts = np.maximum(counts, 1)
    starts = np.cumsum(counts) - counts
    row_of = np.repeat(np.arange(len(counts), dtype=np.int32), counts)
    per_line = max(1, _LINE_WIDTH // (max(map(len, columns)) + 26))
    for batch in batches(len(values)):
        rows = row_of[batch]
        place = np.arange(batch.start, batch.stop) - starts[rows]
        first, last = place == 0, place == counts[rows] - 1
        before = strings([" ", "\n   "])[(place % per_line == 0).astype(int)]
        before[first] = " " + labels[rows[first]] + ": "
        after = np.full(len(rows), "", dtype=object)
        after[last] = endings[rows[last]] + "\n"
        yield joined(before, numerals(values[batch], "+"), " ", columns[column_of[batch]], after)


def _bounds(lower: Vector, upper: Vector, columns: Strings) -> str:
    free, fixed = np.isinf(lower) & np.isinf(upper), lower == upper
    below = np.isinf(upper) & ~free & (lower != 0)
    both = np.isfinite(upper) & ~fixed
    return (
        joined(" ", columns[free], " free\n")
        + joined(" ", columns[fixed], " = ", numerals(lower[fixed]), "\n")
        + joined(" ", columns[below], " >= ", numerals(lower[below]), "\n")
        + joined(
            " ", numerals(lower[both]), " <= ", columns[both], " <= ", numerals(upper[both]), "\n"
        )
    )
