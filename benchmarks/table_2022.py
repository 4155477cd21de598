"""Table 1 of Belykh and Zorkaltsev (2022), beside the paper's figures.

Each cell is the mean ± standard deviation of the iterations that a method takes, as published, on
random problems of one size. Nothing is timed. Run: python benchmarks/table_2022.py
"""

import argparse
import statistics

import ipsolve
from ipsolve.generators.dense import dense_problem

# The paper heads its last column 100×200 again; we take that for a misprint.
SIZES = [(20, 40), (40, 80), (100, 200), (200, 500)]
SCALES = [2, 10, 100]
PAPER = {
    "combined": [(31.1, 6.39), (33.0, 6.42), (29.1, 11.62), (28.6, 2.76)],
    "modified-combined": [(25.1, 4.44), (24.1, 4.97), (23.1, 7.99), (22.6, 0.66)],
    "extended-combined": [(23.6, 5.28), (21.7, 2.87), (23.6, 8.49), (22.5, 0.67)],
}


def measure(method: str, size: tuple[int, int], scale: float, problems: int) -> str:
    results = [
        ipsolve.solve(dense_problem(*size, scale, seed), method, as_published=True, threads=1)
        for seed in range(problems)
    ]
    counts = [result.iterations for result in results if result.status == "optimal"]
    figures = cell(statistics.mean(counts), statistics.pstdev(counts)) if counts else "none"
    unsolved = problems - len(counts)
    return f"{figures} ({unsolved} unsolved)" if unsolved else figures


def cell(mean: float, deviation: float) -> str:
    return f"{mean:.1f} ± {deviation:.2f}"


def print_row(source: str, method: str, cells: list[str]) -> None:
    print(f"| {source:7} | {method:17} |", *(f"{text:>13} |" for text in cells), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problems", type=int, default=20, help="of each size (default: 20)")
    problems = parser.parse_args().problems
    print_row("", "method", [f"{rows}×{columns}" for rows, columns in SIZES])
    print_row("---", "---", ["--:"] * len(SIZES))
    for method, figures in PAPER.items():
        print_row("paper", method, [cell(*pair) for pair in figures])
    for scale in SCALES:
        for method in ["affine", *PAPER]:
            cells = [measure(method, size, scale, problems) for size in SIZES]
            print_row(f"X = {scale}", method, cells)


if __name__ == "__main__":
    main()
