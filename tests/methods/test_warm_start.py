"""A start from an earlier answer saves iterations, and never changes what is true."""

import pickle

import numpy as np
import pytest
from command import ipsolve_fixture  # noqa: F401
from oracle import awkward_model, highs_optimum, sparse_model

from ipsolve import InputError, Model, Solver, solve, write
from ipsolve.auto import plan
from ipsolve.check.checker import assess
from ipsolve.generators.energy import energy_model
from ipsolve.linalg.ordering.search import Search
from ipsolve.methods import primal_dual
from ipsolve.options import Options
from ipsolve.prepare.preparation import Preparation
from ipsolve.prepare.reduced import reduce

ENERGY = energy_model(168)
METHODS = ["primal-dual", "combined", "modified-combined"]


def with_costs_moved(model, fraction, seed=0):
    factors = np.random.default_rng(seed).uniform(1 - fraction, 1 + fraction, len(model.c))
    return model._with(c=model.c * factors)


def assert_right(model, result):
    status, objective = highs_optimum(model)
    assert (result.status, result.objective) == (status, pytest.approx(objective, 1e-6, 1e-6))


@pytest.mark.parametrize("dualise", [False, True])
def test_an_optimum_is_still_one_after_presolve(dualise):
    for seed in range(40):
        given = sparse_model(seed, 20, 30)
        rows, columns = np.arange(40) % 20, np.arange(60) % 30  # duplicates, which merge or fold
        sizes = np.where(np.arange(60) < 30, 1, 1 + seed % 2)
        bounds = given.row_lower[rows], given.row_upper[rows], given.lower[columns]
        A = given.A.toarray()[rows][:, columns] * sizes
        model = Model(given.c[columns] * sizes, A, *bounds, given.upper[columns], given.maximize)
        if (result := solve(model, "primal-dual", presolve=False)).status == "optimal":
            prepared = Preparation(reduce(model, Options(), lambda: None), dualise=dualise)
            x, y = prepared.point(*prepared.enter(result.x, result.duals))
            assert assess(model, x.clip(model.lower, model.upper), y).error < 1e-6


@pytest.mark.parametrize("method", METHODS)
def test_a_small_change_takes_fewer_iterations(method):
    changed = with_costs_moved(ENERGY, 0.01)
    warm = solve(changed, method, start=solve(ENERGY, method))
    assert_right(changed, warm)
    assert warm.iterations < 0.85 * solve(changed, method).iterations


def test_values_alone_help_too():
    earlier = solve(ENERGY, "primal-dual")
    assert solve(ENERGY, "primal-dual", start=earlier.x).iterations < 0.7 * earlier.iterations


@pytest.mark.parametrize("size", [0, 1, 1e6, 1e200])
def test_a_bad_start_costs_little(size):
    start = size * np.random.default_rng(0).normal(size=len(ENERGY.c))
    warm = solve(ENERGY, "primal-dual", start=start)
    assert_right(ENERGY, warm)
    assert warm.iterations <= 1.3 * solve(ENERGY, "primal-dual").iterations


def test_a_jammed_start_is_mixed_again(monkeypatch):
    monkeypatch.setattr("ipsolve.methods.warm_start.relative_error", lambda *_: 0.0)
    monkeypatch.setattr("ipsolve.methods.warm_start.LEAST_COLD", 1e-7)
    changed, earlier = with_costs_moved(ENERGY, 0.9), solve(ENERGY)
    mixed_again = solve(changed, "primal-dual", start=earlier)
    monkeypatch.setattr(primal_dual, "JAMMED_STEP", 0.0)
    assert mixed_again.iterations < solve(changed, "primal-dual", start=earlier).iterations


@pytest.mark.parametrize("method", ["auto", *METHODS])
def test_any_start_gives_the_true_status(method):
    for seed in range(25):
        model, status, objective = awkward_model(seed)
        result = solve(model, method, start=solve(model._with(c=-model.c), "primal-dual"))
        assert result.status == status
        assert objective is None or result.objective == pytest.approx(objective, 1e-6, 1e-6)


def test_a_result_of_another_size_is_refused():
    with pytest.raises(InputError, match=r"start has shape \(100,\)"):
        solve(ENERGY, start=solve(sparse_model(0)))


@pytest.mark.parametrize("suffix", ["json", "csv", "sol"])
def test_a_solution_file_is_matched_by_name(ipsolve, suffix):
    write(ENERGY, "before.mps")
    cold = ipsolve("before.mps", "-m", "primal-dual", "--json", "-o", f"s.{suffix}").json
    solver, (m, n) = Solver(ENERGY), ENERGY.shape
    solver.drop_rows(0)
    solver.add_columns(1.0, np.zeros(m - 1), names="new")
    model = solver.model
    write(model._part(np.arange(m - 1), np.arange(n + 1)[::-1]), "after.mps")
    warm = ipsolve("after.mps", "-m", "primal-dual", "--json", "--start", f"s.{suffix}")
    assert warm.json["objective"] == pytest.approx(highs_optimum(model)[1])
    assert warm.json["iterations"] < 0.8 * cold["iterations"]
    assert "presolve left" in warm.err


def test_a_file_with_a_basis_starts_the_simplex_method_too(ipsolve):
    write(ENERGY, "m.mps")
    ipsolve("m.mps", "--vertex", "-o", "s.json")
    report = ipsolve("m.mps", "--start", "s.json", "--json").json
    assert (report["status"], report["pivots"], report["iterations"]) == ("optimal", 0, 0)


@pytest.mark.parametrize("method", METHODS)
def test_a_solver_stays_warm_and_orders_its_matrix_once(method, monkeypatch):
    solver = Solver(ENERGY, method=method)
    cold = solver.solve()
    copy = pickle.loads(pickle.dumps(solver))
    for each in copy, solver:
        each.set_costs(range(len(ENERGY.c)), with_costs_moved(ENERGY, 0.01).c)
        warm = each.solve()
        assert warm.iterations < 0.85 * cold.iterations
        assert_right(each.model, warm)
        monkeypatch.setattr(Search, "steps", None)


@pytest.mark.parametrize("fraction", [0.2, 0.99])
def test_a_basis_that_is_slow_gives_way_to_the_interior_method(fraction, monkeypatch):
    monkeypatch.setattr(plan, "HEAD_START", 1.0)
    monkeypatch.setattr(plan, "simplex_quota", lambda *_: 0.01)
    answers = []
    for threads in 1, 2:
        solver = Solver(ENERGY, threads=threads)
        solver.solve()
        solver.set_costs(range(len(ENERGY.c)), with_costs_moved(ENERGY, fraction).c[::-1])
        answers.append(result := solver.solve())
        assert result.method == "primal-dual"
        assert_right(solver.model, result)
        assert solver.solve().pivots == 0  # from crossover's basis, and not from the loser's
    assert (answers[0].x == answers[1].x).all()
