"""A batch's file of results."""

from dataclasses import asdict, fields
from pathlib import Path

from ipsolve.cli.commands.batch.jobs import FORMAT_VERSION, Record
from ipsolve.formats.streams.atomic import write_errors
from ipsolve.many.ledger import Ledger, Row, csv_line

_FIELDS = [field.name for field in fields(Record)]
_TEXTS = {field.name for field in fields(Record) if field.type in (str, str | None)}
_OLD_FIELDS = _FIELDS[: _FIELDS.index("format_version") + 1]  # of version 1


class BatchLedger(Ledger):
    refusal = "this is not what a batch writes, so it cannot be resumed; choose another file"

    def __init__(self, path: str) -> None:
        self.earlier: dict[str | None, Record] = {}  # by fingerprint
        super().__init__(path, _FIELDS, _TEXTS)

    def add(self, record: Record) -> None:
        if self._fields != _FIELDS:
            self._widen()
        self.append(asdict(record))

    def _widen(self) -> None:
        """Give a CSV of version 1 the later columns. Its rows keep every cell where it was."""
        empty_cells = b"," * (len(_FIELDS) - len(self._fields))
        with write_errors(self.path):
            _, *rows = filter(bytes.strip, Path(self.path).read_bytes().splitlines())
        self._replace(row + empty_cells + b"\n" for row in rows)
        self._fields = _FIELDS

    def _is_ours(self, text: bytes) -> bool:
        if self.is_csv and text.startswith(csv_line(_OLD_FIELDS)):
            self._fields = _OLD_FIELDS
            return True
        return super()._is_ours(text)

    def _take(self, row: Row) -> None:
        record = Record(**row)
        if record.format_version not in range(1, FORMAT_VERSION + 1):
            raise ValueError
        self.earlier[record.fingerprint] = record
