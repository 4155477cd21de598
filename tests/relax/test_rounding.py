"""Rounding is no conflict, and a conflict is no rounding."""

import numpy as np
import pytest
from scipy import sparse

from ipsolve import Model, Solver, read, solve
from ipsolve.methods import METHODS

INF, ULP = np.inf, 2.0**-28  # of 28 million
ROUNDED = {
    "an empty row": (Model([1], [[0], [1]], [-INF, 2], [-4e-9, INF]), 2),
    "an empty equation": (Model([1], [[0], [1]], [80 * ULP, 2], [80 * ULP, INF]), 2),
    "too slight to prove": (Model([1, 1], [[1, 1]], row_upper=-3e-11), 0),
    "a column at its bound": (Model([1, 1], [[1, 2]], row_upper=-ULP), 0),
    "a column at its upper bound": (Model([1], [[2]], 0.6 + ULP, upper=0.3), 0.3),
    "crossed bounds": (Model([1], [[1]], lower=0.1 + 0.2, upper=0.3), 0.3),
    "crossed large bounds": (Model([1], [[1]], lower=np.nextafter(1e8, INF), upper=1e8), 1e8),
    "a crossed row": (Model([1], [[1]], 2 + ULP, 2), 2),
    "two equations": (Model([1], [[1], [3]], *[[0.1 + 9 * ULP, 0.3 - ULP]] * 2), 0.1),
    "three rows": (
        Model([1, 1], [[1, 1], [1, -1], [1, 0]], [1, 0, -INF], [INF, INF, 0.5 - 9 * ULP]),
        1,
    ),
}
CONFLICTS = {
    "typed": Model([1], [[1]], 1.0000001, upper=1),
    "beyond the tolerance": Model([1], [[0]], row_upper=-2e-5 / 7),
    "crossed": Model([1], [[1]], lower=1.0000001, upper=1),
    "crossed whole numbers": Model([1], [[1]], lower=1e14 + 1, upper=1e14),
    "a row in tiny units": Model([1], [[1e-8], [1]], [2e-8 / 3, -INF], [INF, 0.5]),
    "beside rounding": Model([1], [[0], [1]], [ULP, 2], INF, upper=1),
}


@pytest.mark.parametrize("method", ["auto", *METHODS])
@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize("name", ROUNDED)
def test_rounding_is_optimal(name, method, presolve):
    model, objective = ROUNDED[name]
    result = solve(model, method, presolve=presolve)
    assert (result.status, result.objective) == ("optimal", pytest.approx(objective, abs=2e-7))


@pytest.mark.parametrize("name", ROUNDED)
def test_it_draws_a_warning_and_is_infeasible_in_exact_arithmetic(name):
    model = ROUNDED[name][0]
    result = solve(model, ranging=True)
    assert result.basis and "taken for rounding" in result.warnings[-1]
    assert solve(model, exact=True).status == "infeasible"


@pytest.mark.parametrize("name", CONFLICTS)
def test_a_conflict_stays(name):
    assert solve(CONFLICTS[name]).status == "infeasible"


def magnified(big, form):
    """x ≤ big·y and y ≤ 30 / big leave no x ≥ 150, though y's limit is tiny."""
    link, tiny = [1, -big], 30 / big
    return {
        "rows": Model([1, 1], [link, [0, 1], [1, 0]], [-INF, -INF, 150], [0, tiny, INF]),
        "bounds": Model([1, 1], [link], -INF, 0, [150, 0], [INF, tiny]),
        "a small row": Model([1, 1], [[1 / big, -1]], -INF, 0, [150, 0], [INF, tiny]),
        "equations": Model([1, 1], [link, [0, 1], [1, 0]], *[[0, tiny, 150]] * 2),
        "beside rounding": Model([1, 1], [link, [0, 0]], -INF, [0, -ULP], [150, 0], [INF, tiny]),
    }[form]


@pytest.mark.parametrize("method", ["auto", *METHODS])
@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize("form", ["rows", "bounds", "a small row", "equations", "beside rounding"])
def test_a_conflict_that_a_coefficient_magnifies_is_no_rounding(form, presolve, method):
    for big in 7e8, 1e9, 1e10:
        status = solve(magnified(big, form), method, presolve=presolve).status
        assert status == "infeasible" or (status == "stalled" and method != "auto")


def test_hundreds_of_conflicts_at_once():
    """Each column has two equations, and there are as many empty rows."""
    random, eye = np.random.default_rng(0), sparse.eye_array(200)
    x = random.uniform(1, 2, 200)
    b = np.concatenate([x, 3 * x, 0 * x]) + ULP * random.integers(-4, 5, 600)
    result = solve(Model(np.ones(200), sparse.vstack([eye, 3 * eye, 0 * eye]), b, b))
    assert result.status == "optimal"
    assert result.x == pytest.approx(x, abs=1e-7)


def test_rounding_does_not_hide_a_ray_or_stop_a_warm_start():
    assert solve(Model([-1], [[0]], row_upper=-ULP)).status == "unbounded"
    solver = Solver(Model([1, 2], [[1, 1], [1, 0]], [1, -INF], [INF, 5]))
    solver.solve()
    solver.set_row_bounds(1, -INF, -9 * ULP)
    assert solver.solve().objective == pytest.approx(2)


def test_a_limit_that_was_set_aside_is_met_and_not_just_within_the_tolerance():
    model = Model([-1, 0], [[1, 0], [1e-3, -1e3]], row_upper=[1e7 - 2 + 1e7, 0], upper=[INF, 20])
    assert solve(model).x[0] == 2e7 - 2


def test_cplex2_stays_infeasible(public_data):
    assert solve(read(public_data / "infeasible/cplex2.mps.bz2")).status == "infeasible"
