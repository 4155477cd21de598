"""A file of results, a line a row, which a later run of the same command resumes from."""

import csv
import json
import os
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import Any

from ipsolve.base.text import printable
from ipsolve.errors import InputError
from ipsolve.formats.streams.atomic import atomic_write, is_stream, write_errors
from ipsolve.formats.tables.cells import cell_text, text_cell

Row = dict[str, Any]


class Ledger:
    """A subclass takes the earlier rows, in `_take`."""

    refusal: str  # of a file that something else wrote

    def __init__(self, path: str, fields: Sequence[str], texts: Collection[str]) -> None:
        """The fields that are not `texts` hold JSON, in a CSV too."""
        self.path, suffix = path, Path(path).suffix.lower()
        if suffix not in (".csv", ".jsonl", ".ndjson") and not is_stream(path):
            raise InputError("the name of a file of results must end in .csv or .jsonl", path)
        self.is_csv, self.is_stream = suffix == ".csv", is_stream(path)
        self._fields, self._texts = fields, texts
        self._header = csv_line(fields) if self.is_csv else b""
        with write_errors(path):
            kept = b"" if self.is_stream else self._recover()
            target = os.dup(1) if path == "-" else path
            self._file = open(target, "ab", buffering=0)  # noqa: SIM115, PTH123
        if not kept:
            self._write(self._header)

    def append(self, row: Row) -> None:
        self._write(self._line(row))

    def close(self) -> None:
        self._file.close()

    def _take(self, row: Row) -> None:
        """Raises ValueError, TypeError or KeyError if it is no row of ours."""
        raise NotImplementedError

    def _line(self, row: Row) -> bytes:
        if self.is_csv:
            return csv_line(row.values())
        return json.dumps(row, allow_nan=False).encode() + b"\n"

    def _write(self, data: bytes) -> None:
        with write_errors(self.path):
            while data:
                data = data[self._file.write(data) :]

    def _replace(self, lines: Iterable[bytes]) -> None:
        with write_errors(self.path):
            self._file.close()
            with atomic_write(self.path) as file:
                file.writelines([self._header, *lines])
            self._file = Path(self.path).open("ab", buffering=0)  # noqa: SIM115

    def _recover(self) -> bytes:
        """Read the earlier rows, and drop a last line that a kill or a full disk cut short."""
        if not Path(self.path).exists():
            return b""
        content = Path(self.path).read_bytes()
        kept = content[: content.rfind(b"\n") + 1]
        if not self._is_ours(content.replace(b"\r\n", b"\n")):
            raise InputError(self.refusal, self.path, 1)
        for number, line in enumerate(kept.splitlines(), start=1):
            if line.strip() and not (self.is_csv and number == 1):
                try:
                    self._take(self._parse(line.decode()))
                except InputError as error:
                    raise InputError(error.cause, self.path, number) from None
                except (ValueError, TypeError, KeyError, RecursionError, csv.Error):
                    raise InputError(self.refusal, self.path, number) from None
        if kept != content:
            with atomic_write(self.path) as file:
                file.write(kept)
        return kept

    def _is_ours(self, text: bytes) -> bool:
        opening = self._header or f'{{"{self._fields[0]}": '.encode()
        return text.startswith(opening[: len(text)])

    def _parse(self, line: str) -> Row:
        if not self.is_csv:
            return json.loads(line)
        cells = zip(self._fields, next(csv.reader([line])), strict=True)
        return {name: self._value(name, cell) for name, cell in cells if cell}

    def _value(self, name: str, cell: str) -> Any:
        if name in self._texts:
            return cell_text(cell)
        return json.loads(cell if cell[0] == "{" else cell.lower())  # a spreadsheet writes TRUE


def csv_line(values: Iterable[object]) -> bytes:
    return ",".join(map(_cell, values)).encode() + b"\n"


def _cell(value: object) -> str:
    if isinstance(value, dict):
        value = json.dumps(value)
    if isinstance(value, str):
        return text_cell(printable(value))
    return "" if value is None else json.dumps(value)
