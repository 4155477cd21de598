"""How the analysis grows with the scenarios of a two-stage model.

    python benchmarks/scenarios.py MODEL FIRST_ROWS FIRST_COLUMNS

The model's first rows and columns are its first stage. The rest is repeated ten times, with other
costs. The analysis is the choice of a system, its ordering and its layout, after presolve.
"""

import sys
import time
import tracemalloc

import numpy as np
from scipy import sparse

from ipsolve import Model, read
from ipsolve.linalg.kkt.choice import system_for
from ipsolve.prepare.preparation import Preparation, Reduced

TIMES, RUNS = 10, 3


def repeated(model: Model, rows: int, columns: int) -> Model:
    A = model.A
    second = sparse.kron(sparse.eye_array(TIMES), A[rows:, columns:])
    blocks = [[A[:rows, :columns], None], [sparse.vstack([A[rows:, :columns]] * TIMES), second]]

    def tiled(values: np.ndarray, first: int) -> np.ndarray:
        return np.append(values[:first], np.tile(values[first:], TIMES))

    c = tiled(model.c, columns)
    c[columns:] *= np.random.default_rng(0).uniform(0.5, 1.5, len(c) - columns) / TIMES
    sides = tiled(model.row_lower, rows), tiled(model.row_upper, rows)
    bounds = tiled(model.lower, columns), tiled(model.upper, columns)
    return Model(c, sparse.block_array(blocks), *sides, *bounds, model.maximize)


def analysis(model: Model) -> np.ndarray:
    """Its seconds, and its peak in megabytes."""
    A, seconds = Preparation(Reduced(model, True)).model.A, []
    for _ in range(RUNS):
        began = time.perf_counter()
        system_for(A)
        seconds.append(time.perf_counter() - began)
    tracemalloc.start()
    system_for(A)
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    print(f"{A.shape[0]:,} × {A.shape[1]:,}: {min(seconds):.2f} s, {peak:.0f} MB")
    return np.array([min(seconds), peak])


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    given = read(sys.argv[1])
    small, large = analysis(given), analysis(repeated(given, *map(int, sys.argv[2:])))
    print("{:.1f} × the time, {:.1f} × the memory".format(*large / small))
