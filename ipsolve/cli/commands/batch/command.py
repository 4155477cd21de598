"""The `batch` command: plan the jobs, run those that have no record yet, and show the table."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ipsolve import __version__
from ipsolve.cli import cluster, exits, flags, interrupts, own_methods
from ipsolve.cli.commands.batch import study, table
from ipsolve.cli.commands.batch.isolation import Child
from ipsolve.cli.commands.batch.jobs import Job, Record, Runner
from ipsolve.cli.commands.batch.ledger import BatchLedger
from ipsolve.cli.commands.batch.models import find_models, model_name
from ipsolve.cli.dispatch import SectionedCommand
from ipsolve.cli.display import pasting, plot
from ipsolve.cli.display.screen import Screen, counted, message_screen, print_json
from ipsolve.cli.display.summary import strict
from ipsolve.cli.files import check_one_stdin, check_output
from ipsolve.formats.streams.atomic import is_standard_output
from ipsolve.many.isolation import run_locally

if TYPE_CHECKING:
    from ipsolve.cli.commands.batch.references import Reference

EPILOG = """\b
Examples:
  ipsolve batch models/ -m affine,combined --jobs 2 --plot profile.png
  ipsolve batch models/ -o results.csv --reference expected.csv
  ipsolve batch models/ -m combined --gamma 0.5,0.9 --measure iterations
  find . -name '*.mps.gz' | ipsolve batch --time-limit 60

\b
Exit codes:
  0 every run was decided, or ended as the reference says
  1 some run did not    2 bad input    130 interrupted
"""


@study.with_lists
@click.command(cls=SectionedCommand, epilog=EPILOG)
@click.argument("paths", metavar="PATH...", nargs=-1, type=flags.FILE)
@click.option(
    "-m",
    "--method",
    "methods",
    metavar="NAMES",
    type=study.ValueList(click.STRING),
    shell_complete=own_methods.complete,
    multiple=True,
    default=["auto"],
    help="The methods to run, ours or FILE.py:NAME: separate them by commas, or repeat the flag. "
    "The default is auto.",
)
@flags.count_option(
    "-j",
    "--jobs",
    "processes",
    default=1,
    help="Solve N models at a time, by default on one thread each.",
)
@flags.file_option(
    "-o",
    "--output",
    help="Add each result to a .csv or .jsonl file as it comes, and skip the runs it already has.",
)
@flags.file_option(
    "--reference",
    help="Compare with a CSV of known answers: columns file, objective and optionally status.",
)
@flags.file_option("--plot", "picture", help="Draw the performance profile, as .png, .svg or .pdf.")
@click.option(
    "--measure",
    metavar="WHAT",
    type=click.Choice(list(table.MEASURES)),
    help="Compare by seconds, iterations or factorizations. The default is seconds.",
)
@click.option(
    "--table",
    "style",
    metavar="STYLE",
    type=click.Choice(list(pasting.SCREENS)),
    help="Print the tables as text, markdown or latex. The default is text.",
)
@flags.as_json
@click.option("-q", "--quiet", is_flag=True, help="Show no line as each run ends.")
@flags.reading
@click.option(
    "--time-limit", metavar="S", default=3600.0, show_default=True, help="Seconds for each model."
)
@flags.solving
@flags.tuning
@flags.clustering
def command(
    paths: tuple[str, ...],
    methods: tuple[list[str], ...],
    processes: int,
    settings: tuple[tuple[str, str], ...],
    output: str | None,
    reference: str | None,
    picture: str | None,
    measure: str | None,
    style: str | None,
    as_json: bool,
    quiet: bool,
    maximize: bool | None,
    format: str | None,
    scheduler: str | None,
    workers: int | None,
    **options: Any,
) -> int:
    """Solve many models with several methods, and print one table.

    A PATH is a model, a folder to search for models, or - for a list of paths on standard input.
    A bad file, a crash or a hang costs only its own row.

    A list of values, as in --gamma 0.5,0.9 or --set sigma=0.1,0.3, runs each. An option goes to
    the methods that take it.
    """
    if style and as_json:
        raise click.UsageError("Give --table or --json, not both.")
    clustered = cluster.wanted(scheduler, workers)
    if clustered and processes > 1:
        raise click.UsageError("A cluster runs one job for each worker thread: leave out --jobs.")
    values = study.values_given(options)
    variants = study.variants([name for group in methods for name in group], values, settings)
    check_one_stdin("-" if "-" in paths or not paths else None, reference)
    messages = message_screen()
    warnings: list[str] = []
    files = find_models(paths, warnings)
    answers = _known_answers(reference, files, warnings) if reference else {}
    messages.warn(warnings)
    if picture is not None:
        plot.check_picture(picture)
    if output is not None:
        check_output(output, *filter(None, [reference]), *files)

    threads = 1 if processes > 1 or clustered else None
    variants = [replace(job, format=format, maximize=maximize, threads=threads) for job in variants]
    plan = [
        (file, replace(job, file=str(Path(file).absolute()))) for file in files for job in variants
    ]
    with cluster.connected(scheduler, workers) as client:
        runner: Runner = partial(run_locally, Child, count=processes)
        if client:
            from ipsolve.cli.commands.batch.remote import run_remotely

            runner = partial(run_remotely, client=client)
        records = _run(plan, runner, output, partial(_compared, answers=answers), messages, quiet)
    interrupted = len(records) < len(plan)
    if interrupted:
        advice = "; the same command resumes" if output else ""
        messages.line((f"Interrupted after {len(records)} of {len(plan)} runs{advice}.", "caution"))

    diverted = output is not None and is_standard_output(output)
    comparison = table.Comparison(records, measure or "seconds")
    messages.warn(comparison.warnings)
    try:
        if picture is not None and not interrupted:
            plot.draw_profile(picture, comparison.costs, table.MEASURES[comparison.measure])
    finally:
        if records and not as_json:
            screen = pasting.SCREENS[style or "text"](
                sys.stderr if diverted else sys.stdout, diverted
            )
            shown = comparison if measure or len(variants) > 1 else None
            table.show_tables(screen, records, bool(answers), shown)
    if as_json and not diverted:
        runs = [asdict(record) for record in records]
        report = {"complete": not interrupted, "methods": table.totals(records), "runs": runs}
        print_json(report | {"comparison": comparison.report()})
    if interrupted:
        return exits.BY_STATUS["interrupted"]
    all_well = all(record.solved or record.agrees for record in records)
    return exits.SUCCESS if all_well else exits.CHECK_FAILED


def _run(
    plan: Sequence[tuple[str, Job]],
    runner: Runner,
    output: str | None,
    compared: Callable[[Record], Record],
    messages: Screen,
    quiet: bool,
) -> list[Record]:
    """The records in the plan's order. Some are missing if the user interrupts."""
    fingerprints = [job.fingerprint() for _, job in plan]
    records: dict[int, Record] = {}

    def keep(place: int, record: Record) -> None:
        file, job = plan[place]
        record = replace(record, file=file, label=job.label, fingerprint=fingerprints[place])
        if record.options is None:  # else it is an earlier run, with a record of its own
            record = replace(record, options=strict(job.settings()), version=__version__)
        records[place] = compared(record)

    with ExitStack() as stack:
        ledger = None if output is None else stack.enter_context(closing(BatchLedger(output)))
        for place, fingerprint in enumerate(fingerprints):
            if ledger and fingerprint in ledger.earlier:
                keep(place, ledger.earlier[fingerprint])
        if records:
            messages.line(f"Resuming: {output} has {len(records)} of {counted(len(plan), 'run')}.")
        waiting = [place for place in range(len(plan)) if place not in records]
        advance = stack.enter_context(messages.progress("Solving"))
        finished = stack.enter_context(closing(runner([plan[place][1] for place in waiting])))
        try:
            advance(len(records), len(plan))
            for index, record in finished:
                keep(waiting[index], record)
                record = records[waiting[index]]
                if ledger:
                    ledger.add(record)
                count = f"{len(records)}/{len(plan)}"
                advance(len(records), len(plan), count)
                if not quiet:
                    run = f" {model_name(record.file)}, {record.label}: "
                    messages.line((count, "faint"), run, table.outcome(record))
        except KeyboardInterrupt:
            pass
        interrupts.hold()
    if waiting and not quiet:
        messages.line()
    return [records[place] for place in sorted(records)]


def _known_answers(path: str, files: list[str], warnings: list[str]) -> dict[str, Reference]:
    with interrupts.deferred():
        from ipsolve.cli.commands.batch.references import References
        from ipsolve.formats.solutions.points import some_of

    references = References(path, warnings)
    answers = {file: answer for file in files if (answer := references.find(file))}
    if unlisted := [model_name(file) for file in files if file not in answers]:
        warnings.append(f"{references.file}: there is no answer for {some_of(unlisted)}")
    return answers


def _compared(record: Record, answers: dict[str, Reference]) -> Record:
    answer = answers.get(record.file)
    return replace(
        record,
        reference_status=answer.status if answer else None,
        reference_objective=answer.objective if answer else None,
        agrees=answer.admits(record.status, record.objective) if answer else None,
    )
