"""The iteration log: one line an iteration, as wide as the terminal allows."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from ipsolve.cli.display.screen import Screen, figure
from ipsolve.methods import METHODS, NEWTON, SIMPLEX

if TYPE_CHECKING:
    from ipsolve.result import Iteration

_OBJECTIVES = ("objective", "dual obj")
_NARROWEST_OBJECTIVE, _WIDEST_OBJECTIVE = 10, 16
_PHASE_WIDTH = 8  # a longer phase takes room from the seconds

# heading: (width, the cell's text given the iteration and the width)
_COLUMNS: dict[str, tuple[int, Callable[[Iteration, int], str]]] = {
    "iter": (4, lambda it, _: str(it.number)),
    "pivot": (7, lambda it, _: figure(it.pivots, ".0f")),
    "round": (5, lambda it, _: figure(it.round, ".0f")),
    "objective": (_NARROWEST_OBJECTIVE, lambda it, width: _fitted(it.objective, width)),
    "dual obj": (_NARROWEST_OBJECTIVE, lambda it, width: _fitted(it.dual_bound, width)),
    "primal": (7, lambda it, _: figure(it.residuals.primal, ".1e")),
    "dual": (7, lambda it, _: figure(it.residuals.dual, ".1e")),
    "gap": (7, lambda it, _: figure(it.residuals.gap, ".1e")),
    "step λ": (6, lambda it, width: _fitted(it.step, width, digits=3)),
    "β": (5, lambda it, width: _fitted(it.beta, width, digits=3)),
    "active": (7, lambda it, _: figure(it.active_columns, ".0f")),
    "phase": (_PHASE_WIDTH, lambda it, _: "retreat" if it.retreat else it.phase),
    "seconds": (7, lambda it, _: _seconds(it.seconds)),
}


class IterationLog:
    def __init__(self, screen: Screen) -> None:
        self.screen = screen
        self.method: str | None = None
        self.widths: dict[str, int] = {}

    def add(self, iteration: Iteration) -> None:
        rounds_begin = iteration.round is not None and "round" not in self.widths
        crossing = iteration.pivots is not None and iteration.method != SIMPLEX
        method = "crossover" if crossing else iteration.method
        if method != self.method or rounds_begin:  # `auto` may hand over to another
            if self.method:
                self.screen.line()
            self.method, self.widths = method, self._layout(iteration)
            headings = {name: self.screen.spelled(name) for name in self.widths}
            self.screen.line((self.method, "strong"))
            self.screen.line((self._join(headings), "faint"))
        cells = {name: _COLUMNS[name][1](iteration, width) for name, width in self.widths.items()}
        self.screen.line(self._join(cells))

    def remark(self, text: str) -> None:
        self.screen.line((text, "faint"))

    def close(self) -> None:
        if self.method:
            self.screen.line()

    def _layout(self, first: Iteration) -> dict[str, int]:
        widths = {name: width for name, (width, _) in _COLUMNS.items()}
        for name in ["pivot"] if first.pivots is None else ["iter", "step λ", "β"]:
            del widths[name]
        if first.pivots is not None or (first.round is None and first.method != NEWTON):
            del widths["round"], widths["active"]

        def room() -> int:
            return self.screen.width - sum(widths.values()) - len(widths) + 1

        method = METHODS.get(first.method)
        if method and not method.options & {"beta", "beta_max"} and room() < 12:
            widths.pop("β", None)  # it would be empty, and the objectives can use its room
        for name in ("dual obj", "step λ", "seconds", "phase"):  # the phase explains the figures
            if room() < 0:
                widths.pop(name, None)
        width = min(_NARROWEST_OBJECTIVE + max(room(), 0) // 2, _WIDEST_OBJECTIVE)
        return widths | {name: width for name in _OBJECTIVES if name in widths}

    def _join(self, cells: dict[str, str]) -> str:
        text = " ".join(
            cell if name == "phase" else cell.rjust(self.widths[name])
            for name, cell in cells.items()
            if name != "seconds"
        )
        if "seconds" not in cells:
            return text
        width = sum(self.widths.values()) + len(self.widths) - 1
        return f"{text} " + cells["seconds"].rjust(width - len(text) - 1)


def _seconds(seconds: float) -> str:
    return format(seconds, ".2f" if seconds < 9.995 else ".1f" if seconds < 99.95 else ".0f")


def _fitted(value: float | None, width: int, digits: int = 10) -> str:
    """`value` to as many digits as fit in `width`."""
    for precision in range(digits, 0, -1):
        text = figure(value, f"#.{precision}g").replace(".e", "e").rstrip(".")
        if len(text) <= width:
            break
    return text
