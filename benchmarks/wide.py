"""Newton projection on the 2004 paper's problems: memory, growth, and time beside HiGHS's.

    python benchmarks/wide.py

Needs Linux. Each problem is made and solved in a fresh process. HiGHS's solvers run with presolve
on and off, and a run is killed once it can no longer be HiGHS's best. Beside them, the best of
three runs of ours counts.
"""

from itertools import product

from harness import fresh, peak_memory, solve_with_highs

from ipsolve import solve
from ipsolve.cli.commands.tables.table_2004 import PAPER
from ipsolve.generators.wide import WideProblem

THREADS, FIRST_LIMIT, SETUP_SECONDS = 2, 120, 2

AGAINST_HIGHS = [(100, 10**6, 0.01), (300, 10**6, 0.01), (3000, 10**4, 0.01)]
TENFOLD = [((500, 10**6, 0.01), (500, 10**7, 0.01)), ((1000, 10**4, 1), (1000, 10**5, 1))]

Size = tuple[int, int, float]


def ours(size: Size) -> tuple[float, float]:
    """The seconds and the peak memory."""
    problem = WideProblem(*size, seed=0)
    result = solve(problem.model(), "newton-projection", threads=THREADS)
    assert result.status == "optimal", result.status
    assert abs(result.objective - problem.objective) <= 1e-9 * abs(problem.objective)
    return result.seconds, peak_memory()


def theirs(size: Size, solver: str, presolve: str) -> float | None:
    problem = WideProblem(*size, seed=0)
    answer = solve_with_highs(problem.model(), solver, THREADS, presolve=presolve)
    right = abs(answer.objective - problem.objective) <= 1e-6 * abs(problem.objective)
    return answer.seconds if right else None


def label(size: Size) -> str:
    return f"{size[0]} × {size[1]:.0e} × {size[2]}".replace("e+0", "e")


def main() -> None:
    for row in PAPER:
        seconds, peak = fresh(ours, row.size)
        print(f"{label(row.size):20}{seconds:8.2f} s, peak {peak / 1e9:.2f} GB", flush=True)

    for small, large in TENFOLD:
        ratio = fresh(ours, large)[0] / fresh(ours, small)[0]
        print(f"{label(large)} takes {ratio:.1f} × as long as {label(small)}")

    for size in AGAINST_HIGHS:
        seconds = min(fresh(ours, size)[0] for _ in range(3))
        print(f"\nHiGHS on {label(size)}")
        best = FIRST_LIMIT
        for presolve, solver in product(("off", "on"), ("hipo", "ipx", "simplex")):
            taken = fresh(theirs, size, solver, presolve, limit=best + SETUP_SECONDS)
            outcome = f"{taken:.1f} s" if taken else f"no optimum in {best:.1f} s"
            print(f"  {solver}, presolve {presolve}: {outcome}", flush=True)
            best = min(best, taken or best)
        print(f"  ipsolve, at {seconds:.2f} s, is {best / seconds:.0f} × as fast")


if __name__ == "__main__":
    main()
