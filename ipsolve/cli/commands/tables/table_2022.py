"""Table 1 of Belykh and Zorkaltsev (2022): iterations on dense random problems."""

import statistics
from collections.abc import Iterator
from itertools import product

from ipsolve.cli.display.screen import Advance, Column
from ipsolve.cli.display.summary import Report
from ipsolve.generators.dense import dense_problem
from ipsolve.pipeline import solve
from ipsolve.result import Status

# The paper heads its last column 100×200 again; we take that for a misprint.
SIZES = [(20, 40), (40, 80), (100, 200), (200, 500)]
PAPER = {  # the mean and the deviation at each size
    "combined": [(31.1, 6.39), (33.0, 6.42), (29.1, 11.62), (28.6, 2.76)],
    "modified-combined": [(25.1, 4.44), (24.1, 4.97), (23.1, 7.99), (22.6, 0.66)],
    "extended-combined": [(23.6, 5.28), (21.7, 2.87), (23.6, 8.49), (22.5, 0.67)],
}
SCALES = [2, 10, 100]


class Table2022:
    def __init__(self, problems: int = 20) -> None:
        self.problems = problems
        self.warnings: list[str] = []
        self.columns = [Column("source", left=True), Column("method", left=True)]
        self.columns += [Column(f"{rows}×{columns}") for rows, columns in SIZES]
        self.legend = (
            f"Mean ± deviation of the iterations, as published; ours are over {problems} of each "
            "size. The paper gives no generator. In ours a feasible x lies in [0, X], and the "
            "start is at ones. The paper heads its last column 100×200 again, which we take for a "
            "misprint."
        )

    def records(self, advance: Advance) -> Iterator[Report]:
        for method, figures in PAPER.items():
            cells = [_cell(size, *pair) for size, pair in zip(SIZES, figures, strict=True)]
            yield {"source": "paper", "method": method, "scale": None, "sizes": cells}
        lines = list(product(SCALES, ["affine", *PAPER]))
        for done, (scale, method) in enumerate(lines):
            advance(done, len(lines), f"X = {scale}, {method}")
            cells = [measure(method, size, scale, self.problems) for size in SIZES]
            yield {"source": "as published", "method": method, "scale": scale, "sizes": cells}

    def cells(self, records: list[Report]) -> list[list[str]]:
        return [
            [f"X = {line['scale']}" if line["scale"] else "paper", line["method"]]
            + [_text(cell) for cell in line["sizes"]]
            for line in records
        ]


def measure(method: str, size: tuple[int, int], scale: float, problems: int) -> Report:
    counts = []
    for seed in range(problems):
        result = solve(dense_problem(*size, scale, seed), method, as_published=True, threads=1)
        if result.status is Status.INTERRUPTED:
            raise KeyboardInterrupt
        if result.status is Status.OPTIMAL:
            counts.append(result.iterations)
    figures = (statistics.fmean(counts), statistics.pstdev(counts)) if counts else (None, None)
    return _cell(size, *figures) | {"iterations": counts, "unsolved": problems - len(counts)}


def _cell(size: tuple[int, int], mean: float | None, deviation: float | None) -> Report:
    return {"rows": size[0], "columns": size[1], "mean": mean, "deviation": deviation}


def _text(cell: Report) -> str:
    figures = "none" if cell["mean"] is None else f"{cell['mean']:.1f} ± {cell['deviation']:.2f}"
    return f"{figures} ({cell['unsolved']} unsolved)" if cell.get("unsolved") else figures
