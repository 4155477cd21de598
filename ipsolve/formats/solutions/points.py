"""A point to start from or to stay near, from a solution file or a table of names and values."""

import numpy as np

from ipsolve.arrays import Vector
from ipsolve.errors import InputError
from ipsolve.formats.solutions.reader import read_solution
from ipsolve.formats.streams.source import name_of
from ipsolve.model import Model

NAMES_SHOWN = 3


def read_point(path: str, model: Model, absent: float) -> tuple[Vector, list[str]]:
    """A value for each column, `absent` where the file has none; and warnings."""
    file = name_of(path)
    solution = read_solution(path, model)
    if solution.values is None:
        raise InputError("there are no values for columns in this file", file)
    point, unknown = solution.values.arrange(model.column_names, file)
    warnings = solution.warnings
    if unknown:
        warnings.append(f"{file}: ignored, as the model has no such column: {some_of(unknown)}")
    return np.where(np.isnan(point), absent, point), warnings


def some_of(names: list[str]) -> str:
    more = len(names) - NAMES_SHOWN
    shown = ", ".join(repr(name[:60]) for name in names[:NAMES_SHOWN])
    return f"{shown} and {more:,} more" if more > 0 else shown
