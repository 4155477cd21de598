"""Fifty solves, each after five costs or five bounds have changed, beside highspy's hot start.

    python benchmarks/resolving.py FOLDER

It takes the folder's models of 300 to 2,500 rows and up to 12,000 nonzeros.
The first solve is not timed.
"""

import sys
import time
from pathlib import Path

import numpy as np
from harness import highs_with, model_files, model_name

from ipsolve import Model, Solver, read

ROUNDS, CHANGED, ROWS, NONZEROS = 50, 5, range(300, 2501), 12_000


def race(model: Model, kind: str) -> tuple[float, float]:
    solver, highs, random = (
        Solver(model),
        highs_with(model, "simplex", 1, simplex_iteration_limit=20_000),
        np.random.default_rng(0),
    )
    x = solver.solve().x
    highs.run()
    movable = np.flatnonzero(model.c if kind == "costs" else x > model.lower + 1e-6)
    ours = theirs = 0.0
    last = np.zeros(0, np.int32)
    for _ in range(ROUNDS):
        chosen = random.choice(movable, min(CHANGED, len(movable)), replace=False).astype(np.int32)
        if kind == "costs":
            change = chosen, model.c[chosen] * random.uniform(0.8, 1.2, len(chosen))
            mine, its = solver.set_costs, highs.changeColsCost
        else:  # cut five columns below their first optimum, and let the last five go
            columns = np.union1d(last, chosen)
            cut = np.maximum(x - 0.1 * np.abs(x), model.lower)[columns]
            upper = np.where(np.isin(columns, chosen), cut, model.upper[columns])
            change, last = (columns, model.lower[columns], upper), chosen
            mine, its = solver.set_bounds, highs.changeColsBounds
        began = time.perf_counter()
        mine(*change)
        result = solver.solve()
        middle = time.perf_counter()
        its(len(change[0]), *change)
        highs.run()
        ours, theirs = ours + middle - began, theirs + time.perf_counter() - middle
        if result.status == "optimal" and highs.getModelStatus().name == "kOptimal":
            assert np.isclose(result.objective, highs.getObjectiveValue(), rtol=1e-5, atol=1e-5)
    return ours, theirs


def main() -> None:
    ratios = []
    for path in model_files(Path(sys.argv[1])):
        if (model := read(path)).shape[0] in ROWS and model.nonzeros <= NONZEROS:
            times = np.array([race(model, kind) for kind in ("costs", "bounds")])
            print(
                f"{model_name(path):12}", *(f"{1e3 * a:8.0f} /{1e3 * b:6.0f} ms" for a, b in times)
            )
            ratios.append(times[:, 0] / times[:, 1])
    costs, bounds = np.exp(np.log(ratios).mean(axis=0))
    print(f"{len(ratios)} models, our time over highspy's: costs {costs:.2f}, bounds {bounds:.2f}")


if __name__ == "__main__":
    main()
