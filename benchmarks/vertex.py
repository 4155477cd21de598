"""What crossover adds to `primal-dual`, with no folding.

    python benchmarks/vertex.py FOLDER [NAME...]

Crossover's time runs from the last interior iteration to the checked vertex.
"""

from typing import Any

from harness import chosen_models

from ipsolve import Model, solve

THREADS, LIMIT = 2, 180


def interior_and_crossover(model: Model) -> tuple[float, float]:
    lines: list[Any] = []
    options: dict[str, Any] = {"fold": False, "threads": THREADS, "time_limit": LIMIT}
    result = solve(model, "primal-dual", vertex=True, callback=lines.append, **options)
    interior = max(line.seconds for line in lines if line.pivots is None)
    return interior, result.seconds - interior if result.basis else float("inf")


def main() -> None:
    print("| model | interior, s | crossover, s |\n|---|--:|--:|")
    times = []
    for name, model in chosen_models(__doc__):
        times.append(interior_and_crossover(model))
        print("| {} | {:.1f} | {:.1f} |".format(name, *times[-1]), flush=True)
    print("| all | {:.1f} | {:.1f} |".format(*map(sum, zip(*times, strict=True))))


if __name__ == "__main__":
    main()
