"""The least repair, against an elastic model written another way and solved by SciPy."""

from fractions import Fraction

import numpy as np
import pytest
from command import EXAMPLES, highs, ipsolve_fixture  # noqa: F401
from oracle import highs_optimum, infeasible_model
from scipy import optimize

from ipsolve import InputError, Model, read, solve


def least_total(model, weights=1.0):
    both = np.vstack([model.A.toarray(), np.eye(len(model.c))])
    limits = np.r_[model.row_upper, model.upper, -model.row_lower, -model.lower]
    A, b = np.vstack([both, -both])[np.isfinite(limits)], limits[np.isfinite(limits)]
    prices = np.tile(weights * np.ones(len(both)), 2)[np.isfinite(limits)]
    costs = np.r_[0 * model.c, np.where(prices < np.inf, prices, 0) / np.maximum(np.abs(b), 1)]
    bounds = [(None, None)] * len(model.c) + [(0, None if p < np.inf else 0) for p in prices]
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


@pytest.mark.parametrize("seed", range(20))
def test_bounds_that_are_written_as_rows(seed):
    """As linopy and CVXPY write them. Some columns have several on a side, and some cross."""
    base, random = infeasible_model(seed), np.random.default_rng(seed)
    n = len(base.c)
    entries, limits = random.choice([-3, -1, 0.5, 1], 2 * n), random.integers(-2, 6, 2 * n)
    rows = entries[:, None] * np.eye(n)[random.integers(n, size=2 * n)]
    lower = np.r_[base.row_lower, np.where(random.random(2 * n) < 0.3, limits - 3, -np.inf)]
    own = np.where(random.random(n) < 0.3, 0, -np.inf)
    model = Model(base.c, np.r_[base.A.toarray(), rows], lower, np.r_[base.row_upper, limits], own)
    weights = random.choice([0.1, 1, 30], sum(model.shape))
    repair = solve(model, repair=True, repair_weights=weights, exact=seed % 2 == 1).repair
    assert repair.total == pytest.approx(least_total(model, weights))
    status, objective = highs_optimum(repair.model)
    assert (repair.result.status, repair.result.objective) == (status, pytest.approx(objective))


@pytest.mark.parametrize("seed", range(12))
def test_an_exact_repair_is_exactly_feasible(seed):
    model = infeasible_model(seed)
    model = model._with(A=model.A * 0.7)
    repair = solve(model, repair=True, exact=True).repair
    assert repair.total == pytest.approx(least_total(model))
    assert repair.result.exact.x is not None


@pytest.mark.parametrize("lower", [-np.inf, 300])
def test_an_exact_repair_rounds_its_limits_outwards(lower):
    model = Model([1], [[3], [1]], [1000, lower], [np.inf, 300])
    repair = solve(model, exact=True, repair=True, repair_weights={"r0": 100}).repair
    assert repair.result.exact.objective == Fraction(1000, 3)
    assert [move.name for move in repair.moves] == ["r1"]


def test_an_equation_moves_as_a_whole():
    repair = solve(Model([1], [[1]], 10, 10, upper=8), repair=True).repair
    assert (repair.model.row_lower, repair.model.row_upper, repair.total) == (8, 8, 0.2)
    assert [(move.side, move.before, move.after) for move in repair.moves] == [("both", 10, 8)]


def test_a_feasible_model_needs_no_move():
    repair = solve(Model([1], [[1]], row_lower=2), repair=True).repair
    assert (repair.total, repair.moves, repair.result.objective) == (0, (), 2)


def test_the_command(ipsolve):
    outcome = ipsolve(EXAMPLES / "infeasible.lp", "--repair", "-o", "repaired.mps")
    assert (outcome.code, "bench_hours: 160 → 200" in outcome.out) == (3, True)
    report = ipsolve(EXAMPLES / "infeasible.lp", "--repair", "--json").json["repair"]
    assert report["result"]["objective"] == highs("repaired.mps").getObjectiveValue() == 3300
    assert ipsolve(EXAMPLES / "infeasible.lp", "--repair", "--iis", "-o", "which.lp").code == 2


def test_a_conflict_far_below_the_tolerance_is_repaired_too():
    lower, upper = [1.1e-10, -4.3e-5, -300, -200], [300, -4.3e-5, 300, 100]
    model = Model([5], [[17], [-0.111], [146], [-111]], lower, upper, 0, 0, True)
    repair = solve(model, repair=True).repair
    assert (repair.result.status, repair.total) == ("optimal", pytest.approx(4.3e-5, rel=1e-4))


def test_gran_is_repaired(public_data):
    repair = solve(read(public_data / "infeasible/gran.mps.bz2"), repair=True).repair
    assert repair.moves and repair.result.status == "optimal"


@pytest.mark.parametrize("seed", range(30))
def test_weights_price_the_moves_and_inf_protects(seed):
    model = infeasible_model(seed)
    (m, n), random = model.shape, np.random.default_rng(seed)
    weights = random.choice([0.1, 1, 30, np.inf], m + n)
    by_name = dict(zip([*model.row_names, *model.column_names], weights, strict=True))
    given = [weights, (weights[:m], weights[m:]), by_name][seed % 3]
    result, least = solve(model, repair=True, repair_weights=given), least_total(model, weights)
    if least is None:
        assert not result.repair and "protected limits are in conflict" in result.warnings[-1]
    else:
        assert result.repair.total == pytest.approx(least, rel=1e-6)
        assert all(by_name[move.name] < np.inf for move in result.repair.moves)
        assert result.repair.result.status in ("optimal", "unbounded")


def test_weights_from_a_file(ipsolve, tmp_path):
    (tmp_path / "m.lp").write_text("min\n x\nst\n law: x <= 10\n demand: x >= 11\nend\n")

    def run(table):
        (tmp_path / "w.csv").write_text(table)
        return ipsolve("m.lp", "--repair", "--repair-weights", "w.csv", "--json")

    assert run("name,weight\ndemand,inf\n").json["repair"]["moves"][0]["name"] == "law"
    assert run("weight,name,why\ninf,demand,\n").json["repair"]["moves"][0]["name"] == "law"
    assert run("law,inf\ndemand,50\n").json["repair"]["moves"][0]["name"] == "demand"
    assert "conflict" in run("law,inf\ndemand,inf\n").err
    assert "w.csv:2: the model has no row or column 'lwa'" in run("demand,2\nlwa,inf\n").err
    assert "w.csv:1:" in run("law,nif\ndemand,2\n").err
    assert "w.csv:1:" in run("law,-1\n").err


@pytest.mark.parametrize("weights", [{"nobody": 1}, [1, 2, 3, 4], -1, np.nan])
def test_bad_weights_are_refused(weights):
    with pytest.raises(InputError, match="repair_weights"):
        solve(Model([1], [[1]], row_upper=-1), repair=True, repair_weights=weights)
