"""The table of Golikov, Evtushenko and Mollaverdi (2004): Newton projection on wide problems."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import asdict
from functools import partial
from typing import NamedTuple

from ipsolve.blocks import sources_of
from ipsolve.cli.display.screen import Advance, Column, figure
from ipsolve.cli.display.summary import Report
from ipsolve.errors import InputError
from ipsolve.generators.wide import WideProblem
from ipsolve.methods import NEWTON
from ipsolve.model import Model
from ipsolve.pipeline import solve
from ipsolve.result import Iteration, Residuals, Status
from ipsolve.runtime.limits import LimitReached
from ipsolve.runtime.machine import GIB, TooLarge, available_memory, require_bytes


class Row(NamedTuple):
    size: tuple[int, int, float]  # m, n and ρ
    seconds: float
    first_steps: int  # the Newton steps of the first maximisation
    residuals: tuple[float, float, float]
    blocks: int


PAPER = [
    Row((100, 10**6, 0.01), 29.3, 17, (1.7e-11, 2.0e-13, 9.7e-11), 5),
    Row((300, 10**6, 0.01), 42.0, 13, (1.0e-10, 7.0e-13, 2.6e-10), 5),
    Row((600, 10**6, 0.01), 68.4, 12, (3.1e-10, 1.7e-12, 2.8e-10), 5),
    Row((1000, 10**6, 0.01), 95.8, 10, (9.4e-10, 3.5e-12, 6.9e-10), 8),
    Row((3000, 10**4, 0.01), 81.5, 7, (2.0e-9, 9.1e-12, 3.7e-9), 2),
    Row((4000, 10**4, 0.01), 196.2, 8, (2.9e-9, 1.2e-11, 2.6e-8), 2),
    Row((500, 3 * 10**6, 0.01), 179.1, 12, (3.2e-10, 1.4e-12, 1.9e-11), 8),
    Row((1000, 3 * 10**6, 0.01), 309.1, 11, (1.2e-9, 4.1e-12, 4.9e-9), 10),
    Row((500, 5 * 10**6, 0.01), 300.8, 12, (3.8e-10, 1.6e-12, 8.4e-11), 10),
    Row((1000, 5 * 10**6, 0.01), 412.8, 8, (7.3e-9, 7.4e-12, 7.0e-8), 100),
    Row((500, 10**7, 0.01), 387.8, 8, (7.6e-9, 3.6e-12, 1.1e-7), 400),
    Row((1000, 10**4, 1), 117.2, 7, (1.3e-7, 1.0e-10, 2.9e-7), 2),
    Row((1000, 10**5, 1), 1496.5, 5, (5.2e-7, 1.9e-10, 8.2e-7), 200),
    Row((100, 10**6, 1), 376.5, 9, (4.2e-8, 1.2e-11, 3.0e-7), 500),
]
DUAL_STEPS = 2  # by the paper's text, what its second and last maximisation took on every row


class Table2004:
    columns = (
        Column("row"),
        Column("m×n×density", left=True),
        Column("source", left=True),
        *map(Column, ("T, s", "It", "rounds", "steps", "primal", "dual", "gap")),
        Column("B", spare=True),
    )
    legend = (
        "It counts the Newton steps of the first maximisation, and steps those of all rounds. The "
        "last round finds the duals, and a + marks a run that stopped short of it. The residuals "
        "are ‖Ax−b‖, ‖(Aᵀu−c)₊‖ and |cᵀx−bᵀu|. B is the number of column blocks. The paper's times "
        "are from MATLAB on a Pentium 4."
    )

    def __init__(
        self,
        rows: list[int] | None = None,
        max_rounds: int | None = None,
        threads: int | None = None,
    ) -> None:
        self.max_rounds, self.threads = max_rounds, threads
        self.numbers: list[int] = []
        self.warnings: list[str] = []
        for number in rows or range(1, len(PAPER) + 1):
            if not 1 <= number <= len(PAPER):
                raise InputError(f"the table has rows 1 to {len(PAPER)}, and no row {number}")
            try:
                needed = memory_needed(*PAPER[number - 1].size)
                require_bytes(f"row {number}", needed, available_memory(), "memory")
                self.numbers.append(number)
            except TooLarge as refusal:
                if rows:
                    raise
                self.warnings.append(f"left out: {refusal}")

    def records(self, advance: Advance) -> Iterator[Report]:
        for done, number in enumerate(self.numbers):
            yield from self._row(number, partial(advance, done, len(self.numbers)))

    def cells(self, records: list[Report]) -> list[list[str]]:
        return [_cells(record) for record in records]

    def _row(self, number: int, show: Callable[[str], None]) -> Iterator[Report]:
        row = PAPER[number - 1]
        about = {"row": number, **dict(zip(("rows", "columns", "density"), row.size, strict=True))}
        yield about | {
            "source": "paper",
            "status": "optimal",
            "seconds": row.seconds,
            "steps_by_round": [row.first_steps, DUAL_STEPS],
            "absolute_residuals": asdict(Residuals(*row.residuals)),
            "blocks": row.blocks,
        }
        show(f"row {number}")
        model = WideProblem(*row.size, seed=0).model()
        for as_published in True, False:
            yield about | self._measure(model, as_published, lambda at: show(f"row {number}, {at}"))

    def _measure(self, model: Model, as_published: bool, show: Callable[[str], None]) -> Report:
        steps: Counter[int] = Counter()

        def count(line: Iteration) -> None:
            if line.round is None:
                return
            if as_published and self.max_rounds and line.round > self.max_rounds:
                raise LimitReached(Status.ITERATION_LIMIT)
            steps[line.round] += 1
            show(f"round {line.round}")

        result = solve(
            model, NEWTON, as_published=as_published, threads=self.threads, callback=count
        )
        if result.status is Status.INTERRUPTED:
            raise KeyboardInterrupt
        return {
            "source": "as published" if as_published else "default",
            "status": str(result.status),
            "seconds": result.seconds,
            "steps_by_round": list(steps.values()),
            "absolute_residuals": asdict(result.absolute_residuals),
            "blocks": len(sources_of(model)),
        }


def memory_needed(rows: int, columns: int, density: float) -> float:
    """The bytes of A, of some thirty vectors, of dense m × m matrices, and of the libraries."""
    return 12 * rows * columns * density + 240 * columns + 64 * rows * rows + GIB / 2


def _cells(record: Report) -> list[str]:
    steps, source = record["steps_by_round"], record["source"]
    size = f"{record['rows']}×{record['columns']:.0e}×{record['density']}".replace("e+0", "e")
    unfinished = "" if record["status"] == "optimal" else "+"
    return [
        *([str(record["row"]), size] if source == "paper" else ["", ""]),
        source,
        figure(record["seconds"], ".1f"),
        "-" if source == "default" else str(steps[0]),  # the default's rounds are cut short
        f"{len(steps)}{unfinished}",
        f"{sum(steps)}{unfinished}",
        *(figure(size, ".1e") for size in record["absolute_residuals"].values()),
        str(record["blocks"]),
    ]
