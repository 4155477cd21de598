"""The command, and its report for a person."""

import sys
from collections.abc import Iterator
from pathlib import Path

import click

from ipsolve.cli import exits, flags, interrupts
from ipsolve.cli.display.plot import check_picture, draw_matrix
from ipsolve.cli.display.report import model_line
from ipsolve.cli.display.screen import (
    Column,
    Screen,
    Span,
    counted,
    figure,
    message_screen,
    print_json,
)
from ipsolve.cli.display.summary import Report, describe, strict
from ipsolve.cli.files import load_model

EPILOG = """\b
Examples:
  ipsolve info diet.mps
  ipsolve info big.mps.gz --plot matrix.png
"""
FORMAT_VERSION = 1


@click.command(epilog=EPILOG)
@click.argument("path", metavar="MODEL", type=flags.FILE)
@flags.as_json
@flags.file_option("--plot", help="Draw the matrix to a .png, .svg or .pdf file.")
@flags.reading
def command(
    path: str, as_json: bool, plot: str | None, maximize: bool | None, format: str | None
) -> int:
    """Say what a model holds, and what solving it will take.

    Nothing is solved. The model is presolved and its factor is planned, as a solve would begin.
    """
    if plot:
        check_picture(plot, path)
    messages = message_screen(has_files=bool(plot))
    model, _ = load_model(path, format, maximize, messages)
    with interrupts.deferred():
        from ipsolve.cli.commands.info import contents
        from ipsolve.cli.commands.info.forecast import forecast

    with messages.progress("Analysing") as advance:
        report = {"format_version": FORMAT_VERSION, "model": describe(model)}
        report |= contents.contents(model)
        report |= forecast(model, lambda doing: advance(detail=doing))
        if plot:
            draw_matrix(plot, model.name or Path(path).name, model, *contents.pixels(model))
        warnings = contents.warnings(model)
    messages.warn(warnings)
    report = strict(report | {"warnings": [*model.warnings, *warnings]})
    if as_json:
        print_json(report)
    else:
        _show(Screen(sys.stdout), report)
    return exits.SUCCESS


def _show(screen: Screen, report: Report) -> None:
    model = report["model"]
    facts = [("Model", model_line(model)), ("Sense", model["sense"])]
    facts += [(kind.title(), _by_kind(report[kind]["kinds"])) for kind in ("rows", "columns")]
    if model["relaxed_integers"]:
        facts.append(("Integer", counted(model["relaxed_integers"], "column")))
    for kind in "rows", "columns":
        if report[kind]["empty"]:
            facts.append((f"Empty {kind}", f"{report[kind]['empty']:,}"))
        facts.append((f"Dense {kind}", _dense(report[kind])))
    screen.facts(facts)

    screen.line()
    columns = [Column("Numbers", left=True), Column("in size", left=True), Column("value")]
    screen.table([*columns, Column("at", left=True, elastic=True)], list(_ranges(report)))
    screen.line()
    screen.facts(_forecast(report))


def _by_kind(kinds: dict[str, int]) -> str:
    present = [f"{count:,} {kind.replace('_', ' ')}" for kind, count in kinds.items() if count]
    return ", ".join(present) or "none"


def _dense(lines: Report) -> str:
    longest = [f"{line['name']} ({line['nonzeros']:,})" for line in lines["longest"]]
    if not (dense := lines["dense"]):
        return f"none; the longest is {longest[0]}" if longest else "none"
    names = ", ".join(longest[:dense] + (["…"] if dense > len(longest) else []))
    return f"{dense:,} with over {lines['dense_above']:,} nonzeros: {names}"


def _ranges(report: Report) -> Iterator[list[Span]]:
    for kind, extremes in report["ranges"].items():
        label = kind.replace("right_hand_", "right-hand ")
        if not extremes:
            yield [label, "none", "", ""]
        for end, at in (extremes or {}).items():
            place = ", ".join(f"{line} {at[line]}" for line in ("row", "column") if at[line])
            yield [label, end, figure(at["value"], ".6g"), (place, "name")]
            label = ""


def _forecast(report: Report) -> list[tuple[str, str]]:
    facts = [
        (step["step"].title(), f"leaves {model_line(step | {'name': ''})}")
        for step in report["reductions"]
    ]
    if facts and not any(step["step"] == "folding" for step in report["reductions"]):
        facts.append(("Folding", "finds too little to merge"))
    if factor := report["factor"]:
        of_dual = ", for the dual" if factor["of_dual"] else ""
        facts.append(("Factor", f"{factor['nonzeros']:,} nonzeros{of_dual}"))
    if report["memory_bytes"]:
        facts.append(("Memory", f"about {_bytes(report['memory_bytes'])} for a solve"))
    return facts + [("Note", note) for note in report["notes"]]


def _bytes(count: float) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{round(count / 1e6, -1):.0f} MB"
