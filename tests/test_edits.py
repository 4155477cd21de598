"""Random edits of a `Solver` at degenerate vertices, on data of one decimal, which doubles round.

A longer run:  PYTHONPATH=tests/helpers python tests/test_edits.py 50000
"""

import sys

import numpy as np
import pytest
from oracle import highs_of

from ipsolve import Model, Solver

INF = np.inf


def decimals(random, size):
    return random.integers(-50, 51, size) / 10 * (random.random(size) < 0.8)


def around(values, random):
    """Most of these limits hold exactly, or would in decimal arithmetic."""
    below, above = random.choice([0, 0, 0, 0.7, INF, INF], (2, len(values)))
    return np.round(values - below, 2), np.round(values + above, 2)


def edit(solver, x, random):
    """Returns the point that the limits are drawn around."""
    model, (m, n) = solver.model, solver.model.shape
    i, j, kind = random.integers(m, size=1), random.integers(n, size=1), random.integers(9)
    if kind < 2:
        solver.set_costs(j, decimals(random, 1) if kind else -model.c[j])
    elif kind == 2:
        solver.set_costs(np.arange(n), decimals(random, n))
    elif kind == 3:
        solver.set_bounds(j, *around(x[j] + (random.random() < 0.2), random))
    elif kind == 4:
        solver.set_row_bounds(i, *around((model.A @ x)[i] + (random.random() < 0.2), random))
    elif kind == 5:
        row = decimals(random, (1, n))
        solver.add_rows(row, *around(row @ x, random))
    elif kind == 6:
        solver.add_columns(decimals(random, 1), decimals(random, m), *around(np.zeros(1), random))
        return np.append(x, 0)
    elif kind == 7 and m > 1:
        solver.drop_rows(i)
    elif n > 1:
        solver.drop_columns(j)
        return np.delete(x, j)
    return x


def highs_verdict(model):
    highs = highs_of(model)
    highs.setOptionValue("presolve", "off")
    highs.run()
    status = highs.modelStatusToString(highs.getModelStatus()).lower()
    if status not in ("optimal", "infeasible", "unbounded"):
        feasibility = highs_of(model._with(c=0 * model.c))
        feasibility.run()
        feasible = feasibility.modelStatusToString(feasibility.getModelStatus()) == "Optimal"
        status = "unbounded" if feasible else "infeasible"
    return status, highs.getObjectiveValue() if status == "optimal" else None


def check_sequence(seed):
    random = np.random.default_rng(seed)
    m, n = random.integers(1, 7), random.integers(1, 5)
    A, x = decimals(random, (m, n)), decimals(random, n)
    solver = Solver(Model(decimals(random, n), A, *around(A @ x, random), *around(x, random)))
    statuses = set()
    for _ in range(6):
        result, (status, objective) = solver.solve(), highs_verdict(solver.model)
        assert (result.status, result.objective) == (status, pytest.approx(objective, abs=1e-6))
        assert result.pivots < 100
        statuses.add(status)
        x = edit(solver, x, random)
    return statuses


def test_every_solve_ends_and_agrees_with_highs():
    assert len(set().union(*map(check_sequence, range(250)))) == 3


def test_a_cost_changes_sign_where_two_bounds_are_one_double_apart():
    solver = Solver(Model([-1], [[2.8], [3.9]], [14, -INF], [14, 19.5]))
    solver.solve()
    solver.set_costs(0, 1)
    assert solver.solve().objective == pytest.approx(5)


def test_a_bound_flip_counts_toward_the_iteration_limit():
    boxes = Model(np.ones(9), np.ones((1, 9)), upper=1)
    solver = Solver(boxes, method="simplex", max_iterations=4, presolve=False)
    solver.solve()
    solver.set_costs(range(9), -1)
    result = solver.solve()
    assert (result.status, result.iterations) == ("iteration_limit", 4)


if __name__ == "__main__":
    count, failed = int(sys.argv[1]), 0
    for seed in range(count):
        try:
            check_sequence(seed)
        except AssertionError:
            failed += 1
            print("seed", seed, flush=True)
    sys.exit(f"{failed} of {count} sequences failed" if failed else print(count, "passed"))
