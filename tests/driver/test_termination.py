"""How an interior solve ends: its projections, and when it goes on past the tolerance."""

from functools import partial

import numpy as np
import pytest
import refixing
from oracle import highs_optimum

from ipsolve import Model, solve
from ipsolve.check.checker import assess
from ipsolve.driver.interior.optimal_face import project_on_rows
from ipsolve.driver.interior.trajectory import Trajectory
from ipsolve.generators.energy import energy_model
from ipsolve.linalg.kkt.choice import system_for


@pytest.mark.parametrize(("method", "seed"), [("primal-dual", 87), ("combined", 124)])
def test_an_optimum_meets_large_rows_finely_enough_to_be_fixed(method, seed):
    refixing.check(partial(refixing.by_right_sides, method=method), seed)


def test_the_projection_on_the_rows_makes_up_for_clipping():
    """The first move would take x₀ below zero."""
    model = Model([0, 0], [[1, 1]], 1, 1)
    system = system_for(model.A)
    system.factor(np.array([1e-3, 1.0]))
    x = project_on_rows(model, system, assess(model, np.array([0.0, 2.0]), np.zeros(1)))
    assert x == pytest.approx([0, 1], abs=1e-5)


def test_a_loose_tolerance_spares_a_long_solve_its_optional_steps(monkeypatch):
    monkeypatch.setattr(Trajectory, "is_dear", True)
    model = energy_model(200)
    loose = solve(model, "primal-dual", tol=1e-5)
    assert loose.objective == pytest.approx(highs_optimum(model)[1], rel=1e-4)
    monkeypatch.setattr("ipsolve.driver.interior.trajectory.LOOSE_TOL", 1.0)
    assert loose.iterations < solve(model, "primal-dual", tol=1e-5).iterations


def test_a_long_solve_takes_one_more_iteration_before_crossover(monkeypatch):
    monkeypatch.setattr(Trajectory, "is_dear", True)
    model = energy_model(200)
    interior, vertex = (solve(model, "primal-dual", tol=1e-6, vertex=v) for v in (False, True))
    assert vertex.basis and vertex.iterations == interior.iterations + 1
    assert vertex.objective == pytest.approx(highs_optimum(model)[1], rel=1e-6)
