"""Solve, fix part of the answer, and solve again: directly, and through each modelling tool.

Each way is a function of (c, A, b, is_equation, upper, fixed, goal), for min c·x with A x ≤ b or
= b and 0 ≤ x ≤ upper. `fixed` maps columns to values, and `goal` is the objective's value or None.
It returns x, or None if the status is not optimal.
"""

import numpy as np

import ipsolve

INF = np.inf


def problem(random):
    """Feasible and bounded, with limits of up to 1e8 beside small ones."""
    m, n = random.integers(2, 9, 2)
    A = random.integers(-30, 100, (m, n)) / 10 * (random.random((m, n)) < 0.6)
    A[np.arange(m), random.integers(n, size=m)] = random.integers(1, 100, m) / 10
    upper = 10.0 ** random.choice([0, 2, random.integers(3, 8), 7], n)
    x = upper * random.integers(0, 10, n) / 10 * (random.random(n) < 0.7)
    is_equation = random.random(m) < 0.3
    b = np.round(A @ x + ~is_equation * random.choice([0, 1, 1000], m), 2)
    return random.integers(-50, 20, n) / 10, A, b, is_equation, upper


def check(way, seed):
    random = np.random.default_rng(seed)
    data = problem(random)
    c, x = data[0], way(*data, {}, None)
    assert x is not None
    for _ in range(2):  # the second time, on an answer that may rest on a closed conflict
        chosen = random.random(len(c)) < random.choice([0, 0.5, 0.8, 1])
        goal = float(c @ x) if random.random() < 0.4 or not chosen.any() else None
        again = way(*data, {j: float(x[j]) for j in np.flatnonzero(chosen).tolist()}, goal)
        assert again is not None
        assert abs(c @ (again - x)) <= 1e-6 * (1 + abs(c @ x))
        x = again


def _rows(c, A, b, is_equation, goal):
    if goal is None:
        return A, b, is_equation
    return np.vstack([A, c]), np.append(b, goal), np.append(is_equation, len(b) % 2 == 1)


def _parts(fixed, n):
    values, is_free = np.zeros(n), np.ones(n, bool)
    values[list(fixed)], is_free[list(fixed)] = list(fixed.values()), False
    return values, is_free


def by_bounds(c, A, b, is_equation, upper, fixed, goal, **options):
    (A, b, is_equation), (values, free) = _rows(c, A, b, is_equation, goal), _parts(fixed, len(c))
    limits = np.where(is_equation, b, -INF), b, values, np.where(free, upper, values)
    result = ipsolve.solve(ipsolve.Model(c, A, *limits), **options)
    return result.x if result.status == "optimal" else None


def by_right_sides(c, A, b, is_equation, upper, fixed, goal, **options):
    (A, b, is_equation), (values, free) = _rows(c, A, b, is_equation, goal), _parts(fixed, len(c))
    x = by_bounds(
        c * free, A * free, b - A @ values, is_equation, upper * free, {}, None, **options
    )
    return None if x is None else x + values


def by_linprog(c, A, b, is_equation, upper, fixed, goal):
    (A, b, equal), (values, free) = _rows(c, A, b, is_equation, goal), _parts(fixed, len(c))
    A, b, bounds = A * free, b - A @ values, np.c_[0 * upper, upper * free]
    result = ipsolve.linprog(c, A[~equal], b[~equal], A[equal], b[equal], bounds)
    return result.x + values if result.success else None


def by_pyomo(c, A, b, is_equation, upper, fixed, goal):
    import pyomo.environ as pyo

    import ipsolve.adapters.pyomo  # noqa: F401

    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(c)), bounds=lambda _, j: (0, upper[j]), initialize=0)
    model.rows, x = pyo.ConstraintList(), list(model.x.values())

    def total(row):
        return sum(a * variable for a, variable in zip(row.tolist(), x, strict=True))

    for row, side, equal in zip(*_rows(c, A, b, is_equation, goal), strict=True):
        model.rows.add((float(side) if equal else None, total(row), float(side)))
    model.cost = pyo.Objective(expr=total(c))
    for j, value in fixed.items():
        x[j].fix(value)
    status = pyo.SolverFactory("ipsolve").solve(model).solver.termination_condition
    return np.array([variable.value for variable in x], float) if status == "optimal" else None


def by_cvxpy(c, A, b, is_equation, upper, fixed, goal):
    import cvxpy

    from ipsolve.adapters.cvxpy import IPSOLVE

    (A, b, equal), (values, free) = _rows(c, A, b, is_equation, goal), _parts(fixed, len(c))
    y = cvxpy.Variable(len(c))
    x = cvxpy.multiply(1.0 * free, y) + values
    rows = [y >= 0, y <= upper, A @ x <= b] + ([A[equal] @ x == b[equal]] if equal.any() else [])
    program = cvxpy.Problem(cvxpy.Minimize(c @ x), rows)
    program.solve(solver=IPSOLVE())
    return x.value if program.status == "optimal" else None


def by_pulp(c, A, b, is_equation, upper, fixed, goal):
    import pulp

    from ipsolve.adapters.pulp import IPSOLVE

    program = pulp.LpProblem("again")
    new = getattr(program, "add_variable", pulp.LpVariable)
    y = [new(f"x{j}", 0, bound) for j, bound in enumerate(upper.tolist())]
    spare, x = new("spare", 0, 0), [fixed.get(j, variable) for j, variable in enumerate(y)]

    def total(row):
        return spare + pulp.lpSum(a * it for a, it in zip(row.tolist(), x, strict=True) if a)

    program += total(c)
    for row, side, equal in zip(*_rows(c, A, b, is_equation, goal), strict=True):
        program += total(row) == float(side) if equal else total(row) <= float(side)
    program.solve(IPSOLVE(msg=False))
    values = [fixed.get(j, variable.varValue or 0) for j, variable in enumerate(y)]
    return np.array(values, float) if program.solverModel.status == "optimal" else None


def by_linopy(c, A, b, is_equation, upper, fixed, goal):
    import linopy
    import xarray

    from ipsolve.adapters.linopy import solve

    (A, b, equal), (values, free) = _rows(c, A, b, is_equation, goal), _parts(fixed, len(c))
    program, columns, rows = linopy.Model(), {"j": range(len(c))}, {"i": range(len(b))}
    y = program.add_variables(0, xarray.DataArray(upper * free, columns), name="y")
    sides = (xarray.DataArray(it, rows) for it in (np.where(equal, "=", "<="), b - A @ values))
    program.add_constraints((xarray.DataArray(A, rows | columns) * y).sum("j"), *sides)
    program.add_objective((xarray.DataArray(c, columns) * y).sum())
    return y.solution.values + values if solve(program)[1] == "optimal" else None
