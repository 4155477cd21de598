"""`ipsolve MODEL`: read, solve, write, report."""

from __future__ import annotations

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ipsolve import __version__
from ipsolve.cli import cluster, completion, exits, flags, interrupts, own_methods
from ipsolve.cli.dispatch import RootCommand
from ipsolve.cli.display import plot
from ipsolve.cli.display.heartbeat import Heartbeat
from ipsolve.cli.display.log import IterationLog
from ipsolve.cli.display.report import SMALL_MODEL, show_report
from ipsolve.cli.display.screen import Screen, message_screen, print_json
from ipsolve.cli.display.summary import summarise
from ipsolve.cli.display.trace import check_trace, write_trace
from ipsolve.cli.display.watch import Watch
from ipsolve.cli.files import Failures, check_apart, check_one_stdin, check_output, load_model
from ipsolve.cli.outputs import check_kinds, write_output
from ipsolve.formats.streams.atomic import is_standard_output
from ipsolve.methods import NAMES

if TYPE_CHECKING:
    from ipsolve.model import Model
    from ipsolve.result import Iteration, Result

EPILOG = """\b
Examples:
  ipsolve diet.mps                      solve, and show the values
  ipsolve big.lp.gz -q -o plan.csv      write them to a file
  ipsolve diet.mps -m combined          choose the method
  ipsolve today.lp --anchor plan.csv    the optimum nearest an earlier plan
  cat diet.mps | ipsolve - --json       in a pipeline
  ipsolve STUB -AMPL tol=1e-9           as AMPL, JuMP and Pyomo call a solver
  eval "$(ipsolve --completion bash)"   complete with the Tab key

\b
Exit codes:
  0 optimal or feasible    2 bad input    3 infeasible    4 unbounded
  5 a limit was reached, or the method stalled            130 interrupted
"""


@click.command(cls=RootCommand, epilog=EPILOG)
@click.argument("path", metavar="MODEL", type=flags.FILE)
@click.option(
    "-m",
    "--method",
    metavar="NAME",
    shell_complete=own_methods.complete,
    default="auto",
    help=f"One of {', '.join(NAMES)}; or your own, as FILE.py:NAME or MODULE:NAME. "
    "The default is auto.",
)
@flags.file_option(
    "-o",
    "--solution",
    "outputs",
    multiple=True,
    help="Write a .json, .csv, .sol or .bas file, or the model of --iis or --repair as .lp or "
    ".mps. May be repeated.",
)
@flags.as_json
@click.option("-q", "--quiet", is_flag=True, help="Show no iteration log.")
@flags.file_option("--plot", "picture", help="Draw the convergence, as .png, .svg or .pdf.")
@flags.file_option("--trace", help="Write every line of the log, as .csv or .jsonl.")
@flags.reading
@click.option("--time-limit", metavar="S", type=float, help="Stop after S seconds of solving.")
@flags.file_option(
    "--checkpoint", help="Save an interior solve as it goes, and go on from FILE if it is there."
)
@flags.solving
@flags.file_option("--basis", help="Start the simplex method from this basis.")
@click.option("--ranging", is_flag=True, help="Show how far each cost and row limit can move.")
@click.option(
    "--iis", is_flag=True, help="If infeasible, find a minimal set of limits in conflict."
)
@click.option("--repair", is_flag=True, help="If infeasible, find the least move of the limits.")
@flags.file_option(
    "--repair-weights",
    help="The price of moving each limit, as a name,weight CSV. inf protects one.",
)
@click.option("--exact", is_flag=True, help="Prove the answer in rational arithmetic.")
@click.option(
    "--optimal-set",
    is_flag=True,
    help="Report what is at a bound in every optimum, and whether the optimum is unique.",
)
@click.option("--least-norm", is_flag=True, help="Find the optimum nearest zero.")
@flags.file_option(
    "--anchor", help="Find the optimum nearest this point: a solution file or a name,value CSV."
)
@flags.file_option("--start", help="Start from this point, or from an earlier solution.")
@flags.tuning
@flags.clustering
@click.option(
    "--completion",
    metavar="SHELL",
    type=click.Choice(completion.SHELLS),
    is_eager=True,
    expose_value=False,
    callback=completion.print_script,
    help="Print the completion script for bash, zsh or fish.",
)
@click.version_option(__version__, "-v", "--version", message="ipsolve %(version)s")
def command(
    path: str,
    outputs: tuple[str, ...],
    as_json: bool,
    quiet: bool,
    picture: str | None,
    trace: str | None,
    maximize: bool | None,
    format: str | None,
    scheduler: str | None,
    workers: int | None,
    **options: Any,
) -> int:
    """Solve the linear program in MODEL, and check the answer.

    MODEL is an MPS, CPLEX LP, .nl or .ipb file, plain or compressed (.gz, .bz2, .xz), or - for
    standard input. The report goes to standard output, and the log and warnings to standard error.
    """
    options["method"] = own_methods.with_settings(options["method"], options.pop("settings"))
    check_kinds(outputs, options)
    flags.check_options(client=cluster.wanted(scheduler, workers) or None, **options)
    check_one_stdin(
        path, options["start"], options["anchor"], options["basis"], options["repair_weights"]
    )
    for output in outputs:
        check_output(output, path)
    if picture is not None:
        plot.check_picture(picture, path)
    if trace is not None:
        check_trace(trace, path)
        check_apart(trace, *outputs)
    if (checkpoint := options["checkpoint"]) is not None:
        check_output(checkpoint, path)
        check_apart(checkpoint, *outputs, picture, trace)

    messages = message_screen(has_files=bool(outputs or picture or trace))
    heartbeat = Heartbeat(messages, quiet)
    with heartbeat.during("reading"):
        model, read_seconds = load_model(path, format, maximize, messages)
    points, warnings = _read_points(model, options)
    messages.warn(warnings)

    with cluster.connected(scheduler, workers) as client:
        chosen = options | points | {"client": client}
        result, history = _solve(model, chosen, messages, heartbeat, trace is not None)
    report = summarise(model, result, read_seconds, warnings)
    # A solution sent to standard output takes the report's place there.
    diverted = any(map(is_standard_output, outputs))
    failures = Failures()
    try:
        for output in dict.fromkeys(outputs):
            writing = messages.progress(f"Writing {Path(output).name}")
            with failures.put_off(), writing, heartbeat.during("writing"):
                messages.warn(write_output(output, model, result, report, options))
        if trace is not None:
            with failures.put_off():
                write_trace(trace, history)
        if picture is not None:
            title = f"{model.name or Path(path).name}: {result.status}"
            with failures.put_off():
                plot.draw_convergence(picture, title, history)
        failures.report(messages)
    finally:  # a file that failed does not cost the user the answer
        messages.warn(result.warnings)
        if not as_json:
            show_report(messages if diverted else Screen(sys.stdout), report, model, result)
    if as_json and not diverted:
        print_json(report)
    elif messages.console and not outputs and len(result.x) > SMALL_MODEL:
        messages.line()
        messages.line(("To get the values, add -o FILE (.csv, .json or .sol).", "faint"))
    return exits.BY_STATUS[result.status]


def _read_points(model: Model, options: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """What is in the files that the options name, and warnings."""
    points: dict[str, Any] = {}
    warnings: list[str] = []
    if options["basis"] is not None:
        from ipsolve.formats.solutions.basis import read_basis

        points["basis"], warnings = read_basis(options["basis"], model)
    if options["repair_weights"] is not None:
        from ipsolve.formats.solutions.points import read_weights

        points["repair_weights"] = read_weights(options["repair_weights"], model, warnings)
    if options["start"] is not None:
        from ipsolve.formats.solutions.points import read_start

        points["start"] = read_start(options["start"], model, warnings)
    if options["anchor"] is not None:
        from ipsolve.formats.solutions.points import read_point

        points["anchor"], more = read_point(options["anchor"], model)
        warnings += more
    return points, warnings


def _solve(
    model: Model, options: dict[str, Any], messages: Screen, heartbeat: Heartbeat, traces: bool
) -> tuple[Result, list[Iteration]]:
    with interrupts.deferred():
        from ipsolve.pipeline import solve

    log = IterationLog(messages)
    with (
        messages.progress("Solving") as advance,
        heartbeat.during("solving"),
        flags.options_named_as_flags(),
        redirect_stdout(sys.stderr),  # a user's method may print
    ):
        watch = Watch(None if heartbeat.quiet else log, advance, heartbeat, options["tol"], traces)
        result = solve(model, callback=watch, **options)
        interrupts.hold()
    log.close()
    return result, watch.history
