"""One solve for each scenario in a table of changes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from scipy import sparse

from ipsolve.formats.streams.atomic import FilePath
from ipsolve.many.changes import Changes, Table
from ipsolve.many.selection import Patterns, quantities
from ipsolve.many.series import STAMP, Cells, Progress, Series, Study, unless_interrupted
from ipsolve.model import Model, require_model
from ipsolve.result import Result, Status
from ipsolve.solver import Solver

FIRST, LAST = ("scenario", "status", "objective"), ("seconds", "message")
_SOLUTION = ""  # the key under which a result travels with its cells, which no column has


def scenarios(
    model: Model,
    table: Table,
    *,
    columns: Patterns = (),
    sums: Mapping[str, Patterns] | None = None,
    solutions: bool = False,
    jobs: int = 1,
    client: Any = None,
    output: FilePath | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Study:
    """Solve each scenario of the table, which is a file's name, a DataFrame or dictionaries.

    The rows have each one's status and objective, and the values of these `columns` and `sums`.
    The `output` file gets each as it comes, and is resumed. The options are those of `solve`.
    """
    kept: dict[str, Result] = {}
    series = Scenarios(require_model("scenarios", model), table, columns, sums or {})
    series.solutions = kept if solutions else None
    return replace(series.run(jobs, client, output, progress, options), solutions=kept)


class Scenarios(Series):
    statuses = ("status",)
    question_differs = "another table, or other columns or solution files"
    solutions: Any = None  # if they are wanted: what takes them by name, as a dictionary does

    def __init__(
        self, model: Model, table: Table, columns: Patterns, sums: Mapping[str, Patterns]
    ) -> None:
        warnings: list[str] = []
        self.changes = Changes(model, table, warnings)
        self.names, self.sums = quantities(model, columns, sums, (*FIRST, *LAST, *STAMP))
        question = self.changes.digest, self.sums.indptr.tolist(), self.sums.indices.tolist()
        super().__init__(model, [*FIRST, *self.names, *LAST], self.changes.by_scenario, *question)
        self.warnings += warnings

    def prepare(self, solver: Solver, base: Result) -> "_Work":
        # A Solver would reach a vertex each time, for a next solve that here starts from the base.
        options: dict[str, Any] = {"vertex": self.options.vertex}
        if base.status is Status.OPTIMAL:
            options["start"] = solver._last_answer()  # it has a better point than the optimum
        wanted = self.solutions is not None
        return _Work(solver, options, base, self.changes, self.names, self.sums, wanted)

    def is_settled(self, number: int) -> bool:
        is_kept = self.solutions is None or self.rows[number]["scenario"] in self.solutions
        return is_kept and super().is_settled(number)

    def keep(self, settled: Cells) -> None:
        for number, cells in settled.items():
            if result := cells.pop(_SOLUTION, None):
                self.solutions[self.rows[number]["scenario"]] = result
        super().keep(settled)


@dataclass
class _Work:
    solver: Solver
    options: dict[str, Any]
    base: Result
    changes: Changes
    names: list[str]
    sums: sparse.csr_array
    wants_solutions: bool

    def __call__(self, number: int) -> Cells:
        self.changes.apply(list(self.changes.by_scenario)[number], self.solver)
        result = unless_interrupted(self.solver.solve(**self.options))
        has_point = result.status in (Status.OPTIMAL, Status.FEASIBLE)
        values = (self.sums @ result.x + 0.0).tolist() if has_point else [None] * len(self.names)
        warnings = [text for text in result.warnings if text not in self.base.warnings]
        cells: dict[str, Any] = dict(zip(self.names, values, strict=True))
        cells |= {
            "status": str(result.status),
            "objective": result.objective if has_point else None,
        }
        cells |= {"seconds": result.seconds, "message": "; ".join(warnings) or None}
        return {number: cells | {_SOLUTION: result if self.wants_solutions else None}}
