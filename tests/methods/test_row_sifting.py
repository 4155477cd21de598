"""The simplex method on a working set of rows, against HiGHS."""

import numpy as np
import pytest
from oracle import assert_optimal_basis, awkward_model, highs_optimum, sparse_model

from ipsolve import Model, solve
from ipsolve.methods.simplex import row_sifting


@pytest.fixture
def always(monkeypatch):
    monkeypatch.setattr("ipsolve.driver.pivoting.suits_row_sifting", lambda model: True)


def polytope(rows, columns, **bounds):
    """Tangents to the unit ball, so that few of them bind."""
    random = np.random.default_rng(rows)
    A = random.normal(size=(rows, columns))
    radius = np.linalg.norm(A, axis=1)
    return Model(random.normal(size=columns), A, row_upper=radius, **{"lower": -np.inf} | bounds)


@pytest.mark.parametrize("seed", range(100))
def test_every_status_is_that_of_highs(always, seed):
    model, status, objective = awkward_model(seed)
    result = solve(model, "simplex", presolve=False)
    assert (result.status, result.objective) == (status, pytest.approx(objective, abs=1e-6))


@pytest.mark.parametrize("rounds", [1, 3, 100])
@pytest.mark.parametrize("seed", range(8))
def test_it_ends_on_a_basis_of_the_whole_model(always, monkeypatch, seed, rounds):
    monkeypatch.setattr(row_sifting, "MOST_SIFTING_ROUNDS", rounds)
    model = sparse_model(seed, rows=150, columns=25)
    assert_optimal_basis(model, solve(model, "simplex", presolve=False))


@pytest.mark.parametrize("bounds", [{}, {"lower": -5, "upper": 5}, {"lower": 2}])
def test_a_tall_model_is_solved_on_few_of_its_rows(monkeypatch, bounds):
    heights, simplex = [], row_sifting.Simplex
    monkeypatch.setattr(row_sifting, "Simplex", lambda m: heights.append(m.shape[0]) or simplex(m))
    model = polytope(4000, 12, **bounds)
    result, (status, objective) = solve(model, "simplex", presolve=False), highs_optimum(model)
    assert (result.status, result.objective) == (status, pytest.approx(objective))
    assert 0 < max(heights) < 100


def test_the_iteration_limit_counts_the_pivots_of_all_rounds():
    model = polytope(4000, 12)
    assert solve(model, "simplex").pivots > 30
    result = solve(model, "simplex", max_iterations=30)
    assert (result.status, result.iterations) == ("iteration_limit", 30)
