"""Ranges near the optimum, beside HiGHS."""

from pathlib import Path

import numpy as np
import pytest
from command import DIET, EXAMPLES, ipsolve_fixture  # noqa: F401
from oracle import highs_answer, highs_optimum, sparse_model

from ipsolve import InputError, Model, Solver, explore, read, write

AGG3 = Path(__file__).resolve().parents[3] / "shared" / "data" / "netlib" / "agg3.mps.bz2"


def highs_range(model, weights, slack):
    best, sense = highs_optimum(model)[1], -1 if model.maximize else 1
    A = np.vstack([model.A.toarray(), sense * model.c])
    limit = sense * (best - model.offset) + slack * abs(best)
    rows = np.append(model.row_lower, -np.inf), np.append(model.row_upper, limit)
    answers = (highs_answer(s * weights, A, *rows, model.lower, model.upper) for s in (1, -1))
    least, most = (-np.inf if status == "unbounded" else value for status, value in answers)
    return least, -most


@pytest.mark.parametrize("slack", [0, 0.1])
@pytest.mark.parametrize(
    ("seed", "best", "how"),
    [
        (0, 40, {}),
        (1, 40, {}),
        (2, -40, {}),
        (3, -40, {"vertex": False}),
        (4, 0, {}),
        (5, 1e6, {}),
        (6, 40, {"method": "primal-dual"}),
        (7, 40, {"jobs": 2}),
    ],
)
def test_every_range_is_that_of_highs(seed, best, how, slack):
    """The odd seeds maximise."""
    model = sparse_model(seed, 12, 20)
    model.offset = round(best - highs_optimum(model)[1], 9)
    study = explore(model, "*", sums={"teens": ["x1?", "x10"]}, slack=slack, **how)
    assert study.decided and study.base.objective == pytest.approx(best, abs=1e-6)
    assert any("is zero" in text for text in study.warnings) == (best == 0 and slack > 0)
    for row, weights in zip(study.rows, [*np.eye(20), 1.0 * (np.arange(20) >= 10)], strict=True):
        assert (row["least"], row["most"]) == pytest.approx(
            highs_range(model, weights, slack), rel=1e-6, abs=1e-5
        )
        assert row["least"] <= row["optimum"] == pytest.approx(weights @ study.base.x)
        assert (row["most_status"] == "unbounded") == (row["most"] == np.inf)


@pytest.mark.skipif(not AGG3.exists(), reason="needs the Netlib models")
def test_no_slack_where_a_row_for_the_objective_would_have_a_huge_dual():
    assert explore(read(AGG3), time_limit=10).decided


def test_sides_that_an_earlier_point_has_settled_take_no_solve(monkeypatch):
    solves, solve = [], Solver.solve
    monkeypatch.setattr(Solver, "solve", lambda *a, **k: solves.append(1) or solve(*a, **k))
    all_equal = np.eye(30)[1:] - np.eye(30)[:-1]
    study = explore(Model(np.zeros(30), all_equal, 0, 0, upper=4))
    assert [(row["least"], row["most"]) for row in study.rows] == [(0, 4)] * 30
    assert len(solves) == 2


@pytest.mark.parametrize(("name", "code"), [("infeasible", 3), ("unbounded", 4)])
def test_a_model_with_no_optimum(ipsolve, name, code):
    outcome = ipsolve("explore", EXAMPLES / f"{name}.lp", "--plot", "p.png")
    assert (outcome.code, name in outcome.out, Path("p.png").exists()) == (code, True, False)


def test_an_unbounded_side_on_the_screen_in_the_file_and_in_the_picture(ipsolve):
    write(Model([1, 0], [[1, 1]], row_lower=3, lower=[2, 0]), "m.lp")
    arguments = "explore", "m.lp", "--slack", 0.5, "-o", "r.csv", "--plot", "p.svg"
    for _ in "afresh", "resumed":
        code, out, _ = ipsolve(*arguments)
        lines = [line.split() for line in out.splitlines()]
        assert (code, lines[-2], lines[-1][::3]) == (0, ["x0", "2", "2", "3"], ["x1", "unbounded"])
        assert ",,optimal,unbounded," in Path("r.csv").read_text()
        assert "unbounded" in Path("p.svg").read_text()
    assert ipsolve(*arguments, "--json").json["rows"][1]["most"] is None


@pytest.mark.parametrize(
    "flags",
    ["--slack -1", "--slack nan", "--columns rice", "--sum oats", "--feasible-only", "-o r.txt"],
)
def test_bad_flags(ipsolve, flags):
    assert ipsolve("explore", DIET, *flags.split())[:2] == (2, "")


@pytest.mark.parametrize(
    "given", [{"columns": 3}, {"jobs": 0}, {"jobs": 2, "callback": lambda _: None}, {"sums": ["a"]}]
)
def test_bad_arguments(given):
    with pytest.raises(InputError):
        explore(read(DIET), slack=0.1, **given)
