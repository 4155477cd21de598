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

from ipsolve.cli.display.screen import counted, printable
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
    """The three residuals, above the step lengths."""
    # Iterations and pivots share no axis, so pivots are drawn only where there is nothing else.
    history = [it for it in history if it.pivots is None] or history
    pivots = any(it.pivots is not None for it in history)
    methods = list(dict.fromkeys(iteration.method for iteration in history))
    # A screening pass repeats the number of the step before it.
    history = [next(lines) for _, lines in groupby(history, key=lambda it: (it.number, it.pivots))]
    numbers = [it.number if it.pivots is None else it.pivots for it in history]
    marker = "o" if len(history) <= 60 else ""
    with _figure(path) as figure:
        above, below = figure.subplots(2, sharex=True, height_ratios=(3, 1))
        for name, label in (("primal", "primal residual"), ("dual", "dual residual"), ("gap",) * 2):
            sizes = [max(getattr(it.residuals, name), FLOOR) for it in history]
            above.plot(numbers, sizes, marker=marker, markersize=3, label=label)
        above.set(yscale="log", ylabel="relative size")
        above.set_title(printable(", ".join([title, *methods])))
        above.legend()
        steps = [math.nan if it.step is None else it.step for it in history]
        below.plot(numbers, steps, marker=marker, markersize=3, color="0.35")
        below.set(xlabel="pivot" if pivots else "iteration", ylabel="step λ")
        taken = [step for step in steps if step > 0]
        if taken and max(taken) > 100 * min(taken):
            below.set_yscale("log")
        else:
            below.set_ylim(bottom=0, top=1.1 * max(taken, default=1))
        below.xaxis.get_major_locator().set_params(integer=True)
        for axes in (above, below):
            if axes.get_yscale() == "log":
                axes.yaxis.set_major_formatter("{x:.0e}")
                axes.yaxis.set_minor_formatter("")


def draw_profile(path: str, seconds: Mapping[str, Sequence[float]]) -> None:
    """Dolan and Moré's profile. `seconds` has each method's time by model, infinite if unsolved."""
    best = [min(times) for times in zip(*seconds.values(), strict=True)]
    ratios = {
        method: sorted(t / b for t, b in zip(times, best, strict=True) if t < math.inf)
        for method, times in seconds.items()
    }
    right = 1.2 * max([2, *(solved[-1] for solved in ratios.values() if solved)])
    with _figure(path) as figure:
        axes = figure.subplots()
        for (method, solved), dashes in zip(ratios.items(), cycle(("-", "--", "-.", ":"))):
            fractions = [count / len(best) for count in range(len(solved) + 1)]
            label = f"{method} ({len(solved)} solved)"
            axes.step(
                [1, *solved, right], [*fractions, fractions[-1]], dashes, where="post", label=label
            )
        axes.set_xscale("log", base=2)
        axes.set(xlim=(1, right), ylim=(0, 1.02), title=f"Performance profile, {len(best)} models")
        axes.set(xlabel="time, as a multiple of the fastest method's", ylabel="models solved")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_major_formatter("{x:.0%}")
        axes.legend(loc="lower right")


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
