"""The flags, the progress and the report that both commands have."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import click

from ipsolve.cli import cluster, exits, flags, interrupts
from ipsolve.cli.display.heartbeat import Heartbeat
from ipsolve.cli.display.report import status_style
from ipsolve.cli.display.screen import Column, Screen, Span, figure, message_screen, print_json
from ipsolve.cli.display.summary import strict
from ipsolve.cli.files import check_output, load_model
from ipsolve.formats.streams.atomic import is_standard_output
from ipsolve.methods import NAMES

if TYPE_CHECKING:
    from ipsolve.many.ledger import Row
    from ipsolve.many.series import Study


def _sums(_: click.Context, __: click.Parameter, given: Sequence[str]) -> dict[str, list[str]]:
    sums: dict[str, list[str]] = {}
    for name, _equals, pattern in (text.partition("=") for text in given):
        if not (name and pattern):
            raise click.BadParameter("write it as NAME=PATTERN.")
        sums.setdefault(name, []).append(pattern)
    return sums


choosing = flags.together(
    click.option(
        "--columns",
        metavar="PATTERN",
        multiple=True,
        help="Report these columns: a name, or a pattern with * and ?. May be repeated.",
    ),
    click.option(
        "--sum",
        "sums",
        metavar="NAME=PATTERN",
        multiple=True,
        callback=_sums,
        help="Report the sum of these columns. Repeat a name to add to its sum.",
    ),
    flags.file_option(
        "-o",
        "--output",
        help="Add each result to a .csv or .jsonl file as it comes, and resume it.",
    ),
)
running = flags.together(
    click.option(
        "-m",
        "--method",
        metavar="NAME",
        type=click.Choice(NAMES),
        default="auto",
        help=f"One of {', '.join(NAMES)}. The default is auto.",
    ),
    flags.count_option("-j", "--jobs", default=1, help="Make N solves at a time."),
    flags.as_json,
    click.option("-q", "--quiet", is_flag=True, help="Show no lines of progress."),
    flags.reading,
    click.option("--time-limit", metavar="S", type=float, help="Seconds for each solve."),
    flags.solving,
    flags.clustering,
)


class Session:
    """One run of either command. It takes the flags that they share, and reads the model."""

    def __init__(self, path: str, *inputs: str, **given: Any) -> None:
        self.output, self.as_json, self.quiet = map(given.pop, ("output", "as_json", "quiet"))
        self.jobs, self.cluster = given.pop("jobs"), (given.pop("scheduler"), given.pop("workers"))
        format, maximize, self.options = given.pop("format"), given.pop("maximize"), given
        if cluster.wanted(*self.cluster) and self.jobs > 1:
            raise click.UsageError(
                "A cluster runs one job for each worker thread: leave out --jobs."
            )
        flags.check_options(**self.options)
        if self.output is not None:
            check_output(self.output, path, *inputs)
        self.messages = message_screen(has_files=self.output is not None)
        self.model, _ = load_model(path, format, maximize, self.messages)

    @contextmanager
    def running(self, line: Callable[[Row], list[Span]] | None = None) -> Iterator[dict[str, Any]]:
        """The arguments that say where the solves run, and who hears of them."""
        messages, heartbeat = self.messages, Heartbeat(self.messages, self.quiet)

        def progress(done: int, total: int, row: Row | None) -> None:
            advance(done, total, f"{done}/{total}")
            heartbeat.doing = f"{done}/{total}"
            if row is None and done:
                messages.line(f"Resuming: {self.output} has {done:,} of {total:,} results.")
            elif row and line and not self.quiet:
                with heartbeat.speaking():
                    messages.line((f"{done}/{total} ", "faint"), *line(row))

        with (
            cluster.connected(*self.cluster) as client,
            messages.progress("Solving") as advance,
            heartbeat.during("solving"),
        ):
            yield {"jobs": self.jobs, "client": client, "output": self.output, "progress": progress}
            interrupts.hold()

    def report(self, study: Study, facts: list[tuple[str, Span]], table: list[list[Span]]) -> int:
        """Print it, with the headings first in the `table`, and return the exit code."""
        from ipsolve.many.series import FORMAT_VERSION

        base, rows = study.base, study.rows
        noted = [f"{next(iter(row.values()))}: {row['message']}" for row in rows if row["message"]]
        self.messages.warn([*study.warnings, *noted])
        if study.interrupted:
            advice = "; the same command resumes" if self.output else ""
            self.messages.line((f"Interrupted{advice}.", "caution"))
        diverted = self.output is not None and is_standard_output(self.output)
        if not self.as_json:
            screen = self.messages if diverted else Screen(sys.stdout)
            screen.facts([("base", outcome(base.status, base.objective)), *facts])
            if table[1:]:
                screen.line()
                first, *others = map(str, table[0])
                screen.table(
                    [Column(first, left=True, elastic=True), *map(Column, others)], table[1:]
                )
        elif not diverted:
            report = {"format_version": FORMAT_VERSION, "interrupted": study.interrupted}
            of_base = {"status": str(base.status), "objective": base.objective}
            rest = {"decided": study.decided, "rows": rows, "warnings": list(study.warnings)}
            print_json(strict(report | {"base": of_base} | rest))
        if study.interrupted:
            return exits.BY_STATUS["interrupted"]
        return exits.SUCCESS if study.decided else exits.CHECK_FAILED


def outcome(status: str | None, value: float | None) -> Span:
    if status in ("optimal", None):
        return figure(value, ".8g")
    return str(status), status_style(str(status))
