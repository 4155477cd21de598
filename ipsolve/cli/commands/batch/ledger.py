"""The file of results, a line a record, which a later run of the same batch resumes from."""

import csv
import json
import os
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from ipsolve.cli.commands.batch.jobs import FORMAT_VERSION, Record
from ipsolve.cli.display.screen import printable
from ipsolve.errors import InputError
from ipsolve.formats.streams.atomic import atomic_write, is_stream, write_errors
from ipsolve.formats.tables.cells import cell_text, text_cell

_FIELDS = [field.name for field in fields(Record)]
_TEXTS = {field.name for field in fields(Record) if field.type in (str, str | None)}
_OLD_FIELDS = _FIELDS[: _FIELDS.index("format_version") + 1]  # of version 1
_HEADER, _OLD_HEADER = ((",".join(names) + "\n").encode() for names in (_FIELDS, _OLD_FIELDS))


class Ledger:
    def __init__(self, path: str) -> None:
        self.path, suffix = path, Path(path).suffix.lower()
        if suffix not in (".csv", ".jsonl", ".ndjson") and not is_stream(path):
            raise InputError("the name of a file of results must end in .csv or .jsonl", path)
        self.is_csv = suffix == ".csv"
        self.earlier: dict[str | None, Record] = {}  # by fingerprint
        self._columns = _FIELDS  # that the CSV has now
        with write_errors(path):
            kept = b"" if is_stream(path) else self._recover()
            target = os.dup(1) if path == "-" else path
            self._file = open(target, "ab", buffering=0)  # noqa: SIM115, PTH123
        if self.is_csv and not kept:
            self._write(_HEADER)

    def append(self, record: Record) -> None:
        if self._columns != _FIELDS:
            self._widen()
        if self.is_csv:
            line = ",".join(_cell(value) for value in asdict(record).values())
        else:
            line = json.dumps(asdict(record), allow_nan=False)
        self._write(line.encode() + b"\n")

    def close(self) -> None:
        self._file.close()

    def _write(self, data: bytes) -> None:
        with write_errors(self.path):
            while data:
                data = data[self._file.write(data) :]

    def _widen(self) -> None:
        """Give a CSV of version 1 the later columns. Its rows keep every cell where it was."""
        empty_cells = b"," * (len(_FIELDS) - len(self._columns))
        with write_errors(self.path):
            _, *rows = filter(bytes.strip, Path(self.path).read_bytes().splitlines())
            self._file.close()
            with atomic_write(self.path) as file:
                file.write(_HEADER + b"".join(row + empty_cells + b"\n" for row in rows))
            self._file = Path(self.path).open("ab", buffering=0)  # noqa: SIM115
        self._columns = _FIELDS

    def _recover(self) -> bytes:
        """Read the earlier records, and drop a last line that a kill or a full disk cut short."""
        if not Path(self.path).exists():
            return b""
        content = Path(self.path).read_bytes()
        kept = content[: content.rfind(b"\n") + 1]
        opening = _HEADER if self.is_csv else b'{"file": '
        text = content.replace(b"\r\n", b"\n")
        if self.is_csv and text.startswith(_OLD_HEADER):
            self._columns = _OLD_FIELDS
        elif not text.startswith(opening[: len(content)]):
            raise self._foreign(1)
        for number, line in enumerate(kept.splitlines(), start=1):
            if line.strip() and not (self.is_csv and number == 1):
                try:
                    record = Record(**self._parse(line.decode()))
                except (ValueError, TypeError, csv.Error):
                    raise self._foreign(number) from None
                if record.format_version not in range(1, FORMAT_VERSION + 1):
                    raise self._foreign(number)
                self.earlier[record.fingerprint] = record
        if kept != content:
            with atomic_write(self.path) as file:
                file.write(kept)
        return kept

    def _parse(self, line: str) -> dict[str, Any]:
        if not self.is_csv:
            return json.loads(line)
        return {
            name: _value(name, cell)
            for name, cell in zip(self._columns, next(csv.reader([line])), strict=True)
            if cell
        }

    def _foreign(self, line: int) -> InputError:
        cause = "this is not what a batch writes, so it cannot be resumed; choose another file"
        return InputError(cause, self.path, line)


def _value(name: str, cell: str) -> Any:
    if name in _TEXTS:
        return cell_text(cell)
    return json.loads(cell if name == "options" else cell.lower())  # a spreadsheet writes TRUE


def _cell(value: object) -> str:
    if isinstance(value, dict):
        value = json.dumps(value)
    if isinstance(value, str):
        return text_cell(printable(value))
    return "" if value is None else json.dumps(value)
