"""A column of numbers, written with a decimal point or a decimal comma."""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ipsolve.base.arrays import Vector
from ipsolve.errors import InputError


def _numeral(mark: str, groups: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{groups} '’]\d{{3}})+|\d+)"
    return re.compile(rf"[+-]?(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?", re.ASCII)


_NUMERALS = {".": _numeral(".", ","), ",": _numeral(",", ".")}  # by decimal mark
_PLAIN = re.compile(r"[0-9eE+.\-]*")


def is_numeral(cell: str) -> bool:
    return bool(_marks(cell))


def read_numerals(cells: list[str], delimiter: str, file: str, lines: Sequence[int]) -> Vector:
    """The cells as finite numbers, and NaN where they are blank."""
    if delimiter != ";" and _PLAIN.fullmatch("".join(cells)):
        with suppress(ValueError):  # the slow path says where
            values = np.array([cell or "nan" for cell in cells], dtype=float)
            if not np.isinf(values).any():
                return values
    mark = _decimal_mark(cells, delimiter, file, lines)
    plain = dict.fromkeys(map(ord, ".,' ’"), "") | {ord(mark): "."}
    values = np.array([_signed(cell).translate(plain) or "nan" for cell in cells], dtype=float)
    for place in np.flatnonzero(np.isinf(values)).tolist():
        raise InputError(f"{cells[place]!r} is too large a number", file, lines[place])
    return values


def _decimal_mark(cells: list[str], delimiter: str, file: str, lines: Sequence[int]) -> str:
    """One unmistakable cell, such as 0,5, settles how to read the likes of 1,234."""
    usual = "," if delimiter == ";" else "."
    settled = doubtful = None
    for line, cell in zip(lines, cells, strict=True):
        if not cell:
            continue
        marks = _marks(cell)
        if not marks:
            raise InputError(f"{cell[:40]!r} is not a number", file, line)
        if len(marks) == 1:
            settled = settled or (marks[0], cell)
            if marks[0] != settled[0]:
                cause = f"{cell!r} and {settled[1]!r} have different decimal marks; use one"
                raise InputError(cause, file, line)
        elif usual not in cell and re.search("[.,]", cell):
            doubtful = doubtful or (line, cell)
    if doubtful and not settled:
        line, cell = doubtful
        whole, decimal = re.sub("[.,]", "", cell), re.sub("[.,]", usual, cell)
        cause = f"{cell!r} may group thousands or have decimals; write {whole} or {decimal}"
        raise InputError(cause, file, line)
    return settled[0] if settled else usual


def _marks(cell: str) -> list[str]:
    """The decimal marks under which `cell` is a number."""
    return [mark for mark, numeral in _NUMERALS.items() if numeral.fullmatch(_signed(cell))]


def _signed(cell: str) -> str:
    """Accountants write -5 as (5) or 5-, and a spreadsheet marks a number kept as text with '."""
    if negative := re.fullmatch(r"\((.+)\)|(.+)-", cell):
        return "-" + (negative[1] or negative[2])
    return cell.removeprefix("'")
