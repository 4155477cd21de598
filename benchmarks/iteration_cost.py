"""The time of an iteration of `combined`, as a ratio to one of `affine`.

    python benchmarks/iteration_cost.py FOLDER

Each is the mean over a solve's first iterations, up to 30.
"""

import statistics
import sys
from pathlib import Path

from harness import model_files, model_name

from ipsolve import Model, read, solve


def iteration_seconds(model: Model, method: str) -> float:
    lines = []
    solve(model, method, threads=2, max_iterations=30, callback=lines.append)
    return (lines[-1].seconds - lines[0].seconds) / lines[-1].number


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    print(f"{'ms':12}{'affine':>10}{'combined':>10}{'ratio':>8}")
    ratios = []
    for path in model_files(Path(sys.argv[1])):
        model = read(path)
        affine, combined = (iteration_seconds(model, method) for method in ("affine", "combined"))
        ratios.append(combined / affine)
        print(f"{model_name(path):12}{1e3 * affine:10.1f}{1e3 * combined:10.1f}{ratios[-1]:8.2f}")
    print(f"geometric mean {statistics.geometric_mean(ratios):.2f}, largest {max(ratios):.2f}")


if __name__ == "__main__":
    main()
