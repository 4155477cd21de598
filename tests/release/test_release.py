"""Programs and files made with a release keep working. No file here may be regenerated."""

import csv
import json
import pickle
import shutil
from pathlib import Path

import pytest
from command import EXAMPLES, ipsolve_fixture  # noqa: F401
from surface import surface

from ipsolve import read, solve

HERE = Path(__file__).parent
STORED = HERE / "stored"


def test_the_released_surface_is_still_there():
    for extra in ("pulp", "pyomo", "cvxpy"):
        pytest.importorskip(extra)
    released = set((HERE / "surface-225ba58.txt").read_text().splitlines())
    assert sorted(released - surface()) == []


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_stand_ins_fold_back(suffix):
    model = read(STORED / f"workshop-v1.{suffix}")
    assert (list(model.column_names), model.offset) == (["chairs", "tables"], 7)
    assert (model.row_lower[0], model.row_upper.tolist()) == (2, [8, 12])


@pytest.mark.parametrize("suffix", ["json", "csv", "sol"])
def test_stored_solutions_verify(ipsolve, suffix):
    optimum = STORED / "workshop-v1.lp", STORED / f"optimum-v1.{suffix}"
    report = ipsolve("verify", *optimum, "--json").json
    assert (report["status"], report["objective"]) == ("optimal", 28)
    proof = EXAMPLES / "infeasible.lp", STORED / f"proof-v1.{suffix}"
    assert ipsolve("verify", *proof, "--json").json["status"] == "infeasible"
    assert ipsolve(optimum[0], "--anchor", optimum[1], "--json").json["projection"]["distance"] == 0


@pytest.mark.parametrize("suffix", ["csv", "jsonl"])
def test_a_stored_batch_is_added_to(ipsolve, suffix):
    results = Path(shutil.copy(STORED / f"batch-v1.{suffix}", "."))
    before = results.read_text()
    assert ipsolve("batch", EXAMPLES / "diet.mps", "-o", results).code == 0
    after = results.read_text()
    lines = after.splitlines()
    records = list(csv.DictReader(lines) if suffix == "csv" else map(json.loads, lines))
    assert after.startswith(before)
    assert [list(record) for record in records] == [list(records[0])] * 3


def test_a_stored_batch_is_resumed(ipsolve):
    """The fingerprint covers a model's path and age, so this run is of a file that is missing."""
    results = Path(shutil.copy(STORED / "missing-v1.jsonl", "."))
    ipsolve("batch", "/no/such/model.mps", "-o", results)
    assert results.read_text() == (STORED / "missing-v1.jsonl").read_text()


def test_pickles_load():
    model, result = pickle.loads((STORED / "solved-v1.pickle").read_bytes())
    assert solve(model).objective == result.objective == 28
    assert (result.status, result.optimal_set.unique) == ("optimal", True)
    assert "objective=28" in repr(result)
