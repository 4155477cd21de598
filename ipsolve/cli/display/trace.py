"""`--trace`: every line of the log, with all its digits, as CSV or JSON lines."""

from __future__ import annotations

import csv
import io
import json
import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ipsolve.cli.files import check_output
from ipsolve.errors import InputError
from ipsolve.formats.streams.atomic import atomic_write

if TYPE_CHECKING:
    from ipsolve.result import Iteration

FORMAT_VERSION = 1
# Scripts read these by name and by position, so a new one goes last.
COLUMNS = (
    *("format_version", "number", "method", "phase", "objective", "dual_bound"),
    *("primal_residual", "dual_residual", "gap"),
    *("absolute_primal_residual", "absolute_dual_residual", "absolute_gap"),
    *("step", "beta", "round", "active_columns", "pivots", "factorizations", "seconds"),
    "retreat",
)


def check_trace(path: str, *inputs: str) -> None:
    if Path(path).suffix.lower() not in (".csv", ".jsonl"):
        raise InputError("a trace's name must end in .csv or .jsonl", path)
    check_output(path, *inputs)


def write_trace(path: str, history: Sequence[Iteration]) -> None:
    text, records = io.StringIO(), map(_record, history)
    if Path(path).suffix.lower() == ".csv":
        writer = csv.DictWriter(text, COLUMNS, lineterminator="\n")
        writer.writeheader()
        writer.writerows(records)
    else:
        text.writelines(json.dumps(record, allow_nan=False) + "\n" for record in records)
    with atomic_write(path) as file:
        file.write(text.getvalue().encode())


def _record(line: Iteration) -> dict[str, Any]:
    figures = vars(line) | {"format_version": FORMAT_VERSION}
    for prefix, errors in ("", line.residuals), ("absolute_", line.absolute_residuals):
        if errors:
            figures[f"{prefix}primal_residual"] = errors.primal
            figures[f"{prefix}dual_residual"] = errors.dual
            figures[f"{prefix}gap"] = errors.gap
    return {name: _plain(figures.get(name)) for name in COLUMNS}


def _plain(value: Any) -> Any:
    """NumPy's numbers as Python's, and nothing for one that is not finite."""
    value = value.item() if hasattr(value, "item") else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
