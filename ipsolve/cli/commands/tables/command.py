"""The command: choose a table, run it, and print it in one of four forms."""

import sys
from typing import Any

import click

from ipsolve.cli import exits, flags, interrupts
from ipsolve.cli.display.pasting import SCREENS
from ipsolve.cli.display.screen import message_screen, print_json
from ipsolve.cli.display.summary import Report, strict

EPILOG = """\b
Tables:
  2022  iterations of the combined methods (Belykh and Zorkaltsev)
  2004  Newton projection on wide problems (Golikov, Evtushenko and
        Mollaverdi). As published, a row can take hundreds of rounds

\b
Examples:
  ipsolve tables 2022 --table latex
  ipsolve tables 2004 --rows 1,2,5
  ipsolve tables 2004 --max-rounds 1
"""
FORMAT_VERSION = 1
OWN_OPTIONS = {"2022": {"problems"}, "2004": {"rows", "max_rounds", "threads"}}


def _row_numbers(_: click.Context, __: click.Parameter, lists: tuple[str, ...]) -> list[int] | None:
    try:
        numbers = {int(word) for text in lists for word in text.split(",")}
    except ValueError:
        raise click.BadParameter(f"give numbers such as 1,2,5, not {','.join(lists)!r}") from None
    return sorted(numbers) or None


@click.command(epilog=EPILOG)
@click.argument("paper", metavar="YEAR", type=click.Choice(list(OWN_OPTIONS)))
@flags.count_option("--problems", help="2022: the problems of each size. The default is 20.")
@click.option(
    "--rows",
    metavar="LIST",
    multiple=True,
    callback=_row_numbers,
    help="2004: run these of rows 1 to 14. The default is all that fit in memory.",
)
@flags.count_option("--max-rounds", help="2004: stop the published iteration after N rounds.")
@flags.count_option("--threads", help="2004: use at most N threads.")
@click.option(
    "--table",
    "markup",
    metavar="FORMAT",
    type=click.Choice(list(SCREENS), case_sensitive=False),
    help="Print the table as text, markdown or latex.",
)
@flags.as_json
def command(paper: str, markup: str | None, as_json: bool, **options: Any) -> int:
    """Print a paper's table, with our figures beside its own.

    The problems are made and solved now. After Ctrl-C the finished lines are printed.
    """
    given = {name: value for name, value in options.items() if value is not None}
    if foreign := sorted(given.keys() - OWN_OPTIONS[paper]):
        raise click.UsageError(f"--{foreign[0].replace('_', '-')} does not apply to {paper}.")
    if markup and as_json:
        raise click.UsageError("Give --table or --json, not both.")
    with interrupts.deferred():
        from ipsolve.cli.commands.tables.table_2004 import Table2004
        from ipsolve.cli.commands.tables.table_2022 import Table2022
    table = Table2004(**given) if paper == "2004" else Table2022(**given)

    messages, code = message_screen(), exits.SUCCESS
    messages.warn(table.warnings)
    records: list[Report] = []
    try:
        with messages.progress(f"The table of {paper}") as advance:
            for record in table.records(advance):
                records.append(record)
    except KeyboardInterrupt:
        code = exits.BY_STATUS["interrupted"]
        messages.warn(["interrupted: the table is not complete"])

    if as_json:
        about = {"format_version": FORMAT_VERSION, "paper": int(paper), "complete": not code}
        print_json(about | {"lines": strict(records), "warnings": table.warnings})
    else:
        screen = SCREENS[markup or "text"](sys.stdout)
        screen.table(table.columns, table.cells(records))
        screen.line()
        screen.labelled("", (table.legend, "faint"))
    return code
