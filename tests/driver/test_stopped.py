"""A solve that is stopped keeps its best feasible point, its best bound and its last basis."""

import numpy as np
import pytest
import textbook
from command import ipsolve_fixture  # noqa: F401
from oracle import highs_optimum

from ipsolve import Model, solve, verify, write
from ipsolve.generators.dense import dense_problem
from ipsolve.linalg.kkt.system import System
from ipsolve.methods import METHODS

FEASIBLE = 1e-10  # a residual in the log, well within the tolerance


def negated(model):
    limits = model.row_lower, model.row_upper, model.lower, model.upper
    return Model(-model.c, model.A, *limits, not model.maximize, 7.0)


MODELS = {
    "dense": dense_problem(20, 40),
    "maximised": negated(dense_problem(20, 40)),
    "tall": textbook.median_regression(np.random.default_rng(0), 60),
    "network": textbook.power_flow(np.random.default_rng(0), 45),
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", MODELS)
def test_each_stop_keeps_the_best_of_the_log_and_encloses_the_optimum(name, method):
    model, log = MODELS[name], []
    sign, optimum = -1 if model.maximize else 1, highs_optimum(model)[1]
    slack = 1e-6 * (1 + abs(optimum))
    for stop in range(0, solve(model, method, callback=log.append).iterations, 2):
        result = solve(model, method, max_iterations=stop)
        lines = [line for line in log if line.number <= stop]
        if values := [sign * it.objective for it in lines if it.residuals.primal < FEASIBLE]:
            assert result.residuals.primal <= 1e-6
            assert sign * optimum - slack <= sign * result.objective <= min(values) + slack
        if bounds := [sign * it.dual_bound for it in lines if it.residuals.dual < FEASIBLE]:
            assert result.residuals.dual <= 1e-6
            assert sign * result.bound >= max(bounds) - slack
        assert result.bound is None or sign * result.bound <= sign * optimum + slack


def test_ctrl_c_keeps_both():
    def interrupt(line):
        if max(line.residuals.primal, line.residuals.dual) < FEASIBLE:
            raise KeyboardInterrupt

    result = solve(MODELS["dense"], "combined", callback=interrupt)
    assert result.status == "interrupted"
    assert result.bound < highs_optimum(MODELS["dense"])[1] < result.objective


def test_tiny_costs_prove_no_bound():
    model = MODELS["dense"]
    tiny = Model(1e-9 * model.c - 1e-8, model.A, model.row_lower, model.row_upper, upper=1e6)
    optimum = 1e-9 * highs_optimum(tiny._with(c=1e9 * tiny.c))[1]
    for method in METHODS:
        bound = solve(tiny, method, max_iterations=1).bound
        assert bound is None or bound <= optimum


def test_a_verdict_has_its_own_bound():
    assert solve(Model([2], [[1]], 3)).bound == pytest.approx(6)
    assert solve(Model([2], [[1]], 3, upper=1)).bound is None
    assert solve(Model([-2], [[1]], 3)).bound is None


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize("kind", [textbook.power_flow, textbook.largest_ball])
def test_the_simplex_method_goes_on_from_where_it_was_stopped(kind, presolve):
    model = kind(np.random.default_rng(0), 600 if kind is textbook.power_flow else 2500)
    whole = solve(model, "simplex", presolve=presolve)
    stopped = solve(model, "simplex", presolve=presolve, max_iterations=whole.pivots * 9 // 10)
    rest = solve(model, basis=stopped.basis)
    assert stopped.status == "iteration_limit" and stopped.basis
    assert rest.objective == pytest.approx(whole.objective)
    assert rest.pivots < whole.pivots


def test_the_command_reports_the_bound_and_writes_the_basis(ipsolve, tmp_path):
    write(model := MODELS["dense"], tmp_path / "a.mps")
    outcome = ipsolve("a.mps", "-m", "combined", "--max-iterations", "10", "-o", "a.json")
    assert "best feasible point so far" in outcome.out and "the minimum is no less" in outcome.out
    assert verify(model, tmp_path / "a.json")
    assert ipsolve("a.mps", "-m", "simplex", "--max-iterations", "9", "-o", "a.bas").code == 5
    assert ipsolve("a.mps", "--basis", "a.bas").code == 0


@pytest.mark.parametrize("method", ["auto", "combined"])
def test_a_solve_that_runs_out_of_memory_keeps_its_best_point(method, monkeypatch):
    model, lines, factor = MODELS["dense"], [], System.factor

    def factor_while_there_is_room(system, *arguments):
        if lines and lines[-1].residuals.primal < FEASIBLE:
            raise MemoryError
        factor(system, *arguments)

    monkeypatch.setattr(System, "factor", factor_while_there_is_room)
    result = solve(model, method, callback=lines.append)
    assert result.status == "stalled" and "not enough memory" in result.warnings[0]
    assert result.residuals.primal < 1e-8 and result.objective >= highs_optimum(model)[1]
