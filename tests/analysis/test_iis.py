"""Irreducible infeasible sets, as HiGHS judges them."""

import re
from pathlib import Path

import numpy as np
import pytest
from command import EXAMPLES, highs, ipsolve_fixture  # noqa: F401
from oracle import highs_answer, infeasible_model

from ipsolve import Model, read, solve
from ipsolve.analysis import iis
from ipsolve.driver.run import Run
from ipsolve.options import Options

SIDES = {"row_lower": -np.inf, "row_upper": np.inf, "lower": -np.inf, "upper": np.inf}


def is_feasible(model, **changes):
    limits = {side: getattr(model, side) for side in SIDES} | changes
    return highs_answer(0 * model.c, model.A, **limits)[0] != "infeasible"


@pytest.mark.parametrize("method", ["auto", "combined"])
@pytest.mark.parametrize("seed", range(15))
def test_the_set_is_infeasible_and_each_member_is_needed(seed, method):
    model = infeasible_model(seed)
    found = solve(model, method, iis=True, presolve=seed % 2 == 0).iis
    assert found.irreducible
    assert not is_feasible(found.model)
    columns = [model.column_names.index(name) for name in found.model.column_names]
    assert (model.A[found.rows][:, columns] != found.model.A).nnz == 0
    assert found.model.A.nnz == model.A[found.rows].nnz
    for side, absent in SIDES.items():
        limits, places = getattr(found.model, side), found.rows if "row" in side else columns
        for k in np.flatnonzero(np.isfinite(limits)):
            assert limits[k] == getattr(model, side)[places[k]]
            without = np.where(np.arange(len(limits)) == k, absent, limits)
            assert is_feasible(found.model, **{side: without})


@pytest.mark.parametrize(
    ("model", "rows", "columns"),
    [
        (Model(0, [[1, 1]], lower=[0, 3], upper=2), [], [1]),
        (Model(0, [[1, 0], [1, 1]], [0, 5], [9, 4]), [1], []),
        (Model(0, [[1], [0]], row_lower=1), [1], []),
        (Model(0, [[1], [0]], row_lower=[0, 2], row_upper=1), [1], []),
    ],
)
def test_limits_that_contradict_themselves(model, rows, columns):
    found = solve(model, iis=True).iis
    assert (found.rows.tolist(), found.columns.tolist(), found.irreducible) == (rows, columns, True)


def test_a_wide_first_proof_gives_way_to_a_narrow_one():
    rows = [[1] * 30 + [0], [0] * 30 + [1]]
    model = Model(1, rows, row_lower=[31, 100], upper=1)
    first, *_, last = iis.narrowing(Run(Options(feasible_only=True)), model, np.array([1.0, 0]))
    assert len(first.columns) == 30
    assert (last.rows.tolist(), last.columns.tolist(), last.irreducible) == ([1], [30], True)


def test_a_slight_narrow_conflict_is_found_beside_a_gross_wide_one():
    chain = np.eye(31, 32) - np.eye(31, 32, 1)  # x₀ ≥ x₁ + 1 ≥ … cannot fit between 0 and 30
    model = Model(0, np.vstack([np.eye(32)[31], chain]), [1e-3] + [1] * 31, upper=[30] * 31 + [0])
    wide = np.append(0.0, np.ones(31))
    first, *_, last = iis.narrowing(Run(Options(feasible_only=True)), model, wide)
    assert len(first.rows) == 31
    assert (last.rows.tolist(), last.columns.tolist(), last.irreducible) == ([0], [31], True)


def test_an_interrupt_leaves_the_smallest_set_so_far(monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(iis, "scaled_rank", interrupted)
    result = solve(infeasible_model(0), iis=True)
    assert (result.status, result.iis.irreducible) == ("infeasible", False)
    assert not is_feasible(result.iis.model)
    assert "not proved irreducible: the solve was interrupted" in result.warnings[-1]


def test_the_command(ipsolve):
    model = EXAMPLES / "infeasible.lp"
    assert "--iis" in ipsolve(model).out
    outcome = ipsolve(model, "--iis", "-o", "conflict.lp", "-o", "proof.json")
    assert outcome.code == 3
    assert re.search(r"bench_hours: +4 tables \+ 2 chairs \+ shelves <= 160", outcome.out)
    assert read("conflict.lp").row_names == ["bench_hours", "table_order", "chair_order"]
    assert highs("conflict.lp").getModelStatus().name == "kInfeasible"
    found = ipsolve(model, "--iis", "--json").json["iis"]
    assert (found["irreducible"], found["columns"], len(found["limits"])) == (True, ["shelves"], 4)


def test_a_feasible_model_has_none(ipsolve):
    outcome = ipsolve(EXAMPLES / "diet.mps", "--iis", "-o", "conflict.lp", "--json")
    assert (outcome.code, "iis" in outcome.json, Path("conflict.lp").exists()) == (0, False, False)
    assert ipsolve(EXAMPLES / "diet.mps", "-o", "conflict.lp").code == 2
