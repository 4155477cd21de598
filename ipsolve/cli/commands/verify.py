"""`ipsolve verify MODEL SOLUTION`: check anyone's answer."""

import math
import sys
from dataclasses import asdict

import click

from ipsolve.cli import exits, flags, interrupts
from ipsolve.cli.display.questions import bound_text
from ipsolve.cli.display.report import model_line, show_residuals
from ipsolve.cli.display.screen import Column, Screen, Span, figure, message_screen, print_json
from ipsolve.cli.display.summary import Report, describe, strict
from ipsolve.cli.files import check_one_stdin, load_model

EPILOG = """\b
Examples:
  ipsolve verify diet.mps plan.json
  ipsolve verify diet.mps highs.sol --json

\b
Exit codes:
  0 the point or the certificate holds    1 it does not    2 bad input
"""


@click.command(epilog=EPILOG)
@click.argument("path", metavar="MODEL", type=flags.FILE)
@click.argument("solution", type=flags.FILE)
@flags.number_option(
    "--tol",
    help="Relative tolerance, above 0; as in a solve, an answer is accepted at 100 times this. "
    "The default is 1e-8, or 1e-6 for a file that keeps only six digits.",
)
@click.option("--exact", is_flag=True, help="Check a .json file's fractions, with no tolerance.")
@flags.as_json
@flags.reading
def command(
    path: str,
    solution: str,
    tol: float | None,
    exact: bool,
    as_json: bool,
    maximize: bool | None,
    format: str | None,
) -> int:
    """Check a solution or a certificate against a model.

    SOLUTION is a file from ipsolve (.json, .csv or .sol), from HiGHS, or a name,value CSV.
    Activities, reduced costs and the objective are computed again from the model.
    """
    if tol is not None and not 0 < tol < math.inf:
        raise click.UsageError(f"--tol must be above 0, not {tol}")
    check_one_stdin(path, solution)
    messages = message_screen()
    model, _ = load_model(path, format, maximize, messages)
    with interrupts.deferred():
        from ipsolve.check.verification import verify

    verification = verify(model, solution, tol=tol, exact=exact)
    report = strict(asdict(verification) | {"model": describe(model)})
    messages.warn(report["warnings"])
    if as_json:
        print_json(report)
    else:
        _show(Screen(sys.stdout), report)
    return exits.SUCCESS if report["holds"] else exits.CHECK_FAILED


def _show(screen: Screen, report: Report) -> None:
    verdict = (f"holds: {report['status']}", "good") if report["holds"] else ("fails", "bad")
    facts: list[tuple[str, Span]] = [("Verdict", verdict)]
    facts += [("Because", fault) for fault in report["faults"]]
    facts.append(("Claim", report["claim"] or "none stated"))
    if report["objective"] is not None:
        facts.append(("Objective", figure(report["objective"])))
    facts += [("Model", model_line(report["model"])), ("Limit", f"{report['limit']:g}, relative")]
    screen.facts([*facts, *(("Note", note) for note in report["notes"])])
    if report["residuals"]["primal"] is not None:
        screen.line()
        show_residuals(screen, report)
    if report["worst"]:
        screen.heading("The worst rows and columns:")
        names = [Column(heading, left=True) for heading in ("Kind", "name", "quantity")]
        screen.table(
            [*names, Column("is"), Column("should be", left=True), Column("off by")],
            [
                [
                    entry["kind"],
                    (entry["name"], "name"),
                    entry["quantity"],
                    figure(entry["value"]),
                    bound_text(entry),
                    figure(entry["violation"], ".4g"),
                ]
                for entry in report["worst"]
            ],
        )
