"""A table of scenarios: for each, which of the model's numbers are set or scaled."""

import hashlib
import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ipsolve.base.arrays import Vector
from ipsolve.errors import InputError
from ipsolve.formats.streams.atomic import FilePath
from ipsolve.formats.streams.source import name_of
from ipsolve.formats.tables.reader import parse_table, read_text
from ipsolve.many.selection import Names
from ipsolve.model import Model, as_bound, as_costs
from ipsolve.solver import Solver

TEXTS, NUMBERS = ("scenario", "change", "row", "column"), ("set", "scale")
# What each kind of change is of: a row, a column, or both.
KINDS = {"cost": ["column"], "rhs": ["row"], "coefficient": ["row and column"], "none": [""]}
KINDS |= {kind: ["row", "column"] for kind in ("lower", "upper", "bounds")}
VECTORS = ("c", "row_lower", "row_upper", "lower", "upper")
_ABSENT = {"row_lower": -np.inf, "row_upper": np.inf, "lower": -np.inf, "upper": np.inf}
_INFINITY = re.compile(r"(?i)'?([+-]?)(inf(inity)?|∞)")

Table = FilePath | Iterable[Mapping[str, Any]]
Line = tuple[int, dict[str, Any]]  # its number, and the cells that are not blank


class Change(NamedTuple):
    line: int
    vector: str  # one of VECTORS, or "entries"
    places: np.ndarray
    scales: bool
    value: float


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
        name = None
        for number, cells in lines:
            with self._at(number):
                if (name := cells.get("scenario", name)) is None:
                    raise InputError("the scenario has no name")
                changes = self.by_scenario.setdefault(str(name), [])
                for vector, places in _targets(model, cells, rows, columns, entries):
                    value = cells["scale" if "scale" in cells else "set"]
                    changes.append(Change(number, vector, places, "scale" in cells, float(value)))
        if not self.by_scenario:
            raise InputError("there is no scenario", self.file)
        self._entries = tuple(np.array(list(entries), int).reshape(-1, 2).T)
        self._base = {vector: getattr(model, vector) for vector in VECTORS}
        self._base["entries"] = self._entries_of(model)
        for name in self.by_scenario:
            self._vectors(name)

    def digest(self) -> str:
        digest = hashlib.sha256(np.array(self._entries, np.int64).tobytes())
        for name, changes in self.by_scenario.items():
            for _, vector, places, scales, value in changes:
                digest.update(ascii((name, vector, scales, value)).encode())
                digest.update(places.astype(np.int64).tobytes())
        return digest.hexdigest()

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
        for line, vector, places, scales, value in self.by_scenario[name]:
            with self._at(line), np.errstate(all="ignore"):
                new = value * (vectors[vector][places] if scales else np.ones(len(places)))
                if vector not in _ABSENT:
                    new = as_costs("the change", new, len(new))
                elif np.isnan(new).any():
                    raise InputError("an infinite bound cannot be scaled by zero: set it")
                else:
                    new = as_bound(f"the {vector[-5:]} bound", new, len(new), _ABSENT[vector])
                vectors[vector][places] = new
        return vectors

    @contextmanager
    def _at(self, line: int) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(error.cause, self.file, line) from None


def _targets(
    model: Model, cells: dict[str, Any], rows: Names, columns: Names, entries: dict[Any, int]
) -> list[tuple[str, np.ndarray]]:
    """The vectors that one line changes, and where."""
    kind, of = _checked_kind(cells)
    i, j = (
        names.matching(str(cells[names.kind])) if names.kind in cells else np.zeros(0, int)
        for names in (rows, columns)
    )
    if kind == "coefficient":
        is_one = cells["row"] in rows.places and cells["column"] in columns.places
        if not (is_one and "set" in cells):  # only that may make a new entry
            down, across = model.A[:, j][i].nonzero()
            if not len(down):
                raise InputError("the model has no coefficient in such a row and column")
            i, j = i[down], j[across]
        pairs = zip(i.tolist(), j.tolist(), strict=True)
        return [("entries", np.array([entries.setdefault(pair, len(entries)) for pair in pairs]))]
    if kind == "rhs":
        lower, upper = model.row_lower[i], model.row_upper[i]
        has_lower, has_upper = lower > -np.inf, upper < np.inf
        if "set" in cells and len(unclear := i[(has_lower == has_upper) & (lower != upper)]):
            name = rows.names[unclear[0]]
            raise InputError(f"row {name!r} has two limits, or none: set its lower or its upper")
        return [("row_lower", i[has_lower]), ("row_upper", i[has_upper])]
    vectors = {"none": [], "cost": ["c"], "bounds": ["lower", "upper"]}.get(kind, [kind])
    return [(f"row_{vector}", i) if of == "row" else (vector, j) for vector in vectors]


def _checked_kind(cells: dict[str, Any]) -> tuple[str, str]:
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
    return kind, of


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
