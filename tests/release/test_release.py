"""Programs and files made with a release keep working. No file here may be regenerated."""

import csv
import json
import os
import pickle
import shutil
from dataclasses import asdict
from pathlib import Path

import pytest
from command import EXAMPLES, ipsolve_fixture  # noqa: F401
from oracle import highs_optimum
from surface import surface

from ipsolve import read, solve, verify

HERE = Path(__file__).parent
STORED = HERE / "stored"


def test_the_released_surface_is_still_there():
    for extra in ("pulp", "pyomo", "cvxpy", "linopy", "optlang"):
        pytest.importorskip(extra)
    released = {
        line for path in HERE.glob("surface-*.txt") for line in path.read_text().splitlines()
    }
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
    old = before.splitlines()
    old = list(csv.DictReader(old) if suffix == "csv" else map(json.loads, old))
    assert [list(record)[:23] for record in records] == [list(old[0])] * 3
    assert [dict(list(record.items())[:23]) for record in records[:2]] == old
    assert str(records[2]["pivots"]).isdecimal()
    if suffix == "csv":
        assert {len(row) for row in csv.reader(lines)} == {len(records[2])}
    else:
        assert after.startswith(before)


@pytest.mark.skipif(os.name == "nt", reason="the stored record is of a Unix path")
def test_a_stored_batch_is_resumed(ipsolve):
    """The fingerprint covers a model's path and age, so this run is of a file that is missing."""
    results = Path(shutil.copy(STORED / "missing-v1.jsonl", "."))
    ipsolve("batch", "/no/such/model.mps", "-o", results)
    assert results.read_text() == (STORED / "missing-v1.jsonl").read_text()


@pytest.mark.parametrize("suffix", ["csv", "jsonl"])
def test_a_stored_batch_of_version_2_is_added_to(ipsolve, suffix):
    results = Path(shutil.copy(STORED / f"batch-v2.{suffix}", "."))
    before = results.read_text().splitlines()
    assert ipsolve("batch", EXAMPLES / "diet.mps", "-o", results).code == 0
    assert results.read_text().splitlines()[:-1] == before


@pytest.mark.parametrize("method", ["primal-dual", "combined"])
def test_a_stored_checkpoint_is_resumed(method, tmp_path):
    checkpoint = shutil.copy(STORED / f"{method}-v1.checkpoint", tmp_path)
    model, lines = read(STORED / "workshop-v1.mps"), []
    options = {"presolve": False, "scale": False}
    result = solve(model, method, checkpoint=checkpoint, callback=lines.append, **options)
    assert (lines[0].phase, lines[0].number) == ("resume", 2)
    assert result.objective == pytest.approx(highs_optimum(model)[1])


@pytest.mark.parametrize("suffix", ["csv", "jsonl"])
def test_a_trace_begins_with_the_stored_fields(ipsolve, suffix):
    def fields(path):
        first = Path(path).read_text().splitlines()[0]
        return first.split(",") if suffix == "csv" else list(json.loads(first))

    ipsolve(STORED / "workshop-v1.mps", "-m", "combined", "--trace", f"trace.{suffix}")
    stored = fields(STORED / f"trace-v1.{suffix}")
    assert fields(f"trace.{suffix}")[: len(stored)] == stored


@pytest.mark.parametrize("results", ["scenarios-v1.csv", "explore-v1.jsonl"])
def test_stored_results_of_many_solves_are_resumed(ipsolve, results):
    shutil.copy(STORED / results, ".")
    table = [STORED / "changes-v1.csv", "--columns", "*"] if "scenarios" in results else []
    outcome = ipsolve(results.split("-")[0], STORED / "workshop-v1.mps", *table, "-o", results)
    assert (outcome.code, outcome.err[:8]) == (0, "Resuming")
    assert Path(results).read_text() == (STORED / results).read_text()


def test_pickles_load():
    model, result = pickle.loads((STORED / "solved-v1.pickle").read_bytes())
    assert solve(model).objective == result.objective == 28
    assert (result.status, result.optimal_set.unique) == ("optimal", True)
    assert "objective=28" in repr(result)


@pytest.mark.parametrize("suffix", ["json", "csv", "sol"])
@pytest.mark.parametrize("status", ["infeasible", "unbounded"])
def test_the_first_releases_rougher_certificates_hold(status, suffix):
    verdict = verify(read(STORED / f"{status}.lp"), STORED / f"{status}-225ba58.{suffix}")
    assert (verdict.status, "once it is mended" in verdict.notes[-1]) == (status, True)


@pytest.mark.parametrize("suffix", ["json", "csv", "sol", "bas"])
@pytest.mark.parametrize("release", ["b85efd7", "c343e96"])
def test_stored_bases_start_with_no_pivot(ipsolve, release, suffix):
    model, stored = STORED / "workshop-v1.mps", STORED / f"vertex-{release}.{suffix}"
    report = ipsolve(model, "--basis", stored, "--json").json
    assert (report["objective"], report["pivots"], report["warnings"]) == (28, 0, [])
    if suffix != "bas":
        assert verify(read(model), stored).notes == ["the point is a vertex, and the basis holds"]


@pytest.mark.parametrize("release", ["b85efd7", "c343e96"])
def test_stored_fractions_conflicts_and_repairs_open(release):
    optimum = verify(
        read(STORED / "workshop-v1.mps"), STORED / f"vertex-{release}.json", exact=True
    )
    assert (optimum.status, optimum.objective) == ("optimal", 28)
    for exact in False, True:
        proof = verify(
            read(STORED / "infeasible.lp"), STORED / f"conflict-{release}.json", exact=exact
        )
        assert proof.status == "infeasible"


def test_a_pickled_repair_loads():
    model, result = pickle.loads((STORED / "solved-b85efd7.pickle").read_bytes())
    assert solve(model, exact=True).status == result.status == "infeasible"
    assert solve(result.repair.model).objective == result.repair.result.objective


@pytest.mark.parametrize("suffix", ["csv", "txt"])
def test_stored_repair_weights_are_read(ipsolve, suffix):
    weights = "--repair-weights", STORED / f"weights-c343e96.{suffix}"
    repair = ipsolve(STORED / "infeasible.lp", "--repair", *weights, "--json").json["repair"]
    assert [(move["name"], move["after"]) for move in repair["moves"]] == [("least", 2)]
    assert repair["total"] == pytest.approx(2 * 3 / 5)


def test_a_stored_binary_model_opens():
    assert solve(read(STORED / "workshop-c343e96.ipb")).objective == 28


def test_ampl_gets_what_it_got(ipsolve):
    """The message may change, and more suffixes may come."""

    def parts(path):
        return set(path.read_text().partition("\nOptions\n")[2].split("suffix "))

    shutil.copy(HERE.parent / "models" / "nl" / "mix.nl", ".")
    assert ipsolve("mix", "-AMPL").code == 0
    assert parts(STORED / "mix-c343e96.sol") <= parts(Path("mix.sol"))


@pytest.fixture
def pickled():
    return pickle.loads((STORED / "solved-c343e96.pickle").read_bytes())


def test_a_result_as_a_dictionary_does_not_hold_its_model():
    assert not any(name.startswith("_") for name in asdict(solve(read(EXAMPLES / "diet.mps"))))


def test_pickled_options_and_results_load(pickled):
    result = solve(pickled["model"], **asdict(pickled["options"]))
    assert result.objective == pickled["result"].exact.objective == 28
    assert result.ranging.cost_upper.tolist() == pickled["result"].ranging.cost_upper.tolist()
    for name in "conflict", "owned":
        repair = pickled[name].repair
        assert solve(pickled[name].iis.model).status == "infeasible"
        assert solve(repair.model).objective == repair.result.objective
    assert (pickled["owned"].iis.constraints, repair.moves[0].owner) == ([0], 0)
    assert all(repr(pickled[name]) for name in pickled)


def test_pickled_solvers_go_on(pickled):
    result = pickled["solver"].solve()
    assert (result.objective, result.pivots) == (28, 0)
    pickled["anchored"].add_columns([0], [0, 0])
    assert pickled["anchored"].solve().x == pytest.approx([*result.x, 0], abs=1e-6)
    for solver in pickled["weighted"]:
        solver.add_rows([1, 0], upper=9)
        assert solver.solve().repair.total == pytest.approx(2 * 3 / 5)
