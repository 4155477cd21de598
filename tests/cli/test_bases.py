"""Bases in files: ours, CLP's and HiGHS's."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from command import DIET, EXAMPLES, highs, ipsolve_fixture  # noqa: F401
from oracle import sparse_model

from ipsolve import Model, write

needs_clp = pytest.mark.skipif(not shutil.which("clp"), reason="needs CLP")


@pytest.fixture(params=["x", "a_rather_long_name_"])
def model(request, ipsolve):
    given = sparse_model(2)
    rows, columns = (range(size) for size in given.shape)
    bounds = given.row_lower.clip(-50), given.row_upper, given.lower, given.upper
    names = {"row_names": [f"{request.param}r{i}" for i in rows]}
    names["column_names"] = [f"{request.param}{j}" for j in columns]
    write(Model(given.c, given.A, *bounds, name="test FREE", **names), "model.mps")
    return "model.mps"


def test_whole_data_give_whole_shipments(ipsolve):
    outcome = ipsolve(EXAMPLES / "transport.lp", "-o", "plan.json")
    assert re.search(r"Vertex +yes", outcome.out)
    assert re.search(r"simplex\n +pivot +objective", outcome.err)
    plan = json.loads(Path("plan.json").read_text())
    assert all(entry["value"].is_integer() for entry in plan["columns"].values())
    assert [*plan["basis"]["columns"], *plan["basis"]["rows"]].count(1) == len(plan["rows"])
    assert ipsolve(EXAMPLES / "transport.lp", "--no-vertex", "--json").json["basis"] is None


@pytest.mark.parametrize("suffix", ["bas", "json", "csv", "sol"])
def test_each_format_restarts_with_no_pivot(ipsolve, model, suffix):
    assert ipsolve(model, "-m", "combined", "--vertex", "-o", f"saved.{suffix}").code == 0
    report = ipsolve(model, "--basis", f"saved.{suffix}", "--json").json
    assert (report["status"], report["pivots"], report["warnings"]) == ("optimal", 0, [])
    if suffix != "bas":
        notes = ipsolve("verify", model, f"saved.{suffix}", "--json").json["notes"]
        assert notes == ["the point is a vertex, and the basis holds"]


def test_a_csv_has_new_kinds_of_row_only_on_request(ipsolve):
    assert ipsolve(DIET, "-o", "plan.csv", "--json").json["basis"]
    assert "basis" not in Path("plan.csv").read_text()
    assert "no basis in this file" in ipsolve(DIET, "--basis", "plan.csv").err


def test_verify_refuses_a_basis_that_was_tampered_with(ipsolve):
    ipsolve(DIET, "-o", "plan.json")
    plan = json.loads(Path("plan.json").read_text())
    plan["basis"]["columns"][plan["basis"]["columns"].index(1)] = 0
    Path("plan.json").write_text(json.dumps(plan))
    outcome = ipsolve("verify", DIET, "plan.json")
    assert (outcome.code, "the basis does not hold" in outcome.out) == (1, True)


@needs_clp
def test_clp_takes_our_basis_and_we_take_clps(ipsolve, model):
    ipsolve(model, "-o", "ours.bas")
    line = [
        "clp",
        model,
        "-presolve",
        "off",
        "-basisI",
        "ours.bas",
        "-primalS",
        "-basisO",
        "its.bas",
    ]
    assert re.search(
        r"Optimal objective \S+ - 0 iterations", subprocess.check_output(line, text=True)
    )
    assert ipsolve(model, "--basis", "its.bas", "--json").json["pivots"] == 0


def test_highs_takes_our_basis_and_we_take_highss(ipsolve, model):
    ipsolve(model, "-o", "ours.sol")
    Path("ours.txt").write_text(Path("ours.sol").read_text().partition("# Basis\n")[2])
    peer = highs(model, run=False)
    assert peer.readBasis("ours.txt").name == "kOk"
    peer.run()
    assert peer.getInfo().simplex_iteration_count == 0
    highs(model).writeBasis("its.bas")
    assert ipsolve(model, "--basis", "its.bas", "--json").json["pivots"] == 0


def test_a_basis_of_another_model_is_mended(ipsolve):
    Path("old.bas").write_text("NAME\n XL oats energy\n XU tea energy2\n UL milk\nENDATA\n")
    report = ipsolve(DIET, "--basis", "old.bas", "--json").json
    assert report["objective"] == pytest.approx(highs(DIET).getObjectiveValue())
    assert any("no such column: 'tea'" in warning for warning in report["warnings"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("NAME\n XX oats energy\nENDATA\n", "bad.bas:2: 'XX' is none of"),
        ("NAME\n XU oats\nENDATA\n", "bad.bas:2: XU needs a column and a row"),
        ("NAME\n UL oats\n", "bad.bas:2: the file ends before ENDATA"),
        ("* ipsolve format_version 2\nNAME\nENDATA\n", "version 1, not 2"),
    ],
)
def test_a_damaged_basis(ipsolve, text, message):
    Path("bad.bas").write_text(text)
    outcome = ipsolve(DIET, "--basis", "bad.bas")
    assert (outcome.code, message in outcome.err) == (2, True)


def test_no_optimum_leaves_no_basis_file(ipsolve):
    outcome = ipsolve(EXAMPLES / "infeasible.lp", "-o", "a.bas", "-o", "a.json")
    assert (outcome.code, Path("a.bas").exists(), Path("a.json").exists()) == (3, False, True)
    assert "a.bas was not written" in outcome.err


NAMELESS = "Maximize\n 3 x + 4 y\nSubject To\n x + y <= 4\n cap: y <= 9\n x + 3 y <= 6\nEnd\n"


@pytest.mark.parametrize(
    "basis",
    [
        "NAME\n XL x R0\n XL y R2\nENDATA\n",  # Gurobi
        "NAME\n XU x cons0\n XU y cons2\nENDATA\n",  # CLP
        "HiGHS v1\nValid\n# Columns 2\n1 1 \n# Rows 3\n2 1 2 \n",
    ],
)
def test_rows_that_another_solver_has_named(ipsolve, basis):
    Path("model.lp").write_text(NAMELESS)
    Path("theirs.bas").write_text(basis)
    report = ipsolve("model.lp", "--basis", "theirs.bas", "--json").json
    assert (report["objective"], report["pivots"], report["warnings"]) == (13, 0, [])


def test_a_made_up_name_does_not_match_a_row_with_a_name_of_its_own(ipsolve):
    Path("model.lp").write_text(NAMELESS)
    Path("theirs.bas").write_text("NAME\n XL x R1\nENDATA\n")
    assert "no such row: 'R1'" in ipsolve("model.lp", "--basis", "theirs.bas").err


@pytest.mark.parametrize("style", [0, 1, -1, 2])
def test_highs_on_a_file_with_stand_ins(ipsolve, style):
    given = sparse_model(2)
    given.offset = 5.0
    write(given, "model.lp")
    assert "~one" in Path("model.lp").read_text()
    theirs = highs("model.lp")
    theirs.writeSolution("theirs.sol", style)
    assert ipsolve("verify", "model.lp", "theirs.sol", "--json").json["status"] == "optimal"
    theirs.writeBasis("theirs.bas")
    report = ipsolve("model.lp", "--basis", "theirs.bas", "--json").json
    assert (report["pivots"], report["warnings"]) == (0, [])
