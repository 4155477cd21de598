"""An exact answer in a JSON solution: each fraction is a string, such as "-7/3"."""

import json
import re
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from ipsolve.errors import InputError
from ipsolve.model import Model
from ipsolve.result import Exact

_FRACTION = re.compile(r"(-?)([0-9]+)(?:/(0*[1-9][0-9]*))?")
_PIECE = 600  # Python refuses to convert more digits at once than a limit, which is at least 640


def text(fraction: Fraction) -> str:
    under = f"/{_digits(fraction.denominator)}" if fraction.denominator > 1 else ""
    return f"{'-' if fraction < 0 else ''}{_digits(abs(fraction.numerator))}{under}"


def texts(model: Model, exact: Exact) -> dict[str, Any]:
    """The members of the file's `exact`, other than the objective."""
    return {
        key: dict(zip(names, map(text, vector), strict=True))
        for key, names in _vectors(model).items()
        if (vector := getattr(exact, key)) is not None
    }


def parse_exact(content: str, file: str, model: Model) -> dict[str, Any]:
    """The fields of an `Exact`, from a solution that is known to be readable."""
    is_json = content.lstrip().startswith("{")
    stated = json.loads(content, parse_int=float).get("exact") if is_json else None
    if not isinstance(stated, dict):
        raise InputError("there are no fractions here; --exact -o FILE.json writes them", file)

    def fraction(name: str, given: Any) -> Fraction:
        if not (isinstance(given, str) and (parts := _FRACTION.fullmatch(given))):
            raise InputError(f'the exact value of {name!r} is not a string like "-7/3"', file)
        value = Fraction(_integer(parts[2]), _integer(parts[3] or "1"))
        return -value if parts[1] else value

    fields: dict[str, Any] = {}
    if stated.get("objective") is not None:
        fields["objective"] = fraction("objective", stated["objective"])
    for key, names in _vectors(model).items():
        if (entries := stated.get(key)) is None:
            continue
        if not isinstance(entries, dict):
            raise InputError(f"the exact {key!r} must be an object", file)
        if strangers := sorted(entries.keys() ^ set(names)):
            raise InputError(f"the exact {key!r} and the model differ in {strangers[0]!r}", file)
        fields[key] = [fraction(name, entries[name]) for name in names]
    return fields


def _vectors(model: Model) -> dict[str, Sequence[str]]:
    columns, rows = model.column_names, model.row_names
    return {"x": columns, "duals": rows, "farkas": rows, "ray": columns}


def _digits(number: int) -> str:
    if number.bit_length() <= 3 * _PIECE:
        return str(number)
    half = number.bit_length() * 3 // 20
    high, low = divmod(number, 10**half)
    return _digits(high) + _digits(low).zfill(half)


def _integer(digits: str) -> int:
    if len(digits) <= _PIECE:
        return int(digits)
    half = len(digits) // 2
    return int(_integer(digits[:-half]) * 10**half + _integer(digits[-half:]))
