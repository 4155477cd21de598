"""A tall model is solved through its dual, and the answer is in the user's terms."""

import numpy as np
import pytest
import textbook
from oracle import awkward_model

from ipsolve import Model, solve
from ipsolve.check.checker import assess, is_improving_ray, proves_infeasible
from ipsolve.prepare.dual import Dual
from ipsolve.prepare.step import Minimisation

INF = np.inf
NOTE = "the model is tall, so the method worked on its dual"


@pytest.mark.parametrize("seed", range(100))
def test_whatever_settles_the_dual_settles_the_model(seed):
    given, status, objective = awkward_model(seed)
    step = Minimisation(given)
    model, dual = step.model, Dual(step.model)
    found = solve(dual.model, "simplex")
    assert (found.status == "optimal") == (status == "optimal")
    if status == "optimal":
        point = assess(model, *dual.point(found.x, found.duals))
        assert point.is_optimal(1e-8)
        assert step.sense * point.objective == pytest.approx(objective, abs=1e-6)
    elif found.status == "unbounded":
        assert status == "infeasible" and proves_infeasible(model, dual.ray(found.ray), 1e-8)
    else:
        assert is_improving_ray(model, dual.farkas(found.farkas), 1e-8)


@pytest.mark.parametrize("method", ["primal-dual", "combined"])
def test_a_tall_model_gets_each_status(method):
    ball = textbook.largest_ball(np.random.default_rng(0), 100)
    radius, free = solve(ball, "simplex").objective, np.full(len(ball.c) - 1, -INF)
    too_large = Model(ball.c, ball.A, -INF, ball.row_upper, np.append(free, 2 * radius))
    shrinking = Model(ball.c, ball.A, -INF, ball.row_upper, -INF)
    for model, status in (ball, "optimal"), (too_large, "infeasible"), (shrinking, "unbounded"):
        assert solve(model, method).status == status


def test_the_log_and_the_report_are_in_the_users_terms():
    ball, lines = textbook.largest_ball(np.random.default_rng(0), 100), []
    result = solve(ball, "combined", callback=lines.append)
    assert NOTE in result.notes
    assert lines[-1].objective == pytest.approx(solve(ball, "simplex").objective, rel=1e-3)
    # The method enters the dual's region, and a maximum's dual bound lies above it.
    bounds = [line.dual_bound for line in lines if line.phase == "optimise"]
    assert bounds and min(bounds) >= result.objective - 1e-7


@pytest.mark.parametrize(
    "options",
    [
        {"presolve": False},
        {"as_published": True},
        {"start": 0.0},
        {"entry": "with-objective"},
        {"weights": np.square},
        {"feasible_only": True},
        {"optimal_set": True},
    ],
)
def test_options_about_the_primal_iterates_leave_it_out(options):
    ball = textbook.largest_ball(np.random.default_rng(0), 60)
    assert NOTE not in solve(ball, "combined", **options).notes
