"""What every adapter needs on its way to `solve`."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, TextIO

import numpy as np
from scipy import sparse

from ipsolve.arrays import Vector
from ipsolve.check.checker import assess
from ipsolve.errors import InputError
from ipsolve.model import Model
from ipsolve.options import OPTION_NAMES, Options
from ipsolve.pipeline import solve
from ipsolve.result import Iteration, Result
from ipsolve.switches import as_switch

Terms = Iterable[tuple[Any, float]]  # (variable, coefficient)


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


def solve_with(model: Model, options: Mapping[str, Any], logs: Sequence[TextIO] = ()) -> Result:
    """`solve`, with the further option `relax`, without which integer columns are refused."""
    keywords = dict(options)
    if not as_switch("relax", keywords.pop("relax", False)) and len(model.integers):
        raise InputError(
            f"ipsolve solves linear programs, and this model has {len(model.integers)} integer "
            "variable(s): pass relax=True to solve its linear relaxation"
        )
    for name in keywords:
        if name not in OPTION_NAMES:
            raise InputError(
                f"unknown option {name!r}: choose from relax, {', '.join(OPTION_NAMES)}"
            )
    if logs:
        keywords["callback"] = log = _Log(logs, keywords.get("callback"))
    result = solve(model, **keywords)
    if logs:
        log.write(describe(result))
    if result.status == "interrupted":
        raise KeyboardInterrupt  # or a caller's loop over many models could not be stopped
    return result


class _Log:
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
    return assess(model, result.x, result.duals).is_feasible(options.get("tol", Options.tol))


def describe(result: Result) -> str:
    return "; ".join([result.status.replace("_", " "), *result.notes, *result.warnings])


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
