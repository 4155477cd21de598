"""Basis files. We write the MPS basis format, and read it and the basis in any solution file.

The format lists what differs from a basis of all rows, with every column at its lower bound:

    XU column row    the column is basic, and the row at its upper bound;  XL, at its lower
    UL column        the column is at its upper bound;  LL, at its lower
"""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from ipsolve.base.arrays import Codes
from ipsolve.errors import InputError
from ipsolve.formats.common.stand_ins import two_sided
from ipsolve.formats.common.typesetting import title
from ipsolve.formats.mps.writer import written_names
from ipsolve.formats.solutions.foreign import folded_basis, in_our_names
from ipsolve.formats.solutions.points import some_of
from ipsolve.formats.solutions.reader import parse_solution
from ipsolve.formats.solutions.stated import Entries, check_version
from ipsolve.formats.solutions.writer import FORMAT_VERSION
from ipsolve.formats.streams.atomic import atomic_write
from ipsolve.formats.streams.source import name_of
from ipsolve.formats.tables.reader import read_text
from ipsolve.model import Model
from ipsolve.result import AT_LOWER, AT_UPPER, AT_ZERO, BASIC, Basis

_CODES = {"XL": AT_LOWER, "XU": AT_UPPER, "LL": AT_LOWER, "UL": AT_UPPER, "BS": BASIC}


def write_basis(path: str, model: Model, basis: Basis) -> list[str]:
    """Names are those that the model has in a written MPS file. Returns warnings."""
    warnings: list[str] = []
    rows, columns = written_names(model, warnings)
    with atomic_write(path) as file:
        for line in _lines(title(model.name), rows, columns, basis):
            file.write(line.encode())
    return [f"{path}: {warning}" for warning in warnings]


def _lines(name: str, rows: list[str], columns: list[str], basis: Basis) -> Iterator[str]:
    yield f"* ipsolve format_version {FORMAT_VERSION}\n"
    # CLP takes further words on this line, such as FREE, to announce a column of values.
    yield f"NAME          {name.partition(' ')[0]}".rstrip() + "\n"
    tight = iter(np.flatnonzero(basis.rows != BASIC).tolist())
    for j in np.flatnonzero((basis.columns == BASIC) | (basis.columns == AT_UPPER)).tolist():
        if basis.columns[j] == BASIC:
            i = next(tight)
            yield f" X{'U' if basis.rows[i] == AT_UPPER else 'L'} {columns[j]:8}  {rows[i]}\n"
        else:  # CLP skips a line that has no second name
            yield f" UL {columns[j]:8}  _dummy_\n"
    yield "ENDATA\n"


def read_basis(path: str, model: Model) -> tuple[Basis, list[str]]:
    """The basis, matched by name, and warnings. By default a row is basic, and a column not."""
    file, warnings = name_of(path), list[str]()
    text = read_text(path, warnings)
    aliases: tuple[Sequence[str], Sequence[str]]
    if re.match(r"(?i)\s*(?:[*#].*\s+)*NAME\b(?![,;\t\"])", text):
        columns, rows = _parse(text, file)
        aliases = written_names(model, [])
    elif stated := parse_solution(text, file, model.column_names).basis:
        (columns, rows), aliases = stated, (model.row_names, model.column_names)
    else:
        raise InputError("there is no basis in this file; --vertex or -o FILE.bas writes one", file)

    def arranged(entries: Entries, names: Sequence[str], alias: Sequence[str], kind: str) -> Codes:
        codes, unknown = entries.arrange(names, file)
        for spelling, known in (entries, alias), (in_our_names(entries, names), names):
            if unknown and len((other := spelling.arrange(known, file))[1]) < len(unknown):
                codes, unknown = other
        if unknown:
            warnings.append(f"{file}: ignored, as the model has no such {kind}: {some_of(unknown)}")
        codes = np.where(np.isnan(codes), BASIC if kind == "row" else AT_LOWER, codes)
        return np.where(np.isin(codes, (BASIC, AT_UPPER, AT_ZERO)), codes, AT_LOWER).astype(np.int8)

    columns, rows, slacks = folded_basis(columns, rows, model)
    column_codes = arranged(columns, model.column_names, aliases[1], "column")
    row_codes = arranged(rows, model.row_names, aliases[0], "row")
    if slacks:  # such a row is an equation there, and its stand-in tells where it lies
        is_tight = row_codes != BASIC
        row_codes[is_tight & two_sided(model)] = AT_LOWER
        for row, code in slacks.items():
            if is_tight[row] and code in (BASIC, AT_UPPER):
                row_codes[row] = code
    return Basis(column_codes, row_codes), warnings


def _parse(text: str, file: str) -> tuple[Entries, Entries]:
    columns: list[tuple[str, int, int]] = []  # name, code and line
    rows: list[tuple[str, int, int]] = []
    for number, line in enumerate(text.split("\n"), start=1):
        words = line.split()
        if words[:3] == ["*", "ipsolve", "format_version"]:
            version = "".join(words[3:4])
            check_version(float(version) if version.isdecimal() else version, file)
        if not words or words[0][0] in "*#" or words[0].upper() == "NAME":
            continue
        kind = words[0].upper()
        if kind == "ENDATA":
            return _entries(columns), _entries(rows)
        if kind not in _CODES:
            raise InputError(f"{words[0][:40]!r} is none of XU, XL, UL, LL and BS", file, number)
        paired = kind[0] == "X"
        if len(words) < (3 if paired else 2):
            raise InputError(f"{kind} needs a column{' and a row' if paired else ''}", file, number)
        columns.append((words[1], BASIC if paired else _CODES[kind], number))
        if paired:
            rows.append((words[2], _CODES[kind], number))
    raise InputError("the file ends before ENDATA", file, text.count("\n"))


def _entries(records: list[tuple[str, int, int]]) -> Entries:
    names, codes, lines = zip(*records, strict=True) if records else ((), (), ())
    return Entries(list(names), np.array(codes, dtype=float), lines)
