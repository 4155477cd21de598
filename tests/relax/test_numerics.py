"""Huge bounds, penalties and rounding residue."""

import csv
from pathlib import Path

import numpy as np
import pytest
from command import ipsolve_fixture  # noqa: F401

from ipsolve import Model, read, solve
from ipsolve.methods import METHODS

FOLDER = Path(__file__).parents[1] / "models" / "numerics"
with (FOLDER / "expected.csv").open(newline="", encoding="utf-8") as table:
    EXPECTED = list(csv.DictReader(table))
NEEDS_SIMPLEX = "discount-near-one.lp"
INF = np.inf


@pytest.mark.parametrize("method", ["auto", *METHODS])
@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: case["file"])
def test_case(ipsolve, case, method):
    model = FOLDER / case["file"]
    report = ipsolve(model, "--json", "-m", method, "-o", "answer.json").json
    excused = case["file"] == NEEDS_SIMPLEX and method not in ("auto", "simplex")
    if excused and report["status"] in ("stalled", "iteration_limit"):
        return
    assert report["status"] == case["status"]
    if case["objective"]:
        assert report["objective"] == pytest.approx(float(case["objective"]), rel=1e-6)
    assert ipsolve("verify", model, "answer.json", "--json").json["status"] == case["status"]


def test_verify_refuses_a_huge_point(ipsolve):
    Path("point.csv").write_text("name,value\nx1,7\nx2,1e9\nx3,499999996\n")
    outcome = ipsolve(
        "verify", FOLDER / "infeasible-inequalities-upper-1e9.lp", "point.csv", "--json"
    )
    assert outcome.code == 1
    assert {entry["name"] for entry in outcome.json["worst"]} == {"r1", "r2", "r3"}


@pytest.mark.parametrize("method", ["auto", "combined", "newton-projection"])
def test_a_bound_that_does_not_bind_costs_no_iteration(method):
    free = read(Path(__file__).parents[2] / "examples" / "dispatch.lp")
    bounds = free.row_lower, free.row_upper, free.lower, np.minimum(free.upper, 1e12)
    without, boxed = solve(free, method), solve(Model(free.c, free.A, *bounds), method)
    assert (boxed.iterations, boxed.objective) == (without.iterations, without.objective)


@pytest.mark.parametrize("method", METHODS)
def test_an_optimum_on_a_remote_bound(method):
    result = solve(Model([1, 1], [[1, -2]], 3, 3, upper=1e9, maximize=True), method)
    assert result.x == pytest.approx([1e9, (1e9 - 3) / 2], abs=1e-3)
    assert "limits of 1e+09 matter, and were brought back" in result.notes


def test_a_penalty_that_must_be_paid():
    result = solve(Model([1, 1e12], [[1, 1]], row_lower=5, upper=[3, INF]))
    assert result.x.tolist() == [3, 2]


def test_questions_about_the_optima_see_past_remote_limits():
    model = Model([1, 1, 1e9], [[1, 1, 1]], row_lower=2, upper=1e12)
    assert solve(model, anchor=[5, 1, 0]).x == pytest.approx([2, 0, 0])
    assert solve(model, anchor=[1e13, 0, 0]).projection.certified
    assert solve(model, optimal_set=True).optimal_set.columns.inside.tolist() == [1, 1, 0]


def test_residue_is_zero_for_the_solve_and_is_reported():
    # Taken at its word, the second row would hold x at zero.
    result = solve(Model([1], [[1], [1e-16]], row_upper=[4, 0], maximize=True))
    assert result.objective == 4
    assert result.warnings == (
        "taken as zero, for looking like rounding residue: 1 number up to 1e-16",
    )


@pytest.mark.parametrize("unit", [1e-13, 1e-16, 1e-20])
@pytest.mark.parametrize("line", ["row", "column"])
def test_one_line_in_tiny_units_is_not_residue(line, unit):
    rows, columns = (np.array([1, unit if line == kind else 1]) for kind in ("row", "column"))
    A = rows[:, None] * np.array([[1, 1], [1, 3]]) * columns
    result = solve(Model([2, 3] * columns, A, row_upper=[4, 6] * rows, maximize=True))
    assert result.objective == pytest.approx(9)
    assert not any("residue" in warning for warning in result.warnings)
