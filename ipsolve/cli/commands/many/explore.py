"""`ipsolve explore MODEL`."""

from pathlib import Path
from typing import Any

import click

from ipsolve.base.text import printable
from ipsolve.cli import exits, flags, interrupts
from ipsolve.cli.commands.many.common import Session, choosing, outcome, running
from ipsolve.cli.dispatch import SectionedCommand
from ipsolve.cli.display import plot
from ipsolve.cli.display.screen import Span, figure

EPILOG = """\b
Examples:
  ipsolve explore diet.mps --slack 0.05 --plot ranges.png
  ipsolve explore grid.mps --sum 'wind=wind_*' --slack 0.05 --jobs 4

\b
Exit codes:
  0 all were found    1 some were not    2 bad input    130 interrupted
  3, 4, 5 the model is infeasible, is unbounded, or was not solved
"""


@click.command(cls=SectionedCommand, epilog=EPILOG)
@click.argument("path", metavar="MODEL", type=flags.FILE)
@flags.number_option(
    "--slack",
    default=0.0,
    help="How much worse the objective may be: 0.05 is 5%. The default is 0.",
)
@choosing
@flags.file_option("--plot", "picture", help="Draw the ranges, as .png, .svg or .pdf.")
@running
def command(
    path: str,
    slack: float,
    columns: tuple[str, ...],
    sums: dict[str, list[str]],
    picture: str | None,
    **given: Any,
) -> int:
    """Find the least and the most of each column near the optimum.

    Without --columns or --sum, every column is explored.
    """
    if picture is not None:
        plot.check_picture(picture, path)
    session = Session(path, **given)
    with interrupts.deferred():
        from ipsolve.many.explore import explore

    model = session.model
    with session.running() as where, flags.options_named_as_flags():
        study = explore(model, columns, slack=slack, sums=sums, **where, **session.options)
    if study.base.status != "optimal" or study.base.objective is None:
        session.report(study, [("ranges", "none, since there is no optimum to stay near")], [])
        return exits.BY_STATUS[study.base.status]
    best, room = study.base.objective, slack * abs(study.base.objective)
    limit = f"at least {best - room:.8g}" if model.maximize else f"at most {best + room:.8g}"
    lines: list[list[Span]] = [["name", "least", "optimum", "most"]]
    for row in study.rows:
        least, most = (outcome(row[f"{side}_status"], row[side]) for side in ("least", "most"))
        lines.append([(row["name"], "name"), least, figure(row["optimum"], ".8g"), most])
    try:
        if picture is not None and study.rows and not study.interrupted:
            name = printable(model.name or Path(path).name)
            title = f"{name}: objective within {100 * slack:g}% of the best"
            plot.draw_ranges(picture, title, study.rows)
    finally:  # a picture that failed does not cost the user the answer
        code = session.report(study, [("objective", limit)], lines)
    return code
