"""`ipsolve generate FAMILY -o OUT`: the papers' random problems, and an energy model."""

from __future__ import annotations

import math
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ipsolve.cli import exits, flags, interrupts
from ipsolve.cli.display.screen import Advance, counted, figure, message_screen
from ipsolve.cli.files import check_output
from ipsolve.formats.streams.atomic import is_stream

if TYPE_CHECKING:
    from ipsolve.blocks import Block
    from ipsolve.generators.wide import WideProblem

EPILOG = """\b
Families, with their options and defaults:
  dense   the affine methods' problems: --rows 20 --columns 40 --scale 10
  wide    Newton projection's: --rows 100 --columns 1e6 --density 0.01
  energy  hourly dispatch with investment: --hours 8760

\b
Examples:
  ipsolve generate dense --rows 100 --columns 200 -o dense.mps
  ipsolve generate wide --rows 500 --columns 1e7 -o wide.ipb
  ipsolve generate energy --hours 168 -o - | ipsolve -
"""
FAMILIES: dict[str, dict[str, float]] = {
    "dense": {"rows": 20, "columns": 40, "scale": 10.0},
    "wide": {"rows": 100, "columns": 10**6, "density": 0.01},
    "energy": {"hours": 8760},
}
MAX_COUNT = 200_000_000


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _count(text: str) -> int:
    """A whole number, which may be written as 1e6."""
    number = _number(text)
    if not (1 <= number <= MAX_COUNT and number.is_integer()):
        raise ValueError(f"{text} is not a whole number from 1 to {MAX_COUNT:,}")
    return int(number)


def _positive(text: str) -> float:
    if not 0 < _number(text) < math.inf:
        raise ValueError(f"{text} is not a number above 0")
    return float(text)


@click.command(epilog=EPILOG)
@click.argument("family", metavar="FAMILY", type=click.Choice(list(FAMILIES)))
@click.option(
    "-o",
    "--output",
    metavar="OUT",
    type=flags.FILE,
    required=True,
    help="Write a .mps, .lp or .ipb file, or MPS to standard output for -.",
)
@click.option("--rows", metavar="M", type=_count, help="The number of rows.")
@click.option("--columns", metavar="N", type=_count, help="The number of columns.")
@click.option("--density", metavar="X", type=_positive, help="The fraction of nonzero entries.")
@click.option("--scale", metavar="X", type=_positive, help="The size of a feasible x's entries.")
@click.option("--hours", metavar="N", type=_count, help="The number of hours.")
@click.option(
    "--seed", metavar="N", type=click.IntRange(min=0), default=0, help="The default is 0."
)
def command(family: str, output: str, seed: int, **sizes: Any) -> int:
    """Make a random test problem.

    The same seed gives the same problem. A wide problem goes to an .ipb file block by block, so it
    may be larger than memory.
    """
    given = {name: size for name, size in sizes.items() if size is not None}
    if foreign := sorted(given.keys() - FAMILIES[family].keys()):
        raise click.UsageError(f"--{foreign[0]} does not apply to the {family} family.")
    if given.get("density", 0) > 1:
        raise click.UsageError("--density must be at most 1.")
    check_output(output)
    with interrupts.deferred():
        from ipsolve.formats.writing import output_format, write
        from ipsolve.generators.dense import dense_problem
        from ipsolve.generators.energy import energy_model
        from ipsolve.generators.room import require_memory
        from ipsolve.generators.wide import WideProblem
    format = output_format(output)

    messages, sizes = message_screen(), FAMILIES[family] | given | {"seed": seed}
    with messages.progress(f"Writing {Path(output).name}") as advance:
        warnings = []
        if family == "wide":
            problem = WideProblem(**sizes)
            if format == "ipb":
                _stream(problem, output, advance)
            else:
                require_memory(4 * problem.size + 200 * problem.columns)  # with names, to write it
                warnings = write(problem.model(), output)
            shape, known = (problem.rows, problem.columns), f", optimum {figure(problem.objective)}"
        else:
            model = (dense_problem if family == "dense" else energy_model)(**sizes)
            warnings = write(model, output)
            shape, known = model.shape, ""
    messages.warn(warnings)
    messages.line(f"{counted(shape[0], 'row')}, {counted(shape[1], 'column')}{known}")
    return exits.SUCCESS


def _stream(problem: WideProblem, output: str, advance: Advance) -> None:
    from ipsolve.formats.writing import write_streamed
    from ipsolve.generators.room import require_room

    def blocks() -> Iterator[Block]:
        for block in problem.blocks():
            advance(block.first, problem.columns)
            yield block

    if not is_stream(output):
        require_room(problem.size, shutil.disk_usage(Path(output).resolve().parent).free, "disk")
    write_streamed(blocks(), problem.outline, output)
