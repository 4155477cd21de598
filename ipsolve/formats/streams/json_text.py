"""Strict JSON, indented, with an array of whole numbers on one line however long it is."""

import json
from typing import Any

_MARK = "\0array\0"


def json_text(document: dict[str, Any]) -> str:
    arrays: list[str] = []

    def set_aside(array: Any) -> str:
        arrays.append(json.dumps(array.tolist()))
        return _MARK

    first, *rest = json.dumps(document, indent=2, allow_nan=False, default=set_aside).split(
        json.dumps(_MARK)
    )
    return first + "".join(map(str.__add__, arrays, rest))
