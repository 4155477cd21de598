"""Each safeguard of the affine methods, on a model that needs it. HiGHS gives the optima."""

from dataclasses import replace

import numpy as np
import pytest
from oracle import highs_optimum
from textbook import metabolism, separating_plane, widened

from ipsolve import Model, solve
from ipsolve.methods.affine import beta, primal
from ipsolve.methods.affine.rows import RegularisedRows


def iterations(models, method, **options):
    """In all, and at most 300 for each model."""
    total = 0
    for model in models:
        result = solve(model, method, threads=1, max_iterations=300, **options)
        total += result.iterations if result.status == "optimal" else 300
    return total


def assert_solves(models, method, **options):
    for model in models:
        result = solve(model, method, threads=1, **options)
        assert result.status == "optimal"
        assert result.objective == pytest.approx(highs_optimum(model)[1], rel=1e-6, abs=1e-5)


def test_the_floor_on_beta_keeps_combined_from_jamming(monkeypatch):
    models = [separating_plane(np.random.default_rng(seed), 300) for seed in (0, 2, 5)]
    assert_solves(models, "combined")
    with_floor = iterations(models, "combined")
    monkeypatch.setattr(beta, "LEAST_BETA", 0.0)
    assert with_floor < 0.6 * iterations(models, "combined")


def test_stretching_saves_iterations_in_a_thin_interior(monkeypatch):
    models = [widened(metabolism(np.random.default_rng(seed), 60), 1e-7) for seed in (0, 2, 3, 6)]
    assert_solves(models, "combined", presolve=False)
    stretched = iterations(models, "combined", presolve=False)
    monkeypatch.setattr(primal, "stretch", lambda *_: 1.0)
    assert stretched < 0.95 * iterations(models, "combined", presolve=False)


def test_centred_duals_end_affine_sooner_where_there_is_no_interior(monkeypatch):
    models = [metabolism(np.random.default_rng(seed), 60) for seed in (0, 2, 3, 6)]
    assert_solves(models, "affine", presolve=False)
    centred = iterations(models, "affine", presolve=False)
    monkeypatch.setattr(primal, "affine", replace(primal.affine, duals=lambda point, *_: point.y))
    assert centred < 0.7 * iterations(models, "affine", presolve=False)


@pytest.mark.parametrize(
    ("cost", "first", "later", "is_regularised"),
    [
        (1, 1, 50, False),
        (1, 1, 1e3, True),
        (1, 1e9, 1e5, False),
        (1, 1e9, 1e8, True),  # the first duals were huge by accident, and set no standard
        (1e9, 1e9, 1e10, False),  # here they are as large as the costs
    ],
)
def test_rows_are_regularised_once_the_duals_outgrow_their_usual_size(
    cost, first, later, is_regularised
):
    rows = RegularisedRows(Model([cost, 2 * cost], [[1, 1]], 1, 1), tol=1e-8)
    rows.observe(np.array([first], float), t=1.0, complementarity=1.0)
    assert (rows.regularisation(np.array([later], float), entering=True) > 0) == is_regularised
