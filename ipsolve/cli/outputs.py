"""The files that a solve writes with `-o`. The name says what goes into each."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import click

from ipsolve.errors import InputError
from ipsolve.formats.solutions.writer import solution_format, write_solution
from ipsolve.methods import SIMPLEX

if TYPE_CHECKING:
    from ipsolve.cli.display.summary import Report
    from ipsolve.model import Model
    from ipsolve.result import Result


def check_kinds(paths: Sequence[str], options: dict[str, Any]) -> None:
    """Refuse a file that the options cannot fill, and ask for the vertex that a basis needs."""
    for path in paths:
        if _is_model(path):
            if options["iis"] == options["repair"]:
                cause = "a model file takes the model of --iis or of --repair: give one of the two"
                raise InputError(f"{cause}. A solution goes to .json, .csv or .sol", path)
        elif solution_format(path) == ".bas":
            if options["vertex"] is False:
                raise click.UsageError("A .bas file needs a vertex: leave out --no-vertex.")
            options["vertex"] = True


def write_output(
    path: str, model: Model, result: Result, report: Report, options: dict[str, Any]
) -> list[str]:
    """Write one file of the kind that its name says, and return warnings."""
    if _is_model(path):
        from ipsolve.formats.writing import write

        if answer := result.iis or result.repair:
            return write(answer.model, path)
        return [
            f"{path} was not written: no {'conflict' if options['iis'] else 'repair'} was found"
        ]
    if solution_format(path) == ".bas":
        from ipsolve.formats.solutions.basis import write_basis

        if result.basis:
            return write_basis(path, model, result.basis)
        return [f"{path} was not written: the solve reached no basis"]
    asked = options["vertex"] or options["basis"] or options["method"] == SIMPLEX
    write_solution(path, model, result, report, bool(asked))
    return []


def _is_model(path: str) -> bool:
    return bool(re.search(r"(?i)\.(lp|mps)(\.(gz|bz2|xz))?$", path))
