"""The .sol file that AMPL, JuMP and Pyomo read back. It is not HiGHS's file of that name."""

from collections.abc import Iterator, Sequence

import numpy as np

from ipsolve.base.arrays import Codes, Vector
from ipsolve.formats.nl.reader import BTW, EQU, LOW, UPP
from ipsolve.formats.nl.tokens import Header
from ipsolve.formats.streams.atomic import atomic_write
from ipsolve.model import Model, sense_of
from ipsolve.result import BASIC, InfeasibleSet, Result, Status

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
# The values of the suffix `iis`, in order. Those with a p are possibly in an irreducible set.
IIS_VALUES = "non", "low", "fix", "upp", "mem", "pmem", "plow", "pupp"


def write_solution(
    path: str,
    header: Header,
    message: Sequence[str],
    code: int,
    solved: tuple[Model, Result] | None,
    objective: int = 0,
) -> None:
    """`solved` is None where nothing was solved. `objective` counts from 0, and -1 is none."""
    # A blank line would end the message, and the word Options start the rest.
    lines = [line.replace("Options", "options") for line in message if line.strip()]
    options = header.options if len(header.options) >= 3 else ("1", "1", "0")  # readers need three
    tolerance = [header.tolerance] if options[1] == "3" else []  # it counts as two
    duals, x, suffixes = [], [], []
    if solved and solved[1].objective is not None:
        duals, x, suffixes = solved[1].duals.tolist(), solved[1].x.tolist(), [*_suffixes(*solved)]
    if solved and solved[1].iis:
        suffixes += _conflict(solved[0], solved[1].iis)
    lines += ["", "Options", str(len(options) + 2 * len(tolerance)), *options]
    lines += [*map(str, (header.rows, len(duals), header.columns, len(x))), *tolerance]
    lines += [*map(repr, duals + x), f"objno {objective} {code}", *suffixes]
    with atomic_write(path) as file:
        file.write("\n".join([*lines, ""]).encode(errors="replace"))


def _suffixes(model: Model, result: Result) -> Iterator[str]:
    if basis := result.basis:
        of_columns = _statuses(basis.columns, model.lower, model.upper)
        of_rows = _statuses(basis.rows, model.row_lower, model.row_upper)
        yield from _suffix("sstatus", OF_COLUMNS, of_columns)
        yield from _suffix("sstatus", OF_ROWS, of_rows)
    # JuMP knows the duals of bounds by no other names, and without them reports zeros.
    z, sense = result.reduced_costs, sense_of(model)
    yield from _suffix("ipopt_zL_out", OF_COLUMNS + REAL, z * (sense * z > 0))
    yield from _suffix("ipopt_zU_out", OF_COLUMNS + REAL, z * (sense * z < 0))
    if ranging := result.ranging:  # under the names that AMPL's own solvers use
        yield from _suffix("sensobjlo", OF_COLUMNS + REAL, ranging.cost_lower)
        yield from _suffix("sensobjhi", OF_COLUMNS + REAL, ranging.cost_upper)
        yield from _suffix("sensrhslo", OF_ROWS + REAL, ranging.side_lower)
        yield from _suffix("sensrhshi", OF_ROWS + REAL, ranging.side_upper)


def _conflict(model: Model, iis: InfeasibleSet) -> Iterator[str]:
    names = ("low", "upp", "fix", "mem") if iis.irreducible else ("plow", "pupp", "pmem", "pmem")
    low, upp, fix, mem = map(IIS_VALUES.index, names)
    table = [f"{value}\t{name}" for value, name in enumerate(IIS_VALUES)]
    part = iis.model
    for kind, places, is_fixed, bounds in (
        (OF_COLUMNS, iis.columns, model.lower == model.upper, (part.lower, part.upper)),
        (OF_ROWS, iis.rows, model.row_lower == model.row_upper, (part.row_lower, part.row_upper)),
    ):
        has_bounds = np.isfinite(bounds)
        lower, upper = has_bounds[:, has_bounds.any(axis=0)]
        values = np.zeros(len(is_fixed), int)
        values[places] = np.select([is_fixed[places], lower & upper, lower], [fix, mem, low], upp)
        yield from _suffix("iis", kind, values, table)


def _statuses(codes: Codes, lower: Vector, upper: Vector) -> np.ndarray:
    return np.where((lower == upper) & (codes != BASIC), EQU, np.array([LOW, 1, UPP, BTW])[codes])


def _suffix(name: str, kind: int, values: np.ndarray, table: Sequence[str] = ()) -> Iterator[str]:
    """`table` gives the values names, by which AMPL shows them."""
    if len(places := np.flatnonzero(values)):
        table_size = sum(len(line) + 1 for line in table)
        yield f"suffix {kind} {len(places)} {len(name) + 1} {table_size} {len(table)}"
        yield from (name, *table)
        yield from map("{} {!r}".format, places.tolist(), values[places].tolist())
