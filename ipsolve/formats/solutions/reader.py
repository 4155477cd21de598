"""Read a solution file, recognised by content: ours, HiGHS's, or a table of names and values."""

import json
import math
import re
from collections.abc import Container
from typing import Any

import numpy as np

from ipsolve.errors import InputError
from ipsolve.formats.solutions.foreign import fold_stand_ins
from ipsolve.formats.solutions.highs import parse_highs
from ipsolve.formats.solutions.stated import Entries, Solution, check_version
from ipsolve.formats.solutions.writer import RANGING_KINDS
from ipsolve.formats.streams.source import name_of
from ipsolve.formats.tables.reader import Table, parse_table, read_text
from ipsolve.model import Model

_NAME_HEADINGS = ("name", "variable", "column", "var", "variable name", "column name")
_VALUE_HEADINGS = ("value", "values")
_KINDS: tuple[str, ...] = (
    "column",
    "row",
    "farkas",
    "ray",
    "status",
    "objective",
    "format_version",
)
_KINDS += ("column_basis", "row_basis", *RANGING_KINDS)


def read_solution(path: str, model: Model) -> Solution:
    warnings: list[str] = []
    solution = parse_solution(read_text(path, warnings), name_of(path), model.column_names)
    solution.warnings = warnings
    if not solution.is_ours:
        fold_stand_ins(solution, model)
    return solution


def parse_solution(text: str, file: str, columns: Container[str]) -> Solution:
    """`columns` are the model's names, which tell a table's title from a row with a bad value."""
    is_json = re.match(r'\s*\{\s*["}]', text)
    solution = _parse_json(text, file) if is_json else parse_highs(text, file)
    if solution is None:
        table = parse_table(text, file, _VALUE_HEADINGS)
        is_ours = {"kind", "name", "value"} <= set(table.headings)
        solution = _from_our_table(table) if is_ours else _from_pairs(table, columns)
    return solution


def _parse_json(text: str, file: str) -> Solution:
    try:
        document = json.loads(text, parse_int=float)
    except json.JSONDecodeError as error:
        raise InputError(f"the JSON is damaged: {error.msg}", file, error.lineno) from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply", file) from None

    def members(parent: dict[str, Any], key: str) -> dict[str, Any]:
        if not isinstance(parent.get(key, {}), dict):
            raise InputError(f"{key!r} must be an object", file)
        return parent.get(key, {})

    def number(name: str, value: Any) -> float:
        if value is not None and not (isinstance(value, float) and math.isfinite(value)):
            raise InputError(f"the value of {name!r} is not a finite number", file)
        return math.nan if value is None else value

    def entries(parent: dict[str, Any], key: str, field: str = "") -> Entries | None:
        found = members(parent, key)
        values = [number(n, v.get(field) if isinstance(v, dict) else v) for n, v in found.items()]
        return Entries(list(found), np.array(values)) if key in parent else None

    def codes(key: str) -> Entries:
        """They are listed in the order of the names, unless those have been edited since."""
        names, listed = list(members(document, key)), members(document, "basis").get(key)
        if not isinstance(listed, list):
            raise InputError(f"the basis must have a list of codes for the {key}", file)
        values = np.array([number(f"basis of the {key}", code) for code in listed])
        return Entries(names if len(names) == len(values) else None, values)

    if "columns" not in document and "certificate" not in document:
        raise InputError('this JSON has no "columns"; a solution is written by -o FILE.json', file)
    check_version(document.get("format_version", 1), file)
    status, certificate = document.get("status"), members(document, "certificate")
    objective = number("objective", document.get("objective"))
    return Solution(
        status=None if status is None else str(status),
        objective=None if math.isnan(objective) else objective,
        values=entries(document, "columns", "value"),
        duals=entries(document, "rows", "dual"),
        farkas=entries(certificate, "farkas"),
        ray=entries(certificate, "ray"),
        basis=None if document.get("basis") is None else (codes("columns"), codes("rows")),
        is_ours=True,
    )


def _from_our_table(table: Table) -> Solution:
    place = table.headings.index
    kinds = np.array([kind.lower() for kind in table.texts(place("kind"))], dtype=object)
    for (line, _), kind in zip(table.rows, kinds, strict=True):
        if kind not in _KINDS:
            raise InputError(
                f"the kind {kind[:40]!r} is none of {', '.join(_KINDS)}", table.file, line
            )
    names, values = table.texts(place("name")), table.numbers(place("value"))
    duals = table.numbers(place("dual")) if "dual" in table.headings else None

    def entries(kind: str, numbers: Any = values) -> Entries | None:
        chosen = np.flatnonzero(kinds == kind).tolist()
        if not chosen or numbers is None:
            return None
        lines = [table.rows[i][0] for i in chosen]
        return Entries([names[i] for i in chosen], numbers[chosen], lines)

    if version := entries("format_version"):
        check_version(version.values[0].item(), table.file)
    basis, empty = (entries("column_basis"), entries("row_basis")), Entries([], np.zeros(0))
    status, objective = entries("status"), entries("objective")
    return Solution(
        status=status.names[0].lower() if status and status.names else None,
        objective=objective.values[0] if objective and objective.values[0] > -np.inf else None,
        values=entries("column"),
        duals=entries("row", duals),
        farkas=entries("farkas"),
        ray=entries("ray"),
        basis=(basis[0] or empty, basis[1] or empty) if any(basis) else None,
        is_ours=True,
    )


def _from_pairs(table: Table, columns: Container[str]) -> Solution:
    name, value = table.name_and_value(_NAME_HEADINGS, table.column(*_VALUE_HEADINGS))
    assert value is not None
    if not table.headings:
        for line, cells in table.titles:
            if len(cells) > max(name, value) and cells[value] and cells[name] in columns:
                raise InputError(f"{cells[value][:40]!r} is not a number", table.file, line)
    lines = [line for line, _ in table.rows]
    values = Entries(table.texts(name), table.numbers(value), lines)
    return Solution(values=values, omits_zeros=True)
