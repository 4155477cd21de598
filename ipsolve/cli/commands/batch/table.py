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
from ipsolve.cli.display.screen import Column, Screen, Span, counted, duration, figure

SHORTEST_SECONDS = 1e-6  # keeps logarithms and ratios finite
MEASURES = {"seconds": "time", "iterations": "iterations", "factorizations": "factorisations"}

_MODEL_COLUMNS = [
    Column("Model", left=True, elastic=True),
    Column("size"),
    Column("nonzeros", spare=True),
    Column("result"),
    Column("time"),
]
_COUNT_HEADINGS = {"iterations": "iter", "pivots": "pivots", "factorizations": "fact"}


class Comparison:
    """The methods side by side, by one of the `MEASURES`."""

    def __init__(self, records: Sequence[Record], measure: str) -> None:
        self.measure, self.warnings = measure, []
        unmeasured = {run.file for run in records if run.solved and getattr(run, measure) is None}
        if unmeasured:
            self.warnings.append(
                f"the comparison leaves out {counted(len(unmeasured), 'model')}, since an earlier "
                f"release recorded no {MEASURES[measure]}; a new file of results has them"
            )
        measured = {
            method: [run for run in runs if run.file not in unmeasured]
            for method, runs in _by_method(records).items()
        }
        # By method and model, for the profile
        self.costs = {method: list(map(self._cost, runs)) for method, runs in measured.items()}
        solvers = Counter(run.file for runs in measured.values() for run in runs if run.solved)
        self.files = {file for file, count in solvers.items() if count == len(measured)}
        self._common = {
            method: [run for run in runs if run.file in self.files]
            for method, runs in measured.items()
        }

    def report(self) -> dict[str, Any]:
        """Over the models that every method solved."""
        return {
            "measure": self.measure,
            "models": len(self.files),
            "totals": self.sums(self.measure),
        }

    def sums(self, field: str) -> dict[str, float]:
        return {
            method: sum(getattr(run, field) or 0 for run in runs)
            for method, runs in self._common.items()
        }

    def _cost(self, run: Record) -> float:
        """A count of zero is taken as one, to keep the ratios finite."""
        if self.measure == "seconds" or not run.solved:
            return _seconds(run)
        return max(getattr(run, self.measure), 1)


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


def show_tables(
    screen: Screen, records: Sequence[Record], compared: bool, comparison: Comparison | None
) -> None:
    labels = _labels({record.file for record in records})
    for method, runs in _by_method(records).items():
        screen.line((method, "strong"))
        counts = ["iterations"]
        if any(run.pivots for run in runs):
            counts.append("pivots")
        if comparison and comparison.measure == "factorizations":
            counts.append("factorizations")
        headings = *map(_COUNT_HEADINGS.__getitem__, counts), "primal", "dual", "gap"
        screen.table(
            [*_MODEL_COLUMNS, *map(Column, headings)],
            [_model_row(labels[run.file], run, counts) for run in runs],
        )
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
    if comparison:
        _show_comparison(screen, comparison)
        screen.line()
    legend = (
        f"Size is rows × columns, and the residuals are {', '.join(FORMULAS.values())}. "
        "A method's iterations (mean ± deviation) and time (geometric mean, in seconds) "
        "are over the models that it solved."
    )
    screen.labelled("", (legend, "faint"))


def _show_comparison(screen: Screen, comparison: Comparison) -> None:
    if not comparison.files:
        screen.line("There are no totals, since no model has a figure from every method.")
        return
    models = counted(len(comparison.files), "model")
    screen.line((f"Totals over the {models} that every method solved", "strong"))
    sums, pivots = comparison.sums(comparison.measure), comparison.sums("pivots")
    least = min(filter(None, sums.values()), default=0)
    is_time = comparison.measure == "seconds"
    headings = [MEASURES[comparison.measure], "ratio"]
    rows: dict[str, list[Span]] = {
        method: [
            (method, "strong"),
            duration(total) if is_time else f"{total:,}",
            figure(total / least if least else None, ".2f"),
        ]
        for method, total in sums.items()
    }
    if any(pivots.values()) and not is_time:  # work that the counts do not show
        headings.append("pivots")
        for method, row in rows.items():
            row.append(f"{pivots[method]:,}")
    screen.table([Column("Method", left=True), *map(Column, headings)], list(rows.values()))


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


def _model_row(label: str, record: Record, counts: Sequence[str]) -> list[Span]:
    residuals = record.absolute_primal_residual, record.absolute_dual_residual, record.absolute_gap
    return [
        (label, "name"),
        "-" if record.rows is None else f"{record.rows}×{record.columns}",
        figure(record.nonzeros, ".0f"),
        outcome(record),
        "-" if record.seconds is None else duration(record.seconds),
        *(figure(getattr(record, count), ".0f") for count in counts),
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
    """A method with each of its values counts as a method of its own."""
    runs: dict[str, list[Record]] = {}
    for record in records:
        runs.setdefault(record.label or record.method, []).append(record)
    return runs


def _seconds(record: Record) -> float:
    return max(record.seconds or 0, SHORTEST_SECONDS) if record.solved else math.inf
