"""The least repair, against an elastic model written another way and solved by SciPy."""

import numpy as np
import pytest
from command import EXAMPLES, highs, ipsolve_fixture  # noqa: F401
from oracle import highs_optimum, infeasible_model
from scipy import optimize

from ipsolve import Model, read, solve


def least_total(model):
    both = np.vstack([model.A.toarray(), np.eye(len(model.c))])
    limits = np.r_[model.row_upper, model.upper, -model.row_lower, -model.lower]
    A, b = np.vstack([both, -both])[np.isfinite(limits)], limits[np.isfinite(limits)]
    costs = np.r_[0 * model.c, 1 / np.maximum(np.abs(b), 1)]
    bounds = [(None, None)] * len(model.c) + [(0, None)] * len(b)
    return optimize.linprog(costs, np.hstack([A, -np.eye(len(b))]), b, bounds=bounds).fun


@pytest.mark.parametrize("method", ["auto", "combined"])
@pytest.mark.parametrize("seed", range(12))
def test_the_total_is_least_and_the_model_feasible(seed, method):
    model = infeasible_model(seed)
    if seed % 3 == 0:
        model.lower[0], model.upper[0], model.row_lower[1], model.row_upper[1] = 5, 2, 3, -7
    result = solve(model, method, repair=True)
    repair = result.repair
    assert result.status == "infeasible"
    assert repair.total == pytest.approx(least_total(model))
    status, objective = highs_optimum(repair.model)
    assert (repair.result.status, repair.result.objective) == (status, pytest.approx(objective))
    assert status != "infeasible"


def test_an_equation_moves_as_a_whole():
    repair = solve(Model([1], [[1]], 10, 10, upper=8), repair=True).repair
    assert (repair.model.row_lower, repair.model.row_upper, repair.total) == (8, 8, 0.2)
    assert [(move.side, move.before, move.after) for move in repair.moves] == [("both", 10, 8)]


def test_a_feasible_model_needs_no_move():
    repair = solve(Model([1], [[1]], row_lower=2), repair=True).repair
    assert (repair.total, repair.moves, repair.result.objective) == (0, (), 2)


def test_the_command(ipsolve):
    outcome = ipsolve(EXAMPLES / "infeasible.lp", "--repair", "-o", "mended.mps")
    assert (outcome.code, "bench_hours: 160 → 200" in outcome.out) == (3, True)
    report = ipsolve(EXAMPLES / "infeasible.lp", "--repair", "--json").json["repair"]
    assert report["result"]["objective"] == highs("mended.mps").getObjectiveValue() == 3300
    assert ipsolve(EXAMPLES / "infeasible.lp", "--repair", "--iis", "-o", "which.lp").code == 2


def test_a_conflict_far_below_the_tolerance_is_repaired_too():
    lower, upper = [1.1e-10, -4.3e-5, -300, -200], [300, -4.3e-5, 300, 100]
    model = Model([5], [[17], [-0.111], [146], [-111]], lower, upper, 0, 0, True)
    repair = solve(model, repair=True).repair
    assert (repair.result.status, repair.total) == ("optimal", pytest.approx(4.3e-5, rel=1e-4))


def test_gran_is_repaired(public_data):
    repair = solve(read(public_data / "infeasible/gran.mps.bz2"), repair=True).repair
    assert repair.moves and repair.result.status == "optimal"
