"""Small tables as spreadsheets save them: any delimiter, a title above, decimal commas."""

import csv
import io
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import islice

from ipsolve.base.arrays import Vector
from ipsolve.errors import InputError
from ipsolve.formats.streams.source import Stored, name_of, opened, unpacked
from ipsolve.formats.streams.text import clean_blocks
from ipsolve.formats.tables.cells import cell_text
from ipsolve.formats.tables.numerals import is_numeral, read_numerals

DELIMITERS = "\t;,| "  # of two that fit equally, the one less likely to be part of a cell
SAMPLE_ROWS = 200

Row = tuple[int, list[str]]  # a line number and its cells


@dataclass
class Table:
    file: str
    delimiter: str
    headings: list[str]  # in lower case, or empty if the table has none that we know
    rows: list[Row]  # all as wide as the widest
    titles: list[Row]  # what stood above the data

    def column(self, *headings: str) -> int | None:
        return next((self.headings.index(h) for h in headings if h in self.headings), None)

    def name_and_value(self, names: Collection[str], value: int | None) -> tuple[int, int | None]:
        """Which columns to read: by heading, or else the only two that there are."""
        name = self.column(*names)
        if name is not None:
            return name, value
        places = range(len(self.rows[0][1]))
        used = [j for j in places if j != value and any(cells[j] for _, cells in self.rows)]
        if len(used) != (1 if self.headings else 2):
            cause = "cannot tell which columns to read; give the table two, or headings"
            raise InputError(cause, self.file, self.rows[0][0])
        return used[0], value if self.headings else used[1]

    def texts(self, column: int) -> list[str]:
        return [cell_text(cells[column]) for _, cells in self.rows]

    def numbers(self, column: int) -> Vector:
        """NaN where a cell is blank."""
        cells = [cells[column] for _, cells in self.rows]
        return read_numerals(cells, self.delimiter, self.file, [line for line, _ in self.rows])


def read_text(path: str, warnings: list[str]) -> str:
    """A whole file, or standard input, whatever its compression and encoding."""
    file = name_of(path)
    try:
        with opened(path) as stream:
            chunks = unpacked(Stored(stream), file, None)
            return b"".join(clean_blocks(chunks, file, warnings)).decode()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}", file) from None


def parse_table(text: str, file: str, value_headings: Collection[str]) -> Table:
    """The data starts below a row with one of `value_headings`, or else at the first number."""
    if hint := re.match(r'(?i)"?sep=(.)"?[,;]* *\n', text):
        delimiter, text = hint[1], text[hint.end() - 1 :]
    else:
        delimiter = max(DELIMITERS, key=lambda candidate: _fit(text, candidate))
    rows = list(_rows(text, delimiter, file))
    headings: list[str] = []
    start = None
    for place, (_, cells) in enumerate(rows[:SAMPLE_ROWS]):
        labels = [_label(cell) for cell in cells]
        is_heading = sum(map(bool, cells)) > 1 and not any(map(is_numeral, cells))
        if is_heading and any(label in value_headings for label in labels):
            start, headings = place + 1, labels
            break
        if start is None and _holds_value(cells):
            start = place
    data = [row for row in rows[start:] if not headings or row[1] != rows[(start or 0) - 1][1]]
    if start is None or not data:
        raise InputError("there are no names with values in this file", file)
    width = len(headings) or max(len(cells) for _, cells in data)
    for line, cells in data:
        if any(cells[width:]):
            cause = "the row has more cells than the heading; quote any cell that holds "
            raise InputError(f"{cause}{delimiter!r}", file, line)
        cells += [""] * (width - len(cells))
    return Table(file, delimiter, headings, data, rows[: start - 1 if headings else start])


def _rows(text: str, delimiter: str, file: str) -> Iterator[Row]:
    """The rows that are neither empty nor comments."""
    if '" ' in text and delimiter != " ":
        text = re.sub(rf'(?<!")" +(?=[{re.escape(delimiter)}\n])', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        for raw in reader:
            cells = [cell.strip() for cell in raw]
            if any(cells) and not _is_comment(cells):
                yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(
            f"a quotation mark is out of place: {error}", file, reader.line_num
        ) from None


def _is_comment(cells: list[str]) -> bool:
    first = cells[0]
    return first.startswith("#") and (first[1:2] in ("", " ") or not any(cells[1:]))


def _fit(text: str, delimiter: str) -> tuple[int, int]:
    """How many of the first rows `delimiter` splits into a name and a number, and splits at all."""
    valued = split = 0
    try:
        for _, cells in islice(_rows(text[: 2**16], delimiter, ""), SAMPLE_ROWS):
            valued += _holds_value(cells) and (delimiter != " " or len(cells) == 2)
            split += len(cells) > 1 and delimiter != " "
    except InputError:
        pass
    return valued, split


def _holds_value(cells: list[str]) -> bool:
    return any(map(is_numeral, list(filter(None, cells))[1:]))


def _label(heading: str) -> str:
    """'Objective_Value (EUR):' is 'objective value'."""
    return " ".join(re.sub(r"[(\[].*|[\W_]", " ", heading.lower()).split())
