"""Solutions as JSON, CSV, or in the layout HiGHS writes, streamed a block of entries at a time."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ipsolve.errors import InputError
from ipsolve.formats.streams.atomic import atomic_write, is_stream
from ipsolve.formats.streams.json_text import json_text
from ipsolve.formats.tables.cells import text_cell

if TYPE_CHECKING:
    from ipsolve.base.arrays import Vector
    from ipsolve.model import Model
    from ipsolve.result import Result

FORMAT_VERSION = 1
RANGING_KINDS = (
    "cost_lower",
    "cost_upper",
    "side_lower",
    "side_upper",
    "price_holds_below",
    "price_holds_above",
)
BLOCK = 1 << 13
HIGHS_STATUSES = {
    "optimal": "Optimal",
    "infeasible": "Infeasible",
    "unbounded": "Unbounded",
    "iteration_limit": "Iteration limit reached",
    "time_limit": "Time limit reached",
    "interrupted": "Interrupted by user",
}
_PLAIN = re.compile(r"[A-Za-z0-9_.()\[\]#$]*")  # names that no format has to change


def solution_format(path: str, format: str | None = None) -> str:
    """The extension that decides the format. A pipe or device that has none gets JSON."""
    suffix = Path(path).suffix.lower() if format is None else f".{format}"
    if suffix in _WRITERS or suffix == ".bas":
        return suffix
    if format is not None:
        raise InputError(f"unknown format {format!r}; choose from json, csv, sol, bas")
    if is_stream(path):
        return ".json"
    raise InputError("a solution's name must end in .json, .csv or .sol, or .bas for a basis", path)


def write_solution(
    path: str,
    model: Model,
    result: Result,
    report: dict[str, Any],
    asked_for_basis: bool,
    format: str | None = None,
) -> None:
    """A CSV's readers know its kinds of row, so it gets new ones only on request."""
    format = solution_format(path, format)
    if format == ".csv" and not asked_for_basis:
        result = replace(result, basis=None)
    pieces = _WRITERS[format](model, result, report)
    with atomic_write(path) as file:
        for piece in pieces:
            file.write(piece.encode(errors="backslashreplace"))


def sol_name(name: str) -> str:
    """A space would end the name, so it becomes an underscore, as it does in HiGHS."""
    return re.sub(r"\s", "_", name, flags=re.ASCII)


def _json(model: Model, result: Result, report: dict[str, Any]) -> Iterator[str]:
    def members(value: str, names: Sequence[str], *vectors: Vector) -> Iterator[str]:
        line = f',\n    "%s": {value}'
        blocks = _lines(line, names, vectors, lambda name: json.dumps(name)[1:-1], absent="null")
        yield "{" + next(blocks, ",")[1:]
        yield from blocks
        yield "\n  }"

    row_names, column_names = _names(model)
    if result.exact:
        from ipsolve.formats.solutions.fractions import texts  # or every start would load it

        report = report | {"exact": report["exact"] | texts(model, result.exact)}
    head = json_text({"format_version": FORMAT_VERSION, **report})
    yield head.removesuffix("\n}") + ',\n  "columns": '
    pair = '{"value": %s, "reduced_cost": %s}'
    yield from members(pair, column_names, result.x, result.reduced_costs)
    yield ',\n  "rows": '
    pair = '{"activity": %s, "dual": %s}'
    yield from members(pair, row_names, result.activities, result.duals)
    certificates = _certificates(model, result)
    for place, (kind, names, vector) in enumerate(certificates):
        yield (", " if place else ',\n  "certificate": {') + f'"{kind}": '
        yield from members("%s", names, vector)
    yield "}\n}\n" if certificates else "\n}\n"


def _csv(model: Model, result: Result, report: dict[str, Any]) -> Iterator[str]:
    row_names, column_names = _names(model)
    objective = "" if report["objective"] is None else report["objective"]
    yield "kind,name,value,dual\n"
    yield f"format_version,,{FORMAT_VERSION},\nstatus,{result.status},,\nobjective,,{objective},\n"
    columns, rows = (result.x, result.reduced_costs), (result.activities, result.duals)
    yield from _lines("column,%s,%s,%s\n", column_names, columns, text_cell, absent="")
    yield from _lines("row,%s,%s,%s\n", row_names, rows, text_cell, absent="")
    for kind, names, vector in _certificates(model, result):
        yield from _lines(f"{kind},%s,%s,\n", names, [vector], text_cell, absent="")
    for kind, names, codes in _basis(model, result):
        yield from _lines(f"{kind}_basis,%s,%d,\n", names, [codes], text_cell, absent="")
    if ranging := result.ranging:
        for kind in RANGING_KINDS:
            names = column_names if kind.startswith("cost") else row_names
            line = f"{kind},%s,{'%d' if kind.startswith('price') else '%s'},\n"
            yield from _lines(line, names, [getattr(ranging, kind)], text_cell, absent="")


def _sol(model: Model, result: Result, report: dict[str, Any]) -> Iterator[str]:
    def section(title: str, names: Sequence[str], vector: Vector) -> Iterator[str]:
        yield f"# {title} {len(vector)}\n"
        yield from _lines("%s %s\n", names, [vector], sol_name, absent="0")

    def verdict(*statuses: str) -> str:
        return "Feasible" if result.status in statuses else "Infeasible"

    row_names, column_names = _names(model)
    yield f"Model status\n{HIGHS_STATUSES.get(result.status, 'Unknown')}\n\n"
    yield f"# Primal solution values\n{verdict('optimal', 'feasible', 'unbounded')}\n"
    yield f"Objective {float(model.c @ result.x + model.offset)!r}\n"
    yield from section("Columns", column_names, result.x)
    yield from section("Rows", row_names, result.activities)
    yield f"\n# Dual solution values\n{verdict('optimal')}\n"
    yield from section("Columns", column_names, result.reduced_costs)
    yield from section("Rows", row_names, result.duals)
    # HiGHS reads no further than the basis, so what only we write comes after it.
    yield f"\n# Basis\nHiGHS_basis_file v2\n{'Valid' if result.basis else 'None'}\n"
    for kind, names, codes in _basis(model, result):
        yield f"# {kind.capitalize()}s {len(codes)}\n"
        yield from _lines("%s %d\n", names, [codes], sol_name, absent="0")
    yield f"\n# ipsolve format_version {FORMAT_VERSION}\n# ipsolve status {result.status}\n"
    for kind, names, vector in _certificates(model, result):
        yield from section(f"ipsolve {kind}", names, vector)


_WRITERS = {".json": _json, ".csv": _csv, ".sol": _sol}


def _names(model: Model) -> tuple[Sequence[str], Sequence[str]]:
    from ipsolve.model import stored_names  # or --help would load NumPy

    return stored_names(model)


def _certificates(model: Model, result: Result) -> list[tuple[str, Sequence[str], Vector]]:
    row_names, column_names = _names(model)
    both = (("farkas", row_names, result.farkas), ("ray", column_names, result.ray))
    return [(kind, names, vector) for kind, names, vector in both if vector is not None]


def _basis(model: Model, result: Result) -> list[tuple[str, Sequence[str], Any]]:
    if not (basis := result.basis):
        return []
    row_names, column_names = _names(model)
    return [("column", column_names, basis.columns), ("row", row_names, basis.rows)]


def _lines(
    line: str,
    names: Sequence[str],
    vectors: Sequence[Vector],
    escape: Callable[[str], str],
    absent: str,
) -> Iterator[str]:
    """`line` filled in for each name. One `%` formats a whole block, with no Python loop."""
    width = 1 + len(vectors)
    for first in range(0, len(names), BLOCK):
        block = names[first : first + BLOCK]
        cells: list[object] = [None] * (width * len(block))
        cells[::width] = block if _PLAIN.fullmatch("".join(block)) else map(escape, block)
        for place, vector in enumerate(vectors, start=1):
            part = vector[first : first + BLOCK] + 0.0  # adding zero drops the sign of -0
            numbers = part.tolist()
            if not (math.isfinite(part.min()) and math.isfinite(part.max())):
                numbers = [number if math.isfinite(number) else absent for number in numbers]
            cells[place::width] = numbers
        yield line * len(block) % tuple(cells)
