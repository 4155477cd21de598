"""A change of units, or a constant in the objective, must not turn a true answer false."""

import numpy as np
import pytest
from oracle import awkward_model

from ipsolve import Model, solve
from ipsolve.methods import METHODS

TINY = 2.0**-60


def in_units(model, x=1.0, cost=1.0, offset=0.0):
    bounds = model.row_lower, model.row_upper, model.lower, model.upper
    return Model(model.c * cost, model.A, *(x * side for side in bounds), model.maximize, offset)


def solvable(number):
    """The seeds of the kinds that always have an optimum."""
    model, _, objective = awkward_model(5 * (number // 2) + number % 2)
    return model, objective - model.offset


@pytest.mark.parametrize("method", ["auto", "combined"])
@pytest.mark.parametrize("units", [{"x": TINY}, {"cost": TINY}])
def test_without_scaling_tiny_units_hide_no_error(method, units):
    infeasible = Model([1, 1], [[1, 1], [1, 2]], [2, -np.inf], [np.inf, 1])
    unbounded = Model([-1, 0], [[1, -1]], row_upper=1)
    for model, truth in (infeasible, "infeasible"), (unbounded, "unbounded"):
        options = {"scale": False, "presolve": False, "max_iterations": 100}
        result = solve(in_units(model, **units), method, **options)
        assert result.status in (truth, "stalled", "iteration_limit")


@pytest.mark.parametrize("number", range(8))
@pytest.mark.parametrize("units", [{"x": TINY}, {"cost": TINY}, {"offset": 1e15}])
def test_the_optimum_does_not_depend_on_units(number, units):
    model, objective = solvable(number)
    result = solve(in_units(model, **units), presolve=False)
    assert result.status == "optimal"
    assert model.c @ result.x / units.get("x", 1) == pytest.approx(objective, abs=1e-6)


@pytest.mark.parametrize("number", range(8))
@pytest.mark.parametrize("unit", [TINY, 2.0**30])
def test_the_projection_does_not_depend_on_units(number, unit):
    model, _ = solvable(number)
    anchor = np.random.default_rng(number).normal(size=len(model.c))
    result = solve(in_units(model, x=unit), anchor=unit * anchor)
    assert result.projection.certified
    assert result.x / unit == pytest.approx(solve(model, anchor=anchor).x, abs=1e-6)


@pytest.mark.parametrize("cost", [TINY, 1, 1e12])
def test_the_beta_threshold_follows_the_costs_units(cost):
    # x₁ = 1 needs p = β·cost + 1, and then x₂ = (4 + p − 3β·cost)₊ is zero from β·cost = 2.5.
    result = solve(Model([cost, 3 * cost], [[1, 1]], 1, 1), anchor=[0, 4])
    assert result.projection.beta_threshold * cost == pytest.approx(2.5)


def test_the_optimal_set_without_scaling():
    unit = 2.0**-36
    model = Model([1, 1, 2], [[1, 1, 1]], unit, unit)
    found = solve(model, optimal_set=True, presolve=False, scale=False).optimal_set
    assert (found.columns.inside.tolist(), found.unique) == ([True, True, False], False)


def test_screening_sees_tiny_costs():
    random = np.random.default_rng(0)
    costs = random.uniform(1, 2, 120_000)
    model = Model(costs * TINY, np.ones((1, len(costs))), 1, 1)
    result = solve(model)
    assert (result.status, result.x.argmax()) == ("optimal", costs.argmin())


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("cost", "entry"), [(1e-300, 1), (1e300, 1e-300), (1e-150, 1e300)])
def test_data_at_the_ends_of_the_range_raise_nothing(method, cost, entry):
    model = Model([cost, 2 * cost], [[entry, entry]], 1e-300, 1e-300)
    result = solve(model, method, presolve=False, max_iterations=30)
    assert result.status not in ("infeasible", "unbounded")
    assert np.isfinite(result.x).all()
