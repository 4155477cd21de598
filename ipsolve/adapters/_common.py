"""What every adapter needs on its way to `solve`."""

import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, TextIO

import numpy as np
from scipy import sparse

from ipsolve.adapters._options import our_options, shows_log, tolerance_of, without_effect
from ipsolve.adapters._owners import as_written, owned, weights_for
from ipsolve.base.arrays import Vector
from ipsolve.base.switches import as_switch
from ipsolve.check.checker import assess
from ipsolve.errors import InputError
from ipsolve.formats.streams.atomic import write_errors
from ipsolve.methods import METHODS
from ipsolve.model import Model
from ipsolve.options import Options
from ipsolve.pipeline import solve
from ipsolve.result import Iteration, Result, WarmStart
from ipsolve.validation import options_of

Terms = Iterable[tuple[Any, float]]  # (variable, coefficient)
LINES_SHOWN = 50


@contextmanager
def needs_extra(extra: str) -> Iterator[None]:
    """Wraps the imports of the package that the extra installs, and is named after."""
    try:
        yield
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] != extra:
            raise
        message = f"this adapter needs the {extra} extra: pip install 'ipsolve[{extra}]'"
        raise ModuleNotFoundError(message, name=extra) from None


def solve_with(
    model: Model,
    options: Mapping[str, Any],
    verbose: bool = False,
    last: WarmStart | None = None,
    wants_basis: bool = False,
    may_interrupt: bool = True,
    idle: Collection[str] = (),
    logs: Sequence[TextIO] = (),
) -> Result:
    """`solve`, with the further option `relax`, without which integer columns are refused.
    As far as the options allow, it starts from the `last` answer, and ends on a basis if wanted.
    The tool's `idle` options are accepted, with a warning that they have no effect. The log goes
    to the streams in `logs`, and if `verbose` to standard output."""
    keywords = our_options({name: options[name] for name in options if name not in idle})
    ignored = without_effect(options, idle)
    if (shows_log(options) or verbose) and sys.stdout not in logs:
        logs = [*logs, sys.stdout]
    if not as_switch("relax", keywords.pop("relax", False)) and len(model.integers):
        raise InputError(
            f"ipsolve solves linear programs, and this model has {len(model.integers)} integer "
            "variable(s): pass relax=True to solve its linear relaxation"
        )
    path = keywords.pop("log_file", None)
    if (chosen := Options(**keywords)).repair:
        keywords["repair_weights"] = weights_for(model, chosen.repair_weights)
    if last and _suits(last, chosen):
        keywords = {"start": replace(last, basis=None)} | keywords
    if chosen.may_start_from_a_basis and not chosen.counts_iterations:
        keywords = {"basis": last and last.basis, "vertex": wants_basis or None} | keywords
    elif wants_basis and not _takes_a_start(chosen):
        ignored.append("the warm start")
    with ExitStack() as files:
        if path:
            with write_errors(path):
                logs = [*logs, files.enter_context(Path(path).open("w", encoding="utf-8"))]
        if logs:
            keywords["callback"] = log = Log(logs, keywords.get("callback"))
        result = owned(model, solve(model, **keywords))
        if ignored:
            warning = f"without effect in ipsolve: {', '.join(ignored)}"
            result = replace(result, warnings=(*result.warnings, warning))
        if logs:
            log.write("\n".join([describe(result), *explain(result, model)]))
    if result.status == "interrupted" and may_interrupt:
        raise KeyboardInterrupt  # or a caller's loop over many models could not be stopped
    return result


def _takes_a_start(options: Options) -> bool:
    is_ours = options.method in ("auto", *METHODS)
    return is_ours and "start" in options_of(options.method) and options.may_start_warm


def _suits(last: WarmStart, options: Options) -> bool:
    """Whether to start from its point. An affine method would take a bare x for its first iterate,
    which a tool's leftover values are not meant to be."""
    has_x, has_duals = (not np.isnan(vector).all() for vector in (last.x, last.duals))
    is_enough = has_x and (has_duals or options.method in ("auto", "primal-dual"))
    return is_enough and _takes_a_start(options)


class Log:
    """Plain lines for a tool's verbose flag. Showing them must not change the solve."""

    def __init__(self, streams: Sequence[TextIO], then: Callable[[Iteration], Any] | None) -> None:
        self._streams, self._then, self.wants_pivots = streams, then, then is None
        self.write(f"{'ipsolve':17} {'step':>7} {'objective':>17}  primal    dual     gap")

    def __call__(self, line: Iteration) -> None:
        step, errors = line.number if line.pivots is None else line.pivots, line.residuals
        figures = f"{line.objective:17.10g} {errors.primal:.1e} {errors.dual:.1e} {errors.gap:.1e}"
        self.write(f"{line.method:17} {step:7} {figures} {line.phase}")
        if self._then:
            self._then(line)

    def write(self, text: str) -> None:
        for stream in self._streams:
            stream.write(text + "\n")
            stream.flush()


def has_solution(model: Model, result: Result, options: Mapping[str, Any]) -> bool:
    """Whether there is a feasible point to hand back. An unbounded model gives none."""
    if result.objective is None:
        return False
    if result.status == "optimal":
        return True
    tol = float(options["tol"]) if "tol" in options else tolerance_of(options)
    return assess(model, result.x, result.duals).is_feasible(tol)


def describe(result: Result) -> str:
    return "; ".join([result.status.replace("_", " "), *result.notes, *result.warnings])


def explain(result: Result, solved: Model | None = None) -> list[str]:
    """The conflict and the repair, if there are any, a bound to a line. The model that was
    `solved` may know how the user wrote its bounds."""
    lines = []
    if iis := result.iis:
        model = iis.model
        for part, names, lower, upper in (
            ("row", model.row_names, model.row_lower, model.row_upper),
            ("column", model.column_names, model.lower, model.upper),
        ):
            for sign, bounds in (">=", lower), ("<=", upper):
                for k in np.flatnonzero(np.isfinite(bounds)).tolist():
                    kind, constant = as_written(solved, part, iis.rows[k] if part == "row" else k)
                    lines.append(
                        f"in conflict: {kind} {names[k]} {sign} {bounds[k] + constant:.10g}"
                    )
    for move in result.repair.moves if result.repair else ():
        lines.append(
            f"to repair: {move.kind} {move.name} from {move.before:.10g} to {move.after:.10g}"
        )
    more = len(lines) - LINES_SHOWN
    return [*lines[:LINES_SHOWN], f"and {more:,} more"] if more > 0 else lines


def steps_of(result: Result) -> int:
    """What a tool calls iterations."""
    return result.iterations or result.pivots


def matrix_of(
    rows: Iterable[Terms], variables: list[Any], key: Callable[[Any], int] = id
) -> sparse.csr_array:
    # By a key, since == between a modelling tool's variables makes a constraint.
    column_of = {key(variable): j for j, variable in enumerate(variables)}
    values, columns, starts = [], [], [0]
    for terms in rows:
        for variable, coefficient in terms:
            values.append(coefficient)
            columns.append(column_of[key(variable)])
        starts.append(len(values))
    shape = len(starts) - 1, len(variables)
    return sparse.csr_array((np.array(values, dtype=float), columns, starts), shape=shape)


def bounds_of(values: Iterable[float | None], absent: float) -> Vector:
    return np.array([absent if value is None else value for value in values], dtype=float)
