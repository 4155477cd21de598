"""The least and the most of columns and sums, over the points that are near the optimum."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
from scipy import sparse

from ipsolve.analysis.nearest import optimal_face
from ipsolve.base.arrays import Vector
from ipsolve.errors import InputError
from ipsolve.formats.streams.atomic import FilePath
from ipsolve.many.selection import Patterns, quantities
from ipsolve.many.series import DECIDED, Cells, Progress, Series, Study, unless_interrupted
from ipsolve.model import Model, require_model, sense_of
from ipsolve.result import Result, Status
from ipsolve.solver import Solver
from ipsolve.tolerances import LAST_DIGITS

SIDES = ("least", "most")
FIELDS = ["name", "least", "optimum", "most", "least_status", "most_status", "message"]


def explore(
    model: Model,
    columns: Patterns = (),
    *,
    slack: float = 0.0,
    sums: Mapping[str, Patterns] | None = None,
    jobs: int = 1,
    client: Any = None,
    output: FilePath | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Study:
    """The range of each of these `columns` and `sums`, or else of every column, while the objective
    is at most `slack` times its size worse than the best. An unbounded side is infinite.

    The `output` file gets each result as it comes, and is resumed. The options are `solve`'s.
    """
    if not (isinstance(slack, Real) and 0 <= slack < math.inf):
        raise InputError(f"slack must be a share of the objective, 0 or more, not {slack!r}")
    if options.get("feasible_only"):
        raise InputError("feasible_only stops short of the optimum that the ranges start from")
    series = _Ranges(require_model("explore", model), columns, sums or {}, float(slack))
    return series.run(jobs, client, output, progress, options)


class _Ranges(Series):
    """Every least comes before any most, since neighbouring columns tend to share a vertex."""

    statuses = ("least_status", "most_status")
    question_differs = "another slack, or other columns"

    def __init__(self, model: Model, columns: Patterns, sums: Mapping[str, Patterns], slack: float):
        names, self.sums = quantities(model, columns, sums)
        if not names:
            names, self.sums = quantities(model, model.column_names, {})
        self.slack = slack
        super().__init__(
            model, FIELDS, names, slack, self.sums.indptr.tolist(), self.sums.indices.tolist()
        )

    def prepare(self, solver: Solver, base: Result) -> "_Work | None":
        if base.status is not Status.OPTIMAL or base.objective is None:
            return None
        if self.slack and abs(base.objective) <= self.options.tol:
            self.warnings.append("the best objective is zero, so a share of it allows no slack")
        for row, value in zip(self.rows, (self.sums @ base.x + 0.0).tolist(), strict=True):
            row["optimum"] = value
            for side, end in zip(SIDES, (-math.inf, math.inf), strict=True):
                if row[f"{side}_status"] == "unbounded":  # a file has no number for it
                    row[side] = end
        _hold_near(solver, base, self.slack * abs(base.objective))
        work = _Work(solver, self.sums, base.x, self.options.tol)
        self.keep(work.settled_by(base.x))
        return work


def _hold_near(solver: Solver, base: Result, room: float) -> None:
    """Turn the objective into a row. With no room, that row's dual would be too huge to check, so
    complementary slackness holds the optimal face, and the row only what that leaves in doubt."""
    model, c = solver.model, sense_of(solver.model) * solver.model.c
    if room <= (rounding := LAST_DIGITS * (np.abs(c) @ np.abs(base.x))):
        if not base.basis:  # an interior point's duals leave too much in doubt
            vertex = unless_interrupted(solver.solve(vertex=True))
            base = vertex if vertex.basis else base
        face, room = optimal_face(model, base.x, base.duals), rounding
        solver.set_row_bounds(np.arange(model.shape[0]), face.row_lower, face.row_upper)
        solver.set_bounds(np.arange(model.shape[1]), face.lower, face.upper)
    solver.add_rows(c, upper=c @ base.x + room)
    # A constant would blur the ranges.
    solver._model = solver.model._with(maximize=False, offset=0.0)


class _Work:
    def __init__(self, solver: Solver, sums: sparse.csr_array, x: Vector, tol: float) -> None:
        self.solver, model = solver, solver.model
        # Each side is a minimum: the most of a sum is minus the least of its negative.
        self.goals = sparse.csr_array(sparse.vstack([sums, -sums]))
        self.at_optimum = self.goals @ x
        floors = np.append(sums @ model.lower, -(sums @ model.upper))
        self.floors = floors + tol * (1 + np.abs(np.where(np.isinf(floors), 0, floors)))
        self.reached = np.full(len(floors), np.nan)

    def __call__(self, number: int) -> Cells:
        if not np.isnan(self.reached[number]):
            return {number: self._cells(number, "optimal", self.reached[number])}
        costs = np.zeros(self.goals.shape[1])
        start, end = self.goals.indptr[number : number + 2]
        costs[self.goals.indices[start:end]] = self.goals.data[start:end]
        self.solver.set_costs(np.arange(len(costs)), costs)
        result = unless_interrupted(self.solver.solve())
        if result.status not in (Status.OPTIMAL, Status.UNBOUNDED):
            # The optimum is a point of this model, so a conflict is nothing but rounding.
            status = "stalled" if result.status in DECIDED else str(result.status)
            return {number: self._cells(number, status, None)}
        value = -math.inf if result.objective is None else result.objective
        return self.settled_by(result.x) | {number: self._cells(number, str(result.status), value)}

    def settled_by(self, x: Vector) -> Cells:
        """The further sides at which this checked point has every column on its bound."""
        values = self.goals @ x
        new = np.flatnonzero((values <= self.floors) & np.isnan(self.reached))
        self.reached[new] = values[new]
        return {number: self._cells(number, "optimal", values[number]) for number in new.tolist()}

    def _cells(self, number: int, status: str, least: float | None) -> dict[str, Any]:
        side, sign = ("least", 1) if 2 * number < len(self.reached) else ("most", -1)
        value = None if least is None else sign * float(min(least, self.at_optimum[number])) + 0.0
        return {side: value, f"{side}_status": status}
