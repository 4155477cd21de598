"""A `Solver`'s second solve beside a cold one, after each of several changes.

    python benchmarks/warm.py FOLDER [NAME...]

The first 20 ms of the second solve are not counted. It ends on a vertex, and the cold one need not.
"""

import time
from copy import copy

import numpy as np
from harness import chosen_models

from ipsolve import Model, Solver, solve

GRACE, LIMIT = 0.02, 30


def changes(model: Model) -> dict[str, tuple[np.ndarray, np.ndarray | float]]:
    """Costs, and factors on the equations' right sides."""
    random, (rows, columns) = np.random.default_rng(0), model.shape
    demand = np.where(model.row_lower == model.row_upper, random.uniform(0.98, 1.02, rows), 1.0)
    return {
        "costs 2%": (model.c * random.uniform(0.98, 1.02, columns), 1.0),
        "sides 2%": (model.c, demand),
        "new costs": (model.c * random.uniform(0, 1, columns) ** 4, 1.0),
    }


def main() -> None:
    ratios = []
    for name, model in chosen_models(__doc__):
        first, row = Solver(model, time_limit=LIMIT), []
        first.solve()
        for costs, factors in changes(model).values():
            solver, (rows, columns) = copy(first), model.shape
            solver.set_costs(range(columns), costs)
            solver.set_row_bounds(range(rows), factors * model.row_lower, factors * model.row_upper)
            began = time.perf_counter()
            warm = solver.solve()
            middle = time.perf_counter()
            cold = solve(solver.model, time_limit=LIMIT)
            row.append(max(middle - began - GRACE, 1e-3) / (time.perf_counter() - middle))
            if warm.status == cold.status == "optimal":
                assert np.isclose(warm.objective, cold.objective, rtol=1e-6, atol=1e-6)
        print(f"{name:30}", *(f"{ratio:6.2f}" for ratio in row), flush=True)
        ratios.append(row)
    for kind, column in zip(changes(model), np.transpose(ratios), strict=True):
        print(f"{kind}: median {np.median(column):.2f}, worst {column.max():.2f},", end=" ")
        print(f"{np.count_nonzero(column > 1.3)} of {len(column)} over 1.3")


if __name__ == "__main__":
    main()
