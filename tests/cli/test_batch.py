"""`ipsolve batch`: its table, its file of results, and what a failure costs."""

import csv
import os
import re
import shutil
import signal
import statistics
import time
from pathlib import Path

import psutil
import pytest
from command import (  # noqa: F401
    CASES,
    DIET,
    EXAMPLES,
    finish,
    highs,
    ipsolve_fixture,
    posix_only,
    spawn,
    strict_json,
)

from ipsolve.cli.commands.batch import isolation
from ipsolve.cli.commands.batch.jobs import Record

TRANSPORT = EXAMPLES / "transport.lp"


def records(path):
    lines = Path(path).read_text(encoding="utf-8").splitlines()
    return list(csv.DictReader(lines) if str(path).endswith("csv") else map(strict_json, lines))


def wait_for(condition):
    for _ in range(6000):
        if condition():
            return
        time.sleep(0.02)
    pytest.fail("it never happened")


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture
def ran(monkeypatch):
    """The jobs that reach a child, which here answers 460 at once."""
    jobs = []

    def run(_, job):
        jobs.append((Path(job.file).name, job.method))
        return Record(job.file, job.method, "optimal", 460.0, iterations=1, seconds=0.5)

    monkeypatch.setattr(isolation.Child, "run", run)
    return jobs


def test_the_cases_all_agree_with_their_references(ipsolve):
    outcome = ipsolve("batch", CASES, "--reference", CASES / "expected.csv", "--json", "-j", "2")
    assert outcome.code == 0
    assert [run["agrees"] for run in outcome.json["runs"]] == [True] * 76


def test_the_table_and_the_file_hold_each_run_and_each_method(ipsolve):
    shutil.copy(CASES / "bad-nan-value.mps", "bad.mps")
    models = [DIET, "bad.mps", TRANSPORT, "absent.lp"]
    code, out, err = ipsolve(
        "batch", *models, "-m", "primal-dual,combined", "-o", "r.csv", "--plot", "p.png"
    )
    rows = records("r.csv")
    assert code == 1
    assert "8/8 " in err
    assert [row["status"] for row in rows] == ["optimal", "optimal", "error", "error"] * 2
    assert float(rows[0]["objective"]) == pytest.approx(highs(DIET).getObjectiveValue())
    assert re.search(r"(?m)^transport +5×6 +12 +460 +[\d.]+ +\d+( +\d\.\de[-+]\d\d){3}$", out)
    assert "bad: line 7: " in out
    solved = [row for row in rows if row["method"] == "combined" and row["objective"]]
    counts = [int(row["iterations"]) for row in solved]
    seconds = statistics.geometric_mean(float(row["seconds"]) for row in solved)
    spread = f"{statistics.mean(counts):.1f} ± {statistics.stdev(counts):.1f}"
    assert re.search(rf"(?m)^combined +2/4 +{spread} +{seconds:.3g}$", out)
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")


def test_folders_are_searched_for_models_only(ipsolve, ran):
    Path("set/deep").mkdir(parents=True)
    for name in ("A.MPS", "afiro", "README", "notes.txt", ".hidden.lp", "deep/b.lp.gz"):
        Path("set", name).touch()
    ipsolve("batch", "set", "set/afiro")
    assert [name for name, _ in ran] == ["A.MPS", "afiro", "b.lp.gz"]


@pytest.mark.parametrize(
    "listing",
    [b"a b.lp\nc.lp\n", b"a b.lp\0c.lp\0", '"a b.lp"\r\n\r\nc.lp\r\n'.encode("utf-16")],
)
@pytest.mark.parametrize("dash", [["-"], []])
def test_a_list_comes_from_stdin(ipsolve, ran, listing, dash):
    ipsolve("batch", *dash, stdin=listing)
    assert [name for name, _ in ran] == ["a b.lp", "c.lp"]


@pytest.mark.parametrize(
    "table",
    [
        b"file,objective\na.mps,460.0001\nb.mps,460.5\n",
        "Known optima;\r\n\r\nModell;Zielwert\r\nA;460,0001\r\nB;460,5\r\n".encode("utf-16"),
        b"status\tModel\tOptimal value\nOK\tsets\\a.lp.gz\t4.6E+02\ninfeasible\tb\t\n",
    ],
)
def test_a_wrong_objective_is_counted_and_named(ipsolve, ran, table):
    Path("known.csv").write_bytes(table)
    code, out, err = ipsolve("batch", "a.mps", "b.mps", "c.mps", "--reference", "known.csv")
    assert code == 1
    assert re.findall(r"! (\w+): differs from the reference", out) == ["b"]
    assert re.search(r"(?m)^auto +2/3 .* 1$", out)
    assert "no answer for 'c'" in err


@pytest.mark.parametrize("results", ["r.csv", "r.jsonl"])
def test_only_what_is_missing_or_changed_runs_again(ipsolve, ran, results):
    models = ["=a,\n.lp", "b.lp", "c.lp"]
    first = ipsolve("batch", *models, "-o", results, "--json").json
    Path(results).write_bytes(Path(results).read_bytes()[:-20])  # killed in mid-line
    ran.clear()
    assert ipsolve("batch", *models, "-o", results, "--json", "-j", "2").json == first
    assert (ran, len(records(results))) == ([("c.lp", "auto")], 3)
    Path("b.lp").write_text("edited")
    ipsolve("batch", *models, "-o", results)
    ipsolve("batch", "c.lp", "-o", results, "--tol", "1e-6")
    assert [name for name, _ in ran] == ["c.lp", "b.lp", "c.lp"]
    assert results != "r.csv" or records(results)[0]["file"].startswith("'=a")


@pytest.mark.parametrize("results", ["r.csv", "r.jsonl"])
@pytest.mark.parametrize("content", ["file,objective\na,1\n", "precious"])
def test_a_file_that_is_not_ours_is_left_alone(ipsolve, ran, results, content):
    Path(results).write_text(content)
    code, _, err = ipsolve("batch", DIET, "-o", results)
    assert (code, ran, Path(results).read_text()) == (2, [], content)
    assert "cannot be resumed" in err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["."], "no models were found"),
        ([DIET, "-o", "absent/r.csv"], "no such folder"),
        ([DIET, "-o", "r.xlsx"], ".csv or .jsonl"),
        ([DIET, "-m", "affine,ellipsoid"], "ellipsoid"),
        ([DIET, "-m", "simplex,primal-dual", "--gamma", "0.5"], "--gamma does not apply"),
        ([DIET, "-m", "affine", "--gamma", "0.5,1.5"], "--gamma must be between 0 and 1"),
        ([DIET, "-m", "affine", "--gamma", "0.5,"], "--gamma"),
        ([DIET, "--set", "sigma=1"], "--set sigma does not apply"),
        ([DIET, "--table", "latex", "--json"], "not both"),
        ([DIET, "--reference", "absent.csv"], "absent.csv: cannot be read"),
    ],
)
def test_bad_usage_is_refused_before_any_run(ipsolve, ran, arguments, cause):
    code, _, err = ipsolve("batch", *arguments)
    assert (code, ran) == (2, [])
    assert cause in err


@posix_only
def test_a_hang_costs_one_row(ipsolve):
    os.mkfifo("hangs.mps")
    runs = ipsolve("batch", "hangs.mps", DIET, "--time-limit", "1", "--json").json["runs"]
    assert runs[0]["status"] == "time_limit"
    assert "still reading" in runs[0]["message"]
    assert runs[1]["iterations"] is not None


@pytest.fixture
def waiting_batch(tmp_path):
    """A batch whose child has solved the first model, and is reading a second that never comes."""
    pipe, results = tmp_path / "pipe.mps", tmp_path / "r.jsonl"
    os.mkfifo(pipe)
    process = spawn("batch", DIET, pipe, TRANSPORT, "-o", results)
    with pipe.open("w"):
        wait_for(lambda: results.read_text().endswith("\n"))
        (child,) = psutil.Process(process.pid).children()
        yield process, child, results
    process.kill()


@posix_only
def test_a_crash_costs_one_row(waiting_batch):
    process, child, results = waiting_batch
    child.kill()
    assert finish(process).code == 1
    assert [row["status"] for row in records(results)] == ["optimal", "error", "optimal"]
    assert records(results)[1]["message"].startswith("crashed while reading: Killed")


@posix_only
@pytest.mark.parametrize("name", ["SIGTERM", "SIGKILL"])
def test_a_killed_batch_leaves_no_child_and_resumes(waiting_batch, ipsolve, ran, name):
    process, child, results = waiting_batch
    process.send_signal(getattr(signal, name))
    code, out, _ = finish(process)
    wait_for(lambda: has_ended(child))
    if name == "SIGTERM":
        assert code == 130
        assert "diet" in out
    ipsolve("batch", DIET, "pipe.mps", TRANSPORT, "-o", results)
    assert [model for model, _ in ran] == ["pipe.mps", "transport.lp"]
    assert len(records(results)) == 3
