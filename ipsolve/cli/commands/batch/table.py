"""A batch's results as the papers print theirs: a line a model, then a line a method."""

import math
import os
import statistics
from collections import Counter
from collections.abc import Sequence
from typing import Any

from ipsolve.cli.commands.batch.jobs import Record
from ipsolve.cli.commands.batch.models import model_name
from ipsolve.cli.display.report import FORMULAS, status_style
from ipsolve.cli.display.screen import Column, Screen, Span, duration, figure

SHORTEST_SECONDS = 1e-6  # keeps logarithms and ratios finite

_MODEL_COLUMNS = [
    Column("Model", left=True, elastic=True),
    Column("size"),
    Column("nonzeros", spare=True),
    Column("result"),
    Column("time"),
    Column("iter"),
    *map(Column, ("primal", "dual", "gap")),
]


def solve_times(records: Sequence[Record]) -> dict[str, list[float]]:
    """The seconds by method and model, infinite where the model was not solved."""
    return {method: list(map(_seconds, runs)) for method, runs in _by_method(records).items()}


def totals(records: Sequence[Record]) -> dict[str, dict[str, Any]]:
    """Each method's counts and means. Means are over the models that the method solved."""
    summary = {}
    for method, runs in _by_method(records).items():
        solved = [record for record in runs if record.solved]
        counts = [record.iterations or 0 for record in solved]
        seconds = [_seconds(record) for record in solved]
        summary[method] = {
            "models": len(runs),
            "solved": len(solved),
            "wrong": sum(record.decided and not record.solved for record in runs),
            "iterations_mean": statistics.fmean(counts) if counts else None,
            "iterations_deviation": statistics.stdev(counts) if len(counts) > 1 else None,
            "seconds_geometric_mean": statistics.geometric_mean(seconds) if seconds else None,
        }
    return summary


def show_tables(screen: Screen, records: Sequence[Record], compared: bool) -> None:
    labels = _labels({record.file for record in records})
    for method, runs in _by_method(records).items():
        screen.line((method, "strong"))
        screen.table(_MODEL_COLUMNS, [_model_row(labels[run.file], run) for run in runs])
        for run in runs:
            if trouble := _complaint(run):
                screen.labelled(("! ", "bad"), f"{labels[run.file]}: {trouble}")
        screen.line()
    columns = [Column("Method", left=True), *map(Column, ("solved", "iterations", "time"))]
    screen.table(
        [*columns, Column("wrong")] if compared else columns,
        [_method_row(name, sums, compared) for name, sums in totals(records).items()],
    )
    screen.line()
    legend = (
        f"Size is rows × columns, and the residuals are {', '.join(FORMULAS.values())}. "
        "A method's iterations (mean ± deviation) and time (geometric mean, in seconds) "
        "are over the models that it solved."
    )
    screen.labelled("", (legend, "faint"))


def _labels(files: set[str]) -> dict[str, str]:
    """The shortest of its path, file name and bare name that tells each file from the others."""
    labels = {file: file for file in files}
    for shorten in (os.path.basename, model_name):
        uses = Counter(map(shorten, files))
        labels |= {file: shorten(file) for file in files if uses[shorten(file)] == 1}
    return labels


def _complaint(record: Record) -> str | None:
    """What a reader must be told about a run, beyond its line in the table."""
    if record.decided and record.agrees is False:
        expected = record.reference_objective
        known = record.reference_status if expected is None else figure(expected, ".12g")
        return f"differs from the reference, which is {known}"
    return record.message if record.iterations is None else None


def outcome(record: Record) -> Span:
    if record.status == "optimal":
        return figure(record.objective, ".8g"), "" if record.solved else "bad"
    return record.status, "" if record.solved else status_style(record.status)


def _model_row(label: str, record: Record) -> list[Span]:
    residuals = record.absolute_primal_residual, record.absolute_dual_residual, record.absolute_gap
    return [
        (label, "name"),
        "-" if record.rows is None else f"{record.rows}×{record.columns}",
        figure(record.nonzeros, ".0f"),
        outcome(record),
        "-" if record.seconds is None else duration(record.seconds),
        figure(record.iterations, ".0f"),
        *("-" if record.objective is None else figure(size, ".1e") for size in residuals),
    ]


def _method_row(method: str, sums: dict[str, Any], compared: bool) -> list[Span]:
    mean, deviation = sums["iterations_mean"], sums["iterations_deviation"]
    solved, models, wrong = sums["solved"], sums["models"], sums["wrong"]
    row: list[Span] = [
        (method, "strong"),
        (f"{solved}/{models}", "good" if solved == models else "caution"),
        figure(mean, ".1f") + ("" if deviation is None else f" ± {deviation:.1f}"),
        figure(sums["seconds_geometric_mean"], ".3g"),
    ]
    return [*row, (str(wrong), "bad" if wrong else "")] if compared else row


def _by_method(records: Sequence[Record]) -> dict[str, list[Record]]:
    methods = dict.fromkeys(record.method for record in records)
    return {method: [r for r in records if r.method == method] for method in methods}


def _seconds(record: Record) -> float:
    return max(record.seconds or 0, SHORTEST_SECONDS) if record.solved else math.inf
