"""Pictures: the convergence of a solve, the performance profile of a batch, and a matrix."""

from __future__ import annotations

import logging
import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib.util import find_spec
from itertools import cycle, groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ipsolve.base.text import printable
from ipsolve.cli.display.screen import counted
from ipsolve.cli.files import check_output
from ipsolve.errors import InputError
from ipsolve.formats.streams.atomic import atomic_write

if TYPE_CHECKING:
    from ipsolve.base.arrays import Vector
    from ipsolve.model import Model
    from ipsolve.result import Iteration

PICTURE_FORMATS = (".png", ".svg", ".pdf")
FLOOR = 1e-16  # where a residual of zero is drawn
NAMED_TICKS = 20  # so few rows or columns are shown by name
NAMED_RANGES = 40
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # names are text
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.titlelocation": "left",
    "grid.alpha": 0.25,
    "legend.frameon": False,
    "font.size": 9,
    "svg.hashsalt": "ipsolve",
}


def check_picture(path: str, *inputs: str) -> None:
    """Refuse before the work a picture that could not be drawn after it."""
    if Path(path).suffix.lower() not in PICTURE_FORMATS:
        raise InputError(f"a picture's name must end in one of {', '.join(PICTURE_FORMATS)}", path)
    if find_spec("matplotlib") is None:
        raise InputError("--plot needs matplotlib: pip install 'ipsolve[plot]'")
    check_output(path, *inputs)


def draw_convergence(path: str, title: str, history: Sequence[Iteration]) -> None:
    """The three residuals, above the step lengths and β, if the method has those."""
    # Iterations and pivots share no axis, so pivots are drawn only where there is nothing else.
    history = [it for it in history if it.pivots is None] or history
    pivots = any(it.pivots is not None for it in history)
    methods = list(dict.fromkeys(iteration.method for iteration in history))
    # A screening pass repeats the number of the step before it.
    history = [next(lines) for _, lines in groupby(history, key=lambda it: (it.number, it.pivots))]
    numbers = [it.number if it.pivots is None else it.pivots for it in history]
    marker = "o" if len(history) <= 60 else ""
    panels = {"step λ": [it.step for it in history], "β": [it.beta for it in history]}
    panels = {label: values for label, values in panels.items() if set(values) - {None}}
    with _figure(path) as figure:
        figure.set_figheight(3.2 + 0.8 * len(panels))
        heights = [3] + [1] * len(panels)
        column = figure.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False)
        top, *below = all_axes = column[:, 0]
        for name, label in (("primal", "primal residual"), ("dual", "dual residual"), ("gap",) * 2):
            sizes = [max(getattr(it.residuals, name), FLOOR) for it in history]
            top.plot(numbers, sizes, marker=marker, markersize=3, label=label)
        top.set(yscale="log", ylabel="relative size")
        top.set_title(printable(", ".join([title, *methods])))
        top.legend()
        if not history:
            top.text(0.5, 0.5, "no iteration was made", ha="center", transform=top.transAxes)
        for axes, (label, values) in zip(below, panels.items(), strict=True):
            drawn = [math.nan if value is None else value for value in values]
            axes.plot(numbers, drawn, marker=marker, markersize=3, color="0.35")
            axes.set(ylabel=label)
            taken = [value for value in drawn if 0 < value < math.inf]
            if taken and max(taken) > 100 * min(taken) and 0 not in drawn:
                axes.set_yscale("log")
            else:
                axes.set_ylim(bottom=0, top=1.1 * max(taken, default=1))
        all_axes[-1].set(xlabel="pivot" if pivots else "iteration")
        all_axes[-1].xaxis.get_major_locator().set_params(integer=True)
        for axes in all_axes:
            if axes.get_yscale() == "log":
                axes.yaxis.set_major_formatter("{x:.0e}")
                axes.yaxis.set_minor_formatter("")


def draw_profile(path: str, costs: Mapping[str, Sequence[float]], measure: str = "time") -> None:
    """Dolan and Moré's profile. `costs` has each method's by model, infinite if unsolved."""
    best = [min(times) for times in zip(*costs.values(), strict=True)]
    ratios = {
        method: sorted(t / b for t, b in zip(times, best, strict=True) if t < math.inf)
        for method, times in costs.items()
    }
    right = 1.2 * max([2, *(solved[-1] for solved in ratios.values() if solved)])
    with _figure(path) as figure:
        axes = figure.subplots()
        for solved, dashes in zip(ratios.values(), cycle(("-", "--", "-.", ":"))):
            fractions = [count / len(best) for count in range(len(solved) + 1)]
            axes.step([1, *solved, right], [*fractions, fractions[-1]], dashes, where="post")
        axes.set_xscale("log", base=2)
        axes.set(xlim=(1, right), ylim=(0, 1.02), title=f"Performance profile, {len(best)} models")
        axes.set(xlabel=f"{measure}, as a multiple of the best method's", ylabel="models solved")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_major_formatter("{x:.0%}")
        labels = [f"{printable(name)} ({len(solved)} solved)" for name, solved in ratios.items()]
        columns = 2 if max(map(len, labels)) < 45 else 1
        figure.legend(axes.lines, labels, loc="outside lower center", ncols=columns)


def draw_matrix(
    path: str, title: str, model: Model, pixels: Vector, patch: tuple[int, int]
) -> None:
    """`pixels` is A itself, or the count of nonzeros in each `patch`. Only zeros are white."""
    (m, n), (down, across), sizes = model.shape, patch, abs(pixels)
    with _figure(path) as figure:
        from matplotlib import colormaps, colors

        axes = figure.subplots()
        size = f"{m:,} × {n:,}, {counted(model.nonzeros, 'nonzero')}"
        axes.set_title(f"{_cut(title, 28)}: {size}", fontsize="medium")
        axes.set(xlabel="column", ylabel="row")
        axes.grid(False)
        axes.spines[:].set(visible=True, color="0.75", position=("outward", 2))
        if not sizes.any():
            axes.set(xticks=[], yticks=[])
            return
        low, high = sizes[sizes > 0].min(), sizes.max()
        image = axes.imshow(
            sizes,
            colors.ListedColormap(colormaps["viridis"](range(210, -1, -1))),  # yellow would fade
            colors.LogNorm(low, max(high, 10 * low)),
            aspect="auto",
            interpolation="none",
            extent=(-0.5, across * len(sizes[0]) - 0.5, down * len(sizes) - 0.5, -0.5),
        )
        label = "size" if patch == (1, 1) else f"nonzeros in a patch of {down:,} × {across:,}"
        bar = figure.colorbar(image, label=label)
        bar.ax.yaxis.set_major_formatter("{x:g}")
        bar.ax.yaxis.set_minor_formatter("")
        if high < 100 * low:
            bar.locator.set_params(subs=(1, 2, 5))
        for axis, names in (axes.yaxis, model.row_names), (axes.xaxis, model.column_names):
            if len(names) <= NAMED_TICKS:
                turn = 90 if axis is axes.xaxis else 0
                axis.set_ticks(range(len(names)), [_cut(name, 14) for name in names], rotation=turn)
            else:
                axis.get_major_locator().set_params(integer=True, nbins=5)
                axis.set_major_formatter("{x:,.0f}")


def draw_ranges(path: str, title: str, rows: Sequence[Mapping[str, Any]]) -> None:
    """A bar from each least to its most. One that is unbounded runs to an arrow at the edge."""
    import numpy as np

    if len(rows) > NAMED_RANGES:
        title += f"\nthe {NAMED_RANGES} widest of {len(rows):,} ranges"
        widest = sorted(rows, key=lambda row: (row["least"] or 0) - (row["most"] or 0))
        rows = widest[:NAMED_RANGES]
    keys = "least", "optimum", "most"
    least, optimum, most = values = np.array([[row[key] for row in rows] for key in keys], float)
    low, high = values[np.isfinite(values)].min(), values[np.isfinite(values)].max()
    margin, places = 0.1 * (high - low or abs(high) or 1), np.arange(len(rows))
    with _figure(path) as figure:
        figure.set_figheight(1.6 + 0.2 * len(rows))
        axes = figure.subplots()
        ends = np.clip(np.where(np.isnan(values), optimum, values), low - margin, high + margin)
        axes.hlines(places, ends[0], ends[2], linewidth=6, alpha=0.55, label="least to most")
        axes.plot(optimum, places, "o", color="0.15", markersize=4, label="at the optimum")
        for side, end, arrow in (least, ends[0], "<"), (most, ends[2], ">"):
            for marked, marker, color in (np.isinf(side), arrow, "C0"), (np.isnan(side), "x", "C3"):
                if marked.any():
                    label = "not found" if marker == "x" else "unbounded"
                    axes.plot(end[marked], places[marked], marker, color=color, ms=9, label=label)
        axes.set_yticks(places, [_cut(row["name"], 30) for row in rows])
        axes.set_ylim(len(rows) - 0.4, -0.6)
        figure.suptitle(title, fontsize="medium")
        labelled = dict(zip(*axes.get_legend_handles_labels()[::-1], strict=True))
        figure.legend(labelled.values(), labelled, loc="outside lower center", ncols=4)


def _cut(name: str, width: int) -> str:
    name = printable(name)
    return name if len(name) <= width else f"{name[: width // 2]}…{name[1 - width // 2 :]}"


@contextmanager
def _figure(path: str) -> Iterator[Any]:
    """A figure that needs no display, saved when the block ends."""
    logging.getLogger("matplotlib").setLevel(logging.ERROR)  # it talks of its font cache
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    with rc_context(_STYLE), warnings.catch_warnings(action="ignore"):  # and of missing glyphs
        figure = Figure(figsize=(6.4, 4), dpi=110, layout="constrained")
        yield figure
        with atomic_write(path) as file:
            figure.savefig(file, format=Path(path).suffix[1:].lower())
