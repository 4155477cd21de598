"""The report of a solve, for a person."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ipsolve.cli import exits
from ipsolve.cli.display.questions import (
    bound_text,
    show_exact,
    show_iis,
    show_ranging,
    show_repair,
)
from ipsolve.cli.display.screen import Column, Screen, Span, counted, duration, figure
from ipsolve.methods import SIMPLEX
from ipsolve.tolerances import ROUNDING

if TYPE_CHECKING:
    from collections.abc import Sequence

    from ipsolve.base.arrays import Vector
    from ipsolve.cli.display.summary import Report
    from ipsolve.model import Model
    from ipsolve.result import Result

SMALL_MODEL = 50  # at most this many columns (or rows) are listed
NAMES_SHOWN = 8
LONGEST_FRACTION = 60  # characters
FORMULAS = {"primal": "‖Ax−b‖", "dual": "‖(Aᵀu−c)₊‖", "gap": "|cᵀx−bᵀu|"}
_UNIQUENESS = {
    True: "The optimum is unique.",
    False: "The optimum is not unique.",
    None: "Whether the optimum is unique is undecided.",
}
_SIDES = {
    "at_lower": "always at lower bound",
    "at_upper": "always at upper bound",
    "inside": "inside in some optimum",
    "undecided": "undecided",
}


def show_report(screen: Screen, report: Report, model: Model, result: Result) -> None:
    screen.facts(_facts(report, is_feasible="first_feasible" in report))
    if result.exact:
        show_exact(screen, model, result.exact, SMALL_MODEL)
    elif report["objective"] is not None:
        screen.line()
        show_residuals(screen, report)
        _show_values(screen, model, result)
    if "iis" in report:
        show_iis(screen, report["iis"])
    elif report.get("conflict") and "repair" not in report:
        _show_conflict(screen, report["conflict"])
        hint = "Add --iis for a minimal conflict, or --repair for the least change that ends it."
        screen.labelled("", (hint, "faint"))
    if "repair" in report:
        show_repair(screen, report["repair"])
    if "ranging" in report:
        show_ranging(screen, report["ranging"])
    if report.get("direction"):
        _show_direction(screen, report)
    if "optimal_set" in report:
        _show_optimal_set(screen, report["optimal_set"])


def status_style(status: str) -> str:
    if exits.BY_STATUS.get(status) == exits.SUCCESS:
        return "good"
    return "bad" if status in ("infeasible", "unbounded", "error") else "caution"


def model_line(model: Report) -> str:
    size = ", ".join(counted(model[f"{noun}s"], noun) for noun in ("row", "column", "nonzero"))
    return f"{model['name']}: {size}" if model["name"] else size


def show_residuals(screen: Screen, report: Report) -> None:
    relative, absolute = report["residuals"], report["absolute_residuals"]
    screen.table(
        [Column("Residual", left=True), Column("relative"), Column("absolute"), Column("", True)],
        [
            [name, figure(relative[name], ".1e"), figure(absolute[name], ".1e"), (text, "faint")]
            for name, text in FORMULAS.items()
        ],
    )


def _facts(report: Report, is_feasible: bool) -> list[tuple[str, Span]]:
    status, model, seconds = report["status"], report["model"], report["seconds"]
    facts: list[tuple[str, Span]] = [("Status", (status, status_style(status)))]
    if report["objective"] is not None:
        extreme = "maximum" if model["sense"] == "maximize" else "minimum"
        so_far = "best feasible point so far" if is_feasible else "best point so far"
        meaning = {"optimal": extreme, "feasible": "not optimised"}.get(status, so_far)
        facts.append(("Objective", (f"{figure(report['objective'])} ({meaning})", "strong")))
        if report["bound"] is not None and status != "optimal":
            side = "more" if model["sense"] == "maximize" else "less"
            facts.append(("Bound", f"{figure(report['bound'])} (the {extreme} is no {side})"))
    if exact := report.get("exact"):
        facts.append(("Exact", ("yes, checked in rational arithmetic with no tolerance", "good")))
        if fraction := exact["objective"]:
            long = f"one of {len(fraction):,} characters, which --json prints"
            facts.append(("Fraction", fraction if len(fraction) <= LONGEST_FRACTION else long))
    facts.append(("Model", model_line(model)))
    if model["relaxed_integers"]:
        facts.append(("Relaxed", counted(model["relaxed_integers"], "integer column")))
    nouns = ["iteration", "pivot", "factorization"]
    if report["method"] == SIMPLEX and report["iterations"] in (0, report["pivots"]):
        nouns.remove("iteration")
    elif not report["pivots"]:
        nouns.remove("pivot")
    work = (counted(report[f"{noun}s"], noun) for noun in nouns)
    facts.append(("Method", ", ".join([report["method"], *work])))
    if status == "optimal":
        facts.append(("Vertex", "yes" if report["basis"] else "not known to be one"))
    if (first := report.get("first_feasible")) and "iteration" in nouns:
        entered = f"at iteration {first['iteration']}, with objective {figure(first['objective'])}"
        facts.append(("Feasible", entered))
    if projection := report.get("projection"):
        claim = "certified" if projection["certified"] else "NOT certified"
        facts.append(("Distance", f"{figure(projection['distance'])}, {claim} as the least"))
        if projection["beta_threshold"] is not None:
            facts.append(("Threshold", f"β* = {figure(projection['beta_threshold'], '.6g')}"))
    if status == "infeasible" and report.get("dual_infeasible"):
        facts.append(("Dual", "infeasible too"))
    times = f"{duration(seconds['solve'])} s to solve, {duration(seconds['read'])} s to read"
    return [*facts, ("Time", times), *(("Note", note) for note in report["notes"])]


def _show_values(screen: Screen, model: Model, result: Result) -> None:
    if len(result.x) > SMALL_MODEL:
        return
    # Of a sum that cancels, only rounding is left, and that is shown as the zero it stands for.
    noise = ROUNDING * abs(model.A)
    costs = result.reduced_costs * (abs(result.reduced_costs) > noise.T @ abs(result.duals))
    activities = result.activities * (abs(result.activities) > noise @ abs(result.x))
    _show_pairs(screen, ("Column", "value", "reduced cost"), model.column_names, result.x, costs)
    if len(result.duals) <= SMALL_MODEL:
        _show_pairs(screen, ("Row", "activity", "dual"), model.row_names, activities, result.duals)


def _show_pairs(
    screen: Screen, headings: Sequence[str], names: Sequence[str], primal: Vector, dual: Vector
) -> None:
    def cell(value: float) -> Span:
        return figure(value, ".8g"), "" if value else "faint"

    if names:
        screen.line()
        screen.table(
            [Column(headings[0], left=True), *map(Column, headings[1:])],
            [[(n, "name"), cell(p), cell(d)] for n, p, d in zip(names, primal, dual, strict=True)],
        )


def _show_conflict(screen: Screen, conflict: list[Report]) -> None:
    screen.heading("No point meets every limit. These weigh most in the proof:")
    screen.table(
        [Column("Kind", True), Column("name", True), Column("limit", True), Column("share")],
        [
            [
                "row" if part["kind"] == "row" else "bound",
                (part["name"], "name"),
                bound_text(part),
                figure(part["share"], ".1%"),
            ]
            for part in conflict
        ],
    )


def _show_direction(screen: Screen, report: Report) -> None:
    if report["status"] == "unbounded":
        screen.heading("The objective improves without end as these columns move:")
    else:
        screen.heading("Were the model feasible, it would be unbounded as these columns move:")
    screen.table(
        [Column("Column", left=True), Column("rate")],
        [[(part["name"], "name"), figure(part["rate"], "+.6g")] for part in report["direction"]],
    )


def _show_optimal_set(screen: Screen, optimal_set: Report) -> None:
    screen.heading(_UNIQUENESS[optimal_set["unique"]])
    facts = [
        (f"{kind.capitalize()} {wording}", _listed(names))
        for kind in ("columns", "rows")
        for side, wording in _SIDES.items()
        if (names := optimal_set[kind][side])
    ]
    if facts:
        screen.facts(facts)


def _listed(names: list[str]) -> str:
    more = len(names) - NAMES_SHOWN
    return ", ".join(names[:NAMES_SHOWN]) + (f" and {more:,} more" if more > 0 else "")
