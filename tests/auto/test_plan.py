"""The quotas of the concurrent solve, on stub tasks and on real models."""

import math
import re
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from oracle import assert_optimal_basis, highs_optimum, sparse_model
from textbook import largest_ball, least_fuel, median_regression

from ipsolve import solve
from ipsolve.auto.plan import crossover_budget, matrix_free_quota, simplex_quota
from ipsolve.errors import TooLarge
from ipsolve.options import Options

MODEL = sparse_model(0)


def task(work, left=math.inf, step=0.0, ended=False, failure=None, model=MODEL, **options):
    return SimpleNamespace(
        work=work,
        work_left=lambda: left,
        step=step,
        ended=ended,
        lacked_memory=failure is not None,
        is_under_way=True,
        reduced=SimpleNamespace(model=model),
        options=Options(**options),
    )


def level_fraction(expected, left=0.04, model=MODEL):
    """Of the lead's expected work: how long simplex runs level, with `left` of that to go."""
    lead = task(0.0, expected)
    for fraction in np.arange(0, 3, 0.005):
        if simplex_quota(task(fraction * expected, left * expected, model=model), lead) < 1:
            return fraction
    return math.inf


def test_the_longer_the_solve_the_sooner_simplex_falls_behind():
    fractions = [level_fraction(expected) for expected in (1e8, 1e9, 1e10, 1e11)]
    assert (np.diff(fractions) < 0).all()
    assert fractions[0] > 0.5 and 0.005 < fractions[-1] < 0.1


def test_simplex_stays_level_for_longer_if_promising_and_for_less_if_hopeless():
    usual, tall = level_fraction(1e9), largest_ball(np.random.default_rng(0), 3000)
    assert 1.5 * usual < level_fraction(1e9, left=0.001) < 1
    assert 1.5 * usual < level_fraction(1e9, left=100, model=tall) < 1
    assert 0 < level_fraction(1e9, left=100) < usual / 2
    assert level_fraction(1e9, left=0.25) < usual / 2  # it would end just after its quota


def test_simplex_keeps_a_small_quota_for_as_long_as_the_lead_runs():
    assert 0 < simplex_quota(task(1e12), task(1e9, 1e9)) < 0.1


def test_after_the_lead_has_failed_simplex_goes_on_within_reason():
    stalled, too_large = task(1e9, ended=True), task(1e9, ended=True, failure=TooLarge("no room"))
    assert simplex_quota(task(5e9), stalled) == 1
    assert simplex_quota(task(1e12), stalled) == 0
    assert simplex_quota(task(1e12), too_large) == 1


def test_conjugate_gradients_run_only_beside_a_huge_factor_or_in_its_place():
    def quota(**lead):
        return matrix_free_quota(task(0.0), task(1e9, **lead))

    assert quota(step=1e6) == quota(ended=True) == quota(step=1e12, max_iterations=500) == 0
    assert 0 < quota(step=1e12) < 0.5
    assert quota(ended=True, failure=MemoryError()) == 1


def test_crossover_gets_a_part_of_the_winners_work_unless_a_vertex_was_asked_for():
    for work in 1e8, 1e9, 1e10, 1e12:
        assert 0.04 * work < crossover_budget(Options(), MODEL, work) < 0.3 * work
    assert crossover_budget(Options(), MODEL, 0.0) > 0
    assert crossover_budget(Options(vertex=True), MODEL, 0.0) == math.inf
    assert crossover_budget(Options(vertex=False), MODEL, 1e9) == 0
    assert crossover_budget(Options(method="combined"), MODEL, 1e9) == 0
    too_large_to_set_up = SimpleNamespace(nonzeros=10**8, shape=(10**6, 10**6))
    assert crossover_budget(Options(), too_large_to_set_up, 1e9) == 0


def test_simplex_wins_past_its_head_start_where_few_pivots_are_needed():
    model = largest_ball(np.random.default_rng(0), 10_000)
    result, interior = solve(model, threads=1), solve(model, "primal-dual", threads=1)
    assert result.method == "simplex" and result.pivots < model.shape[0] / 20
    assert 0 < result.iterations < interior.iterations
    assert result.objective == pytest.approx(interior.objective)


def test_simplex_is_held_back_where_it_is_hopeless():
    """It would need a pivot for each of thousands of time steps."""
    result = solve(least_fuel(np.random.default_rng(0), 40_000), threads=1)
    notes = " ".join(result.notes)
    assert (result.status, result.method) == ("optimal", "primal-dual")
    assert int(re.search(r"simplex ran too, for (\d+)%", notes)[1]) < 55
    assert result.pivots < 1200
    assert "newton-projection" not in notes


def test_cheap_crossover_gives_a_vertex_unasked():
    model = median_regression(np.random.default_rng(0), 200)
    result = solve(model, callback=lambda line: None)  # which keeps the simplex method out
    assert result.iterations and result.basis
    assert result.objective == pytest.approx(highs_optimum(model)[1])
    assert_optimal_basis(model, result)


def test_a_tiny_solve_does_not_wait_for_blas_to_load():
    program = """
import sys, scipy.sparse
before = "scipy.linalg" in sys.modules
import ipsolve
model = ipsolve.Model([3, 2], [[1, 1], [1, 3]], row_upper=[4, 6], maximize=True)
print(before, ipsolve.solve(model).objective, "scipy.linalg" in sys.modules)
"""
    output = subprocess.check_output([sys.executable, "-c", program], text=True, timeout=60)
    before, objective, after = output.split()
    if before == "True":
        pytest.skip("this SciPy's sparse imports linalg itself")
    assert (objective, after) == ("12.0", "False")
