"""The .sol file that AMPL, JuMP and Pyomo read back. It is not HiGHS's file of that name."""

from collections.abc import Iterator, Sequence

import numpy as np

from ipsolve.arrays import Codes, Vector
from ipsolve.formats.nl.reader import BTW, EQU, LOW, UPP
from ipsolve.formats.nl.tokens import Header
from ipsolve.formats.streams.atomic import atomic_write
from ipsolve.model import Model, sense_of
from ipsolve.result import BASIC, Result, Status

# solve_result_num. Clients take all below 200 for optimal, so `feasible` counts as a limit.
CODES = {
    Status.OPTIMAL: 0,
    Status.INFEASIBLE: 200,
    Status.UNBOUNDED: 300,
    Status.ITERATION_LIMIT: 400,
    Status.TIME_LIMIT: 401,
    Status.INTERRUPTED: 402,
    Status.FEASIBLE: 403,
    Status.STALLED: 500,
}
FAILURE = 510
OF_COLUMNS, OF_ROWS, REAL = 0, 1, 4  # the kinds of suffix


def write_solution(
    path: str, header: Header, message: Sequence[str], code: int, found: tuple[Model, Result] | None
) -> None:
    """`found` is None where there is no point to give."""
    # A blank line would end the message, and the word Options start the rest.
    lines = [line.replace("Options", "options") for line in message if line.strip()]
    options, tolerance = list(header.options), []
    if not 3 <= len(options) <= 7:
        options = ["1", "1", "0"]
    elif options[1] == "3":  # then a tolerance follows, and counts as two
        tolerance = [options.pop()]
    counts = header.rows, header.rows * bool(found), header.columns, header.columns * bool(found)
    lines += ["", "Options", str(len(options) + 2 * len(tolerance)), *options]
    lines += [*map(str, counts), *tolerance]
    if found:
        lines += map(repr, [*found[1].duals.tolist(), *found[1].x.tolist()])
    lines += [f"objno 0 {code}", *(_suffixes(*found) if found else ())]
    with atomic_write(path) as file:
        file.write("\n".join([*lines, ""]).encode(errors="replace"))


def _suffixes(model: Model, result: Result) -> Iterator[str]:
    if basis := result.basis:
        yield from _suffix(
            "sstatus", OF_COLUMNS, _statuses(basis.columns, model.lower, model.upper)
        )
        yield from _suffix(
            "sstatus", OF_ROWS, _statuses(basis.rows, model.row_lower, model.row_upper)
        )
    # JuMP knows the duals of bounds by no other names, and without them reports zeros.
    z, sense = result.reduced_costs, sense_of(model)
    yield from _suffix("ipopt_zL_out", OF_COLUMNS + REAL, z * (sense * z > 0))
    yield from _suffix("ipopt_zU_out", OF_COLUMNS + REAL, z * (sense * z < 0))


def _statuses(codes: Codes, lower: Vector, upper: Vector) -> np.ndarray:
    return np.where((lower == upper) & (codes != BASIC), EQU, np.array([LOW, 1, UPP, BTW])[codes])


def _suffix(name: str, kind: int, values: np.ndarray) -> Iterator[str]:
    if len(places := np.flatnonzero(values)):
        yield from (f"suffix {kind} {len(places)} {len(name) + 1} 0 0", name)
        yield from map("{} {!r}".format, places.tolist(), values[places].tolist())
