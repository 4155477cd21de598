"""`ipsolve scenarios MODEL TABLE`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

import click

from ipsolve.cli import flags, interrupts
from ipsolve.cli.commands.many.common import Session, choosing, outcome, running
from ipsolve.cli.dispatch import SectionedCommand
from ipsolve.cli.display.report import status_style
from ipsolve.cli.display.screen import Span, figure
from ipsolve.cli.display.summary import summarise
from ipsolve.cli.files import check_apart, check_one_stdin, check_output
from ipsolve.errors import InputError
from ipsolve.formats.solutions.writer import write_solution
from ipsolve.formats.streams.atomic import write_errors

if TYPE_CHECKING:
    from ipsolve.many.changes import Changes
    from ipsolve.result import Result

EPILOG = """\b
Examples:
  ipsolve scenarios diet.mps prices.csv --columns oats --columns milk
  ipsolve scenarios grid.mps years.csv --sum 'wind=wind_*' -o results.csv

\b
Exit codes:
  0 all were decided    1 some were not    2 bad input    130 interrupted
"""
FORMATS = (".json", ".csv", ".sol")
MOST_SHOWN = 8  # columns and sums. The file and the JSON have them all


@click.command(cls=SectionedCommand, epilog=EPILOG)
@click.argument("path", metavar="MODEL", type=flags.FILE)
@click.argument("table", type=flags.FILE)
@choosing
@flags.file_option(
    "--solutions",
    metavar="PATH",
    help="Write each whole solution into this folder, or as in plans/{}.csv, .json or .sol.",
)
@running
def command(
    path: str,
    table: str,
    columns: tuple[str, ...],
    sums: dict[str, list[str]],
    solutions: str | None,
    **given: Any,
) -> int:
    """Solve a model once for each scenario in a table of changes.

    Each line of TABLE sets or scales a cost, lower, upper, bounds, rhs or coefficient, of the rows
    and columns that a name or a pattern gives:

    \b
      scenario,change,row,column,set,scale
      dear oats,cost,,oats,,1.5
      athlete,rhs,protein,,90,
    """
    check_one_stdin(path, table)
    session = Session(path, table, **given)
    with interrupts.deferred():
        from ipsolve.many.scenarios import Scenarios

    series = Scenarios(session.model, table, columns, sums)
    if solutions is not None:
        series.solutions = _Files(solutions, series.changes, session.output, path, table)
        series.question.append(solutions)  # or a resumed run would trust older files there

    def line(row: dict[str, Any]) -> list[Span]:
        return [f"{row['scenario']}: ", outcome(row["status"], row["objective"])]

    with session.running(line) as where:
        study = series.run(**where, options=session.options)
    shown = ["objective", *series.names[:MOST_SHOWN]]
    lines: list[list[Span]] = [["scenario", "status", *shown]]
    for row in series.begun(study.rows):
        labels = (row["scenario"], "name"), (row["status"], status_style(row["status"]))
        lines.append([*labels, *(figure(row[name], ".8g") for name in shown)])
    hidden = len(series.names) - MOST_SHOWN
    facts: list[tuple[str, Span]] = [("not shown", f"{hidden:,} of the columns: see -o or --json")]
    return session.report(study, facts if hidden > 0 else [], lines)


class _Files:
    """A file for each scenario's solution. A name is quoted as in a URL, to stay in its folder."""

    def __init__(self, template: str, changes: Changes, output: str | None, *inputs: str) -> None:
        if "{}" not in template and not template.endswith(FORMATS):
            template = str(Path(template, "{}.json"))
        if "{}" not in Path(template).name or not template.endswith(FORMATS):
            raise InputError(
                "name a folder, or files such as plans/{}.csv, .json or .sol", template
            )
        folder, name = Path(template).parent, Path(template).name
        with write_errors(folder):
            folder.mkdir(exist_ok=True)
        self._changes, self._paths, taken = changes, dict[str, str](), set()
        for scenario in changes.by_scenario:
            path = self._paths[scenario] = str(folder / name.replace("{}", quote(scenario, " ")))
            check_output(path, *inputs)
            check_apart(path, output)
            if path.lower() in taken:
                raise InputError("two scenarios differ only in case, and may share this file", path)
            taken.add(path.lower())

    def __contains__(self, scenario: str) -> bool:
        return Path(self._paths[scenario]).exists()

    def __setitem__(self, scenario: str, result: Result) -> None:
        from ipsolve.solver import Solver

        self._changes.apply(scenario, changed := Solver(self._changes.model))
        report = summarise(changed.model, result, 0.0, [])
        write_solution(self._paths[scenario], changed.model, result, report, False)
