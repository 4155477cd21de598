"""What scenarios and explore share: a base solve, and then many that fill a table."""

import hashlib
import os
from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, field
from math import inf
from numbers import Integral
from typing import Any

from ipsolve.base.text import printable
from ipsolve.driver.checkpoint import chosen_options, fingerprint
from ipsolve.driver.outcome import was_interrupted
from ipsolve.errors import InputError
from ipsolve.formats.streams.atomic import FilePath
from ipsolve.many.ledger import Ledger, Row
from ipsolve.many.workers import Work, answers
from ipsolve.model import Model
from ipsolve.options import options_from
from ipsolve.result import Result
from ipsolve.solver import Solver

FORMAT_VERSION = 1
STAMP = ("fingerprint", "format_version")
DECIDED = ("optimal", "feasible", "infeasible", "unbounded")
Cells = dict[int, Row]  # for each solve that is settled, what it adds to its row
Progress = Callable[[int, int, Row | None], object]


@dataclass(frozen=True)
class Study:
    """What `scenarios` and `explore` return."""

    base: Result  # of the model as it was given
    rows: list[Row]  # the table; a status is None where no solve was made
    decided: bool  # every status is a verdict
    interrupted: bool
    warnings: tuple[str, ...]
    solutions: dict[str, Result] = field(default_factory=dict)


class Series:
    """A row takes one solve for each of the `statuses`. The solves are numbered down the table,
    status by status. A row's first cell is its name."""

    statuses: tuple[str, ...]
    question_differs: str

    def __init__(self, model: Model, fields: list[str], names: Iterable[str], *question: Any):
        """The `question` is all that the answers depend on, besides the model and the options."""
        self.model, self.fields = model, fields
        self.rows: list[Row] = [dict.fromkeys(fields) | {fields[0]: name} for name in names]
        self.question = [[row[fields[0]] for row in self.rows], fields, *question]
        self.warnings: list[str] = []

    def run(
        self,
        jobs: int,
        client: Any,
        output: FilePath | None,
        progress: Progress | None,
        options: dict[str, Any],
    ) -> Study:
        threads = options.get("threads")
        if _is_spread(jobs, client):
            options = options | {"threads": threads or 1}
        solver = Solver(self.model, **options)
        self.options, self._progress = options_from(**options), progress
        with ExitStack() as stack:
            self._ledger = None
            if output is not None:
                self._ledger = stack.enter_context(closing(_Results(output, self)))
            numbers = range(len(self.rows) * len(self.statuses))
            self._open = {number for number in numbers if not self.is_settled(number)}
            self._report(None)
            base = solver.solve(threads=threads)
            interrupted = True
            with suppress(KeyboardInterrupt):
                if work := self.prepare(solver, unless_interrupted(base)):
                    waiting = (number for number in numbers if number in self._open)
                    coming = stack.enter_context(closing(answers(work, waiting, jobs, client)))
                    for number, cells in coming:
                        self.keep(self._failure(number, cells) if isinstance(cells, str) else cells)
                interrupted = False
            if self._ledger:
                self._ledger.finish(self.begun(self.rows))
        decided = all(map(self.is_settled, numbers))
        return Study(base, self.rows, decided, interrupted, (*base.warnings, *self.warnings))

    def prepare(self, solver: Solver, base: Result) -> Work | None:
        """The work, which returns `Cells`; or None if this base allows none."""
        raise NotImplementedError

    def is_settled(self, number: int) -> bool:
        side, place = divmod(number, len(self.rows))
        return self.rows[place][self.statuses[side]] in DECIDED

    def begun(self, rows: list[Row]) -> list[Row]:
        return [row for row in rows if any(row[status] for status in self.statuses)]

    def keep(self, settled: Cells) -> None:
        for number, cells in settled.items():
            if number in self._open:
                self._open.remove(number)
                row = self.rows[number % len(self.rows)]
                row.update(cells)
                if self._ledger:
                    self._ledger.add(row)
                self._report(row)

    def _report(self, row: Row | None) -> None:
        if self._progress:
            total = len(self.rows) * len(self.statuses)
            self._progress(total - len(self._open), total, row)

    def _failure(self, number: int, cause: str) -> Cells:
        return {number: {self.statuses[number // len(self.rows)]: "error", "message": cause}}


def unless_interrupted(result: Result) -> Result:
    if was_interrupted(result):
        raise KeyboardInterrupt
    return result


class _Results(Ledger):
    """A later line for a name replaces an earlier one. In the end each has one, in order."""

    refusal = "this was written for other columns, or by something else; choose another file"

    def __init__(self, path: FilePath, series: Series) -> None:
        self._series, key = series, series.fields[0]
        self._rows = {printable(row[key]): row for row in series.rows}
        self._identity = {
            "another model": fingerprint(series.model)[:12],
            series.question_differs: _digest(series.question),
            "other options": _digest(chosen_options(series.options)),
        }
        stamp = "-".join(self._identity.values()), FORMAT_VERSION
        self._stamp = dict(zip(STAMP, stamp, strict=True))
        texts = {key, *series.statuses, "message", "fingerprint"}
        super().__init__(os.fspath(path), [*series.fields, *STAMP], texts)

    def add(self, row: Row) -> None:
        if not self.is_stream:  # which cannot be put in order later
            self._write(self._stamped(row))

    def finish(self, rows: list[Row]) -> None:
        if self.is_stream:
            self._write(b"".join(map(self._stamped, rows)))
        else:
            self._replace(map(self._stamped, rows))

    def _stamped(self, row: Row) -> bytes:
        finite = {name: None if value in (-inf, inf) else value for name, value in row.items()}
        return self._line(finite | self._stamp)

    def _take(self, row: Row) -> None:
        if (version := row["format_version"]) != FORMAT_VERSION:
            raise InputError(f"these results have version {version}, and we read {FORMAT_VERSION}")
        theirs = str(row["fingerprint"]).split("-")
        for (other, ours), part in zip(self._identity.items(), theirs, strict=True):
            if part != ours:
                raise InputError(f"these results are for {other}; delete the file, or name another")
        key, *fields = self._series.fields
        cells = {name: row.get(name) for name in fields}
        for name, value in cells.items():
            is_valid = isinstance(value, str) if name in self._texts else _is_finite(value)
            if value is not None and not is_valid:
                raise ValueError
        if not all(cells[status] in DECIDED for status in self._series.statuses):
            cells["message"] = None  # it is tried again
        self._rows[printable(str(row[key]))].update(cells)


def _is_finite(value: object) -> bool:
    return isinstance(value, int | float) and abs(value) < 1e308


def _is_spread(jobs: int, client: Any) -> bool:
    if not (isinstance(jobs, Integral) and jobs >= 1):
        raise InputError(f"jobs must be a whole number, 1 or more, not {jobs!r}")
    if client is not None:
        from ipsolve.distributed.workers import check_cluster

        if jobs > 1:
            raise InputError("a cluster runs one job for each worker thread: leave out jobs")
        check_cluster(client)
    return jobs > 1 or client is not None


def _digest(value: object) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()[:12]
