"""An exact answer in a JSON solution: each fraction is a string, such as "-7/3"."""

import json
import re
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from ipsolve.errors import InputError
from ipsolve.model import Model
from ipsolve.result import Exact

_FRACTION = re.compile(r"(-?[0-9]+)(?:/(0*[1-9][0-9]*))?")


def text(fraction: Fraction) -> str:
    """By way of `Decimal`, since Python limits the digits of an integer's text."""
    under = f"/{Decimal(fraction.denominator)}" if fraction.denominator > 1 else ""
    return f"{Decimal(fraction.numerator)}{under}"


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
        return Fraction(int(Decimal(parts[1])), int(Decimal(parts[2] or "1")))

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
