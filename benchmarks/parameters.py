"""100 solves of a CVXPY model whose parameter changes, beside HiGHS.

python benchmarks/parameters.py
"""

import time
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from ipsolve.adapters.cvxpy import IPSOLVE

SOLVES = 100


def run(solver: Any, rows: int) -> tuple[float, list[float]]:
    random = np.random.default_rng(0)
    A = sparse.random_array((rows, 2 * rows), density=min(8 / rows, 1), rng=random)
    x, supply = cp.Variable(2 * rows, nonneg=True), cp.Parameter(rows, value=np.ones(rows))
    problem = cp.Problem(cp.Maximize(random.random(2 * rows) @ x), [A @ x <= supply, x <= 1])
    problem.solve(solver=solver)
    began, values = time.perf_counter(), []
    for _ in range(SOLVES):
        supply.value = random.uniform(0.9, 1.1, rows)
        values.append(problem.solve(solver=solver))
    return time.perf_counter() - began, values


for rows in 10, 50, 200, 500:
    (ours, found), (theirs, expected) = run(IPSOLVE(), rows), run("HIGHS", rows)
    assert np.allclose(found, expected)
    print(f"{rows} rows: {ours:.2f} s, HiGHS {theirs:.2f} s, {ours / theirs:.2f} ×")
