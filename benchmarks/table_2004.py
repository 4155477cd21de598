"""The table of Golikov, Evtushenko and Mollaverdi (2004), beside their figures. Needs Linux.

    python benchmarks/table_2004.py [--no-highs]

Each problem is made and solved in a fresh process. Three are also given to HiGHS's solvers, with
presolve on and off; a run is killed once it can no longer be HiGHS's best. Ours of those three are
so short that the best of three runs counts.
"""

import argparse
from itertools import product

from harness import fresh, peak_memory, solve_with_highs

from ipsolve import solve
from ipsolve.generators.wide import WideProblem

THREADS, FIRST_LIMIT, SETUP_SECONDS = 2, 120, 2

# (m, n, ρ): seconds, Newton steps of the first maximisation, the three residuals, blocks
PAPER = {
    (100, 10**6, 0.01): (29.3, 17, 1.7e-11, 2.0e-13, 9.7e-11, 5),
    (300, 10**6, 0.01): (42.0, 13, 1.0e-10, 7.0e-13, 2.6e-10, 5),
    (600, 10**6, 0.01): (68.4, 12, 3.1e-10, 1.7e-12, 2.8e-10, 5),
    (1000, 10**6, 0.01): (95.8, 10, 9.4e-10, 3.5e-12, 6.9e-10, 8),
    (3000, 10**4, 0.01): (81.5, 7, 2.0e-9, 9.1e-12, 3.7e-9, 2),
    (4000, 10**4, 0.01): (196.2, 8, 2.9e-9, 1.2e-11, 2.6e-8, 2),
    (500, 3 * 10**6, 0.01): (179.1, 12, 3.2e-10, 1.4e-12, 1.9e-11, 8),
    (1000, 3 * 10**6, 0.01): (309.1, 11, 1.2e-9, 4.1e-12, 4.9e-9, 10),
    (500, 5 * 10**6, 0.01): (300.8, 12, 3.8e-10, 1.6e-12, 8.4e-11, 10),
    (1000, 5 * 10**6, 0.01): (412.8, 8, 7.3e-9, 7.4e-12, 7.0e-8, 100),
    (500, 10**7, 0.01): (387.8, 8, 7.6e-9, 3.6e-12, 1.1e-7, 400),
    (1000, 10**4, 1): (117.2, 7, 1.3e-7, 1.0e-10, 2.9e-7, 2),
    (1000, 10**5, 1): (1496.5, 5, 5.2e-7, 1.9e-10, 8.2e-7, 200),
    (100, 10**6, 1): (376.5, 9, 4.2e-8, 1.2e-11, 3.0e-7, 500),
}
AGAINST_HIGHS = [(100, 10**6, 0.01), (300, 10**6, 0.01), (3000, 10**4, 0.01)]
TENFOLD = [((500, 10**6, 0.01), (500, 10**7, 0.01)), ((1000, 10**4, 1), (1000, 10**5, 1))]

Size = tuple[int, int, float]


def ours(size: Size) -> tuple[tuple[float, ...], float, float]:
    """The table's row, the peak memory, and A's storage."""
    problem = WideProblem(*size, seed=0)
    model = problem.model()
    result = solve(model, "newton-projection", threads=THREADS)
    assert result.status == "optimal", result.status
    assert abs(result.objective - problem.objective) <= 1e-9 * abs(problem.objective)
    found = result.absolute_residuals
    row = result.seconds, result.iterations, found.primal, found.dual, found.gap, len(model.sources)
    return row, peak_memory(), 12 * model.nonzeros + 4 * size[1]


def theirs(size: Size, solver: str, presolve: str) -> float | None:
    problem = WideProblem(*size, seed=0)
    answer = solve_with_highs(problem.model(), solver, THREADS, presolve=presolve)
    right = abs(answer.objective - problem.objective) <= 1e-6 * abs(problem.objective)
    return answer.seconds if right else None


def label(size: Size) -> str:
    return f"{size[0]} × {size[1]:.0e} × {size[2]}".replace("e+0", "e")


def show(name: str, row: tuple[float, ...], remark: str = "") -> None:
    residuals = "".join(f"{value:12.1e}" for value in row[2:5])
    print(f"{name:20}{row[0]:8.2f}{row[1]:5}{residuals}{row[5]:5}  {remark}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("--no-highs", action="store_true")
    args = parser.parse_args()

    print(
        f"{'m × n × ρ':20}{'T, s':>8}{'It':>5}{'‖Ax−b‖':>12}{'‖(Aᵀu−c)₊‖':>12}{'gap':>12}{'B':>5}"
    )
    seconds = {}
    for size, printed in PAPER.items():
        row, peak, storage = min(
            fresh(ours, size) for _ in range(3 if size in AGAINST_HIGHS else 1)
        )
        seconds[size] = row[0]
        worst = max(a / b for a, b in zip(row[2:5], printed[2:5], strict=True))
        show(label(size), row, f"peak {peak / 1e9:.2f} GB, A {storage / 1e9:.2f} GB")
        show("  the paper", printed, f"our residuals are at most {worst:.2f} × these")

    print()
    for small, large in TENFOLD:
        ratio = seconds[large] / (seconds.get(small) or fresh(ours, small)[0][0])
        print(f"{label(large)} takes {ratio:.1f} × as long as {label(small)}")

    for size in [] if args.no_highs else AGAINST_HIGHS:
        print(f"\nHiGHS on {label(size)}")
        best = FIRST_LIMIT
        for presolve, solver in product(("off", "on"), ("hipo", "ipx", "simplex")):
            taken = fresh(theirs, size, solver, presolve, limit=best + SETUP_SECONDS)
            outcome = f"{taken:.1f} s" if taken else f"no optimum in {best:.1f} s"
            print(f"  {solver}, presolve {presolve}: {outcome}", flush=True)
            best = min(best, taken or best)
        print(f"  ipsolve, at {seconds[size]:.2f} s, is {best / seconds[size]:.0f} × as fast")


if __name__ == "__main__":
    main()
