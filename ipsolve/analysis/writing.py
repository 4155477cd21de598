"""The public `write`: of a model, or of a result with its report."""

import os

from ipsolve.analysis.report import summarise
from ipsolve.errors import InputError
from ipsolve.formats import writing
from ipsolve.formats.solutions.basis import write_basis
from ipsolve.formats.solutions.writer import solution_format, write_solution
from ipsolve.formats.streams.atomic import FilePath
from ipsolve.model import Model, require_model
from ipsolve.result import Result


def write(
    model: Model | Result,
    path: FilePath,
    format: str | None = None,
    *,
    result: Result | None = None,
) -> list[str]:
    """Write a model, or a result's solution, to `path` or to stdout for "-", and return warnings.

    The extension gives the format, unless `format` names it, and a model's compression. A result
    that was copied or pickled has lost its model: give that first, and then `result`.
    """
    if isinstance(model, Result) and result is None:
        if (solved := vars(model).get("_model")) is None:
            raise InputError(
                "this result has lost its model: use write(model, path, result=result)"
            )
        return write(solved, path, format, result=model)
    model = require_model("write", model)
    if result is None:
        return writing.write(model, path, format)
    if not isinstance(result, Result) or (len(result.duals), len(result.x)) != model.shape:
        raise InputError("result must be a Result with the model's rows and columns")
    path = os.fspath(path)
    if solution_format(path, format) != ".bas":
        report = summarise(model, result, read_seconds=None, warnings=())
        write_solution(path, model, result, report, asked_for_basis=False, format=format)
        return []
    if not result.basis:
        raise InputError("this result has no basis: an optimum has one with vertex=True", path)
    return write_basis(path, model, result.basis)
