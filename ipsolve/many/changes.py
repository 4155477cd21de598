"""A table of scenarios: for each, which of the model's numbers are set or scaled."""

import hashlib
import math
import os
import re
from collections.abc import Iterable, Mapping
from itertools import groupby
from numbers import Real
from operator import itemgetter
from typing import Any

import numpy as np

from ipsolve.base.arrays import Vector
from ipsolve.errors import InputError
from ipsolve.formats.streams.atomic import FilePath
from ipsolve.formats.streams.source import name_of
from ipsolve.formats.tables.reader import parse_table, read_text
from ipsolve.many.selection import Names
from ipsolve.model import Model
from ipsolve.solver import Solver
from ipsolve.tolerances import INFINITE_BOUND

TEXTS, NUMBERS = ("scenario", "change", "row", "column"), ("set", "scale")
# What each kind of change is of: a row, a column, or both.
KINDS = {"cost": ["column"], "rhs": ["row"], "coefficient": ["row and column"], "none": [""]}
KINDS |= {kind: ["row", "column"] for kind in ("lower", "upper", "bounds")}
VECTORS = ("c", "row_lower", "row_upper", "lower", "upper")
_ABSENT = {"row_lower": -np.inf, "row_upper": np.inf, "lower": -np.inf, "upper": np.inf}
_NONE = np.zeros(0, int)
_INFINITY = re.compile(r"(?i)'?([+-]?)(inf(inity)?|∞)")

Table = FilePath | Iterable[Mapping[str, Any]]
Line = tuple[int, dict[str, Any]]  # its number, and the cells that are not blank


Change = tuple[str, bool, np.ndarray, float, int]  # vector, whether it scales, places, value, line


class Changes:
    """Every fault of the table shows here, before any solve."""

    def __init__(self, model: Model, table: Table, warnings: list[str]) -> None:
        self.model, self.by_scenario = model, dict[str, list[Change]]()
        if isinstance(table, str | os.PathLike):
            self.file, lines = name_of(os.fspath(table)), _read(os.fspath(table), warnings)
        else:
            self.file, lines = "table", _given(table)
        rows, columns = Names("row", model.row_names), Names("column", model.column_names)
        entries: dict[tuple[int, int], int] = {}  # the place of each that some scenario changes
        name, known = None, dict[Any, list[tuple[str, np.ndarray]]]()
        for line, cells in lines:
            try:
                if (name := cells.get("scenario", name)) is None:
                    raise InputError("the scenario has no name")
                kind, scales = _checked_kind(cells), "scale" in cells
                target = kind, scales, str(cells.get("row", "")), str(cells.get("column", ""))
                if target not in known:
                    known[target] = _targets(model, rows, columns, entries, *target)
            except InputError as error:
                raise InputError(error.cause, self.file, line) from None
            value = float(cells.get("scale" if scales else "set", 0))
            self.by_scenario.setdefault(str(name), []).extend(
                (vector, scales, places, value, line) for vector, places in known[target]
            )
        if not self.by_scenario:
            raise InputError("there is no scenario", self.file)
        self._entries = tuple(np.array(list(entries), np.int64).reshape(-1, 2).T)
        self._base = {vector: getattr(model, vector) for vector in VECTORS}
        self._base["entries"] = self._entries_of(model)
        digest = hashlib.sha256(np.concatenate(self._entries).data)
        for name in self.by_scenario:
            digest.update(np.concatenate(list(self._vectors(name).values())).data)
        self.digest = digest.hexdigest()

    def apply(self, name: str, solver: Solver) -> None:
        """Make the solver's model this scenario's, whichever it was before."""
        new, (rows, columns) = self._vectors(name), map(np.arange, self.model.shape)
        solver.set_costs(columns, new["c"])
        solver.set_bounds(columns, new["lower"], new["upper"])
        solver.set_row_bounds(rows, new["row_lower"], new["row_upper"])
        if not np.array_equal(new["entries"], self._entries_of(solver.model)):
            i, j = self._entries
            solver.set_coefficients(i, j, new["entries"])  # this costs it its factor

    def _entries_of(self, model: Model) -> Vector:
        return np.ravel(model.A[self._entries]) if len(self._entries[0]) else np.zeros(0)

    def _vectors(self, name: str) -> dict[str, Vector]:
        vectors = {vector: values.copy() for vector, values in self._base.items()}
        in_order = sorted(self.by_scenario[name], key=itemgetter(0))
        for (vector, scales), run in groupby(in_order, itemgetter(0, 1)):  # it may be very long
            _, _, groups, *each = zip(*run, strict=True)
            values, lines = (np.repeat(it, list(map(len, groups))) for it in each)
            places, changed = np.concatenate(groups), vectors[vector]
            if scales:
                with np.errstate(all="ignore"):
                    np.multiply.at(changed, places, values)
            else:
                changed[places] = values
            new, absent = changed[places], _ABSENT.get(vector)
            is_sound = (
                np.isfinite(new) if absent is None else np.sign(absent) * new > -INFINITE_BOUND
            )
            for k in np.flatnonzero(~is_sound)[-1:]:
                cause = f"this gives {new[k]:g}, which is not possible here"
                if np.isnan(new[k]):
                    cause = "an infinite bound cannot be scaled by zero: set it"
                raise InputError(cause, self.file, int(lines[k]))
        return vectors


def _targets(
    model: Model,
    rows: Names,
    columns: Names,
    entries: dict[Any, int],
    kind: str,
    scales: bool,
    row: str,
    column: str,
) -> list[tuple[str, np.ndarray]]:
    """The vectors that one line changes, and where."""
    i, j = (names.matching(it) if it else _NONE for names, it in ((rows, row), (columns, column)))
    if kind == "coefficient":
        if scales or row not in rows.places or column not in columns.places:  # no new entry
            down, across = model.A[:, j][i].nonzero()
            if not len(down):
                raise InputError("the model has no coefficient in such a row and column")
            i, j = i[down], j[across]
        pairs = zip(i.tolist(), j.tolist(), strict=True)
        return [("entries", np.array([entries.setdefault(pair, len(entries)) for pair in pairs]))]
    if kind == "rhs":
        lower, upper = model.row_lower[i], model.row_upper[i]
        has_lower, has_upper = lower > -np.inf, upper < np.inf
        if not scales and len(unclear := i[(has_lower == has_upper) & (lower != upper)]):
            name = rows.names[unclear[0]]
            raise InputError(f"row {name!r} has two limits, or none: set its lower or its upper")
        return [("row_lower", i[has_lower]), ("row_upper", i[has_upper])]
    vectors = {"none": [], "cost": ["c"], "bounds": ["lower", "upper"]}.get(kind, [kind])
    return [(f"row_{vector}", i) if row else (vector, j) for vector in vectors]


def _checked_kind(cells: dict[str, Any]) -> str:
    kind = str(cells.get("change", "")).lower()
    if kind not in KINDS:
        raise InputError(f"the change must be one of {', '.join(KINDS)}, not {kind[:40]!r}")
    of = " and ".join(key for key in ("row", "column") if key in cells)
    values = [cells[key] for key in NUMBERS if key in cells]
    if kind == "none" and (of or values):
        raise InputError("none takes no row, column or number")
    if of not in KINDS[kind]:
        raise InputError(f"for {kind}, name just the {' or just the '.join(KINDS[kind])}")
    if kind != "none" and not (len(values) == 1 and isinstance(values[0], Real)):
        raise InputError("give one number, under either set or scale")
    if math.isinf(cells.get("scale", 1)):
        raise InputError("a scale must be finite")
    return kind


def _read(path: str, warnings: list[str]) -> list[Line]:
    file, text = name_of(path), read_text(path, warnings)
    table = parse_table(text, file, NUMBERS)
    if not {"scenario", "change"} <= set(table.headings):
        cause = "the table needs the headings scenario, change, row or column, and set or scale"
        raise InputError(cause, file, (table.titles or table.rows)[0][0])
    if percent := re.search(r"(?i)\bscale *[(\[]? *%", text):
        line = text.count("\n", 0, percent.start()) + 1
        raise InputError("a scale is a factor, such as 1.2, and no percentage", file, line)
    lines: list[Line] = [(number, {}) for number, _ in table.rows]
    for key in (*TEXTS, *NUMBERS):
        if table.headings.count(key) > 1:
            raise InputError(f"two columns have the heading {key}", file)
        if (column := table.column(key)) is None:
            continue
        for (_, cells), (_, raw) in zip(lines, table.rows, strict=True):
            if key in NUMBERS and (infinite := _INFINITY.fullmatch(raw[column])):
                cells[key], raw[column] = float(infinite[1] + "inf"), ""
        values = table.texts(column) if key in TEXTS else table.numbers(column).tolist()
        for (_, cells), value in zip(lines, values, strict=True):
            if not _is_blank(value):
                cells[key] = value
    return lines


def _given(table: Any) -> list[Line]:
    records = table.to_dict("records") if hasattr(table, "to_dict") else table
    records = list(records) if isinstance(records, Iterable) else [records]
    if not all(isinstance(record, Mapping) for record in records):
        raise InputError("table must be a file's name, a DataFrame, or dictionaries, one a line")
    cells = ({key: it for key, it in record.items() if not _is_blank(it)} for record in records)
    return list(enumerate(cells, start=1))


def _is_blank(value: object) -> bool:
    return value is None or not str(value) or (isinstance(value, float) and math.isnan(value))
