"""Numbers by name: a point to start from or to stay near, or the weights of a repair."""

import re

import numpy as np

from ipsolve.base.arrays import Vector
from ipsolve.errors import InputError
from ipsolve.formats.solutions.reader import read_solution
from ipsolve.formats.solutions.stated import Solution
from ipsolve.formats.streams.source import name_of
from ipsolve.formats.tables.reader import parse_table, read_text
from ipsolve.model import Model
from ipsolve.result import AT_LOWER, BASIC, Basis, WarmStart

NAMES_QUOTED = 3
AS_INFINITY = 1e300  # stands for inf, which the reader of tables refuses
_INFINITY = re.compile(r'(?im)(?<![^,;\t "\n])\+?inf(inity)?(?=[,;\t "]*$)')


def read_point(path: str, model: Model) -> tuple[Vector, list[str]]:
    """A value for each column, zero where the file has none; and warnings."""
    return _values(read_solution(path, model), name_of(path), model, 0.0)


def read_start(path: str, model: Model, warnings: list[str]) -> WarmStart:
    """All that the file has of an earlier answer. Rows and columns may have come and gone."""
    file, solution = name_of(path), read_solution(path, model)
    x, more = _values(solution, file, model, np.nan)
    warnings += more
    duals, basis = np.full(model.shape[0], np.nan), None
    # The others are of the model as another solver turned it, and may have any sign.
    if solution.is_ours and solution.duals:
        duals = solution.duals.arrange(model.row_names, file)[0]
    if solution.is_ours and solution.basis:
        columns = solution.basis[0].arrange(model.column_names, file)[0]
        rows = solution.basis[1].arrange(model.row_names, file)[0]
        basis = Basis(np.nan_to_num(columns, nan=AT_LOWER), np.nan_to_num(rows, nan=BASIC))
    return WarmStart(x, duals, basis)


def _values(solution: Solution, file: str, model: Model, absent: float) -> tuple[Vector, list[str]]:
    if solution.values is None:
        raise InputError("there are no values for columns in this file", file)
    point, unknown = solution.values.arrange(model.column_names, file)
    warnings = solution.warnings
    if unknown:
        warnings.append(f"{file}: ignored, as the model has no such column: {some_of(unknown)}")
    return np.where(np.isnan(point), absent, point), warnings


def read_weights(path: str, model: Model, warnings: list[str]) -> dict[str, float]:
    """A wrong name is an error here, since it would leave a bound unprotected."""
    file, headings = name_of(path), ("weight", "price", "value")
    table = parse_table(_INFINITY.sub(str(AS_INFINITY), read_text(path, warnings)), file, headings)
    name, value = table.name_and_value(("name",), table.column(*headings))
    assert value is not None
    for _, cells in table.rows:  # under a heading, the weights need not end their lines
        cells[value] = _INFINITY.sub(str(AS_INFINITY), cells[value])
    weights, known = dict[str, float](), {*model.row_names, *model.column_names}
    if table.titles and not table.headings:  # a line that is passed over may be a mistyped weight
        raise InputError("expected a name and a number", file, table.titles[0][0])
    entries = zip(table.rows, table.texts(name), table.numbers(value).tolist(), strict=True)
    for (line, _), label, weight in entries:
        if label not in known:
            raise InputError(f"the model has no row or column {label[:60]!r}", file, line)
        if not weight >= 0:
            raise InputError("a weight must be 0 or more, or inf", file, line)
        if weights.setdefault(label, weight) != weight:
            raise InputError(f"{label[:60]!r} is given two different weights", file, line)
    return {label: np.inf if weight >= AS_INFINITY else weight for label, weight in weights.items()}


def some_of(names: list[str]) -> str:
    more = len(names) - NAMES_QUOTED
    shown = ", ".join(repr(name[:60]) for name in names[:NAMES_QUOTED])
    return f"{shown} and {more:,} more" if more > 0 else shown
