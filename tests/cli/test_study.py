"""A batch as a study, a method of one's own on the command line, and flags that are repeated."""

import csv
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from command import DIET, EXAMPLES, ipsolve_fixture  # noqa: F401

from ipsolve import __version__, read, solve
from ipsolve.cli.commands.batch import isolation
from ipsolve.cli.commands.batch.jobs import Record
from ipsolve.cli.display import plot

TRANSPORT = EXAMPLES / "transport.lp"
STORED = Path(__file__).parents[1] / "release" / "stored"


@pytest.fixture
def ran(monkeypatch):
    """The jobs that reach a child. Here it takes 10/γ iterations, and `dikin` stalls on b.lp."""
    jobs = []

    def run(_, job):
        jobs.append(job)
        status = "stalled" if (job.method, Path(job.file).name) == ("dikin", "b.lp") else "optimal"
        count = round(10 / job.options.get("gamma", 1))
        work = {"iterations": count, "factorizations": count + 1, "seconds": count / 100}
        return Record(job.file, job.method, status, 1.0, **work)

    monkeypatch.setattr(isolation.Child, "run", run)
    return jobs


def test_a_sweep_records_what_single_solves_give(ipsolve):
    arguments = "batch", DIET, "-m", "simplex,affine", "--gamma", "0.5,0.9", "-o", "r.csv", "--json"
    report = ipsolve(*arguments).json
    rows = list(csv.DictReader(Path("r.csv").read_text().splitlines()))
    assert list(report["methods"]) == ["simplex", "affine gamma=0.5", "affine gamma=0.9"]
    for row, options in zip(rows, [{}, {"gamma": 0.5}, {"gamma": 0.9}], strict=True):
        result = solve(read(DIET), row["method"], **options)
        assert json.loads(row["options"]) == options | {"time_limit": 3600}
        assert (row["version"], row["format_version"]) == (__version__, "2")
        for count in "iterations", "pivots", "factorizations":
            assert int(row[count]) == getattr(result, count)
        assert int(row["first_feasible_iteration"]) == result.first_feasible.iteration
    assert ipsolve(*arguments).json == report


def test_each_method_gets_each_combination_of_what_it_takes(ipsolve, ran):
    words = "-m primal-dual,affine -m combined --gamma 0.5 --beta-max 1,2 --beta-max 2.0,3"
    assert ipsolve("batch", "a.lp", *words.split(), "--threads", "1,2", "-o", "r.csv").code == 0
    taken = [("primal-dual", {}), ("affine", {"gamma": 0.5})]
    taken += [("combined", {"gamma": 0.5, "beta_max": most}) for most in (1, 2, 3)]
    expected = [(name, own | {"threads": count}) for name, own in taken for count in (1, 2)]
    assert len(ran) == len({job.fingerprint() for job in ran}) == len(expected)
    assert all((job.method, job.options) in expected for job in ran)


@pytest.mark.parametrize(
    ("measure", "cost"), [("iterations", 20), ("factorizations", 21), ("seconds", 0.2)]
)
def test_totals_are_over_the_models_that_all_solved(ipsolve, ran, monkeypatch, measure, cost):
    drawn = []
    monkeypatch.setattr(plot, "draw_profile", lambda path, costs, _: drawn.append(costs))
    words = f"batch a.lp b.lp c.lp -m primal-dual,dikin --gamma 0.5 --measure {measure}".split()
    comparison = ipsolve(*words, "--json", "--plot", "p.png").json["comparison"]
    assert (comparison["models"], comparison["totals"]["dikin"]) == (2, 2 * cost)
    assert drawn[0]["dikin"] == [cost, float("inf"), cost]
    assert re.search(rf"(?s)Totals over the 2 models.*\ndikin +{2 * cost}", ipsolve(*words).out)


@pytest.mark.parametrize(
    ("style", "cell"),
    [
        ("markdown", r"| \[a\](b)\|\*c\_\<i\>\&\$%--\\x"),
        ("latex", r"{[}a](b)\textbar{}{*}c\_\textless{}i\textgreater{}\&\$\%-{}-\textbackslash{}x"),
    ],
)
@pytest.mark.skipif(os.name == "nt", reason="no name on Windows has these signs")
def test_names_stay_text_in_a_table_to_paste(ipsolve, ran, style, cell):
    lines = ipsolve("batch", r"[a](b)|*c_<i>&$%--\x.lp", "--table", style).out.splitlines()
    (place,) = [k for k, line in enumerate(lines) if line.startswith(cell + " ")]
    separator = " & " if style == "latex" else " | "
    assert lines[place].count(separator) == lines[place - 2].count(separator) == 8


@pytest.mark.skipif(os.name == "nt", reason="the stored record is of a Unix path")
def test_a_csv_of_version_1_resumes_before_and_after_it_gains_columns(ipsolve, ran):
    old = json.loads((STORED / "missing-v1.jsonl").read_text()) | {"status": "optimal"}
    with Path("r.csv").open("w", newline="") as file:
        csv.writer(file).writerows([old, old.values()])
    before, model = Path("r.csv").read_bytes(), "/no/such/model.mps"
    ipsolve("batch", model, "-o", "r.csv")
    assert (ran, Path("r.csv").read_bytes()) == ([], before)
    for _ in range(2):
        _, _, err = ipsolve("batch", model, "a.lp", "-o", "r.csv", "--measure", "factorizations")
        assert [Path(job.file).name for job in ran] == ["a.lp"]
        assert "leaves out 1 model" in err


@pytest.mark.parametrize(
    ("words", "warning"),
    [
        ([DIET, "--tol", "1e-6", "--tol=1e-7"], "--tol is given 2 times, and only the last"),
        ([DIET, "-m", "affine", "--method", "dikin"], "only the last counts: dikin"),
        ([DIET, "--no-scale", "--scale"], "only the last counts: --scale"),
        (["generate", "dense", "-o", "a.lp", "-o", "b.lp"], "only the last counts: b.lp"),
        (["convert", DIET, "a.lp", "--format", "lp", "--format", "mps"], "--format is given 2"),
        (["verify", DIET, "a.csv", "--tol", "1e-6", "--tol", "1e-7"], "--tol is given 2"),
        (["batch", "a.lp", "-o", "a.csv", "-o", "b.csv"], "--output is given 2"),
    ],
)
def test_a_value_that_is_overridden_is_pointed_out(ipsolve, ran, words, warning):
    assert warning in ipsolve(*words).err


def test_a_flag_that_loses_nothing_may_be_repeated(ipsolve):
    assert ipsolve(DIET, "-q", "-q", "-o", "a.csv", "-o", "b.csv").err == ""


MINE = """
import os
from ipsolve.kit import Rules
print("loading")

def beta(best, entering, value=0.1, fault=None):
    print("asked")
    if fault == "raise":
        raise KeyError("lost")
    if fault == "die":
        os._exit(3)
    while fault == "hang":
        pass
    return value

rules = Rules(beta=beta)
"""


def test_a_method_from_a_file_with_a_parameter(ipsolve):
    Path("mine.py").write_text(MINE)
    outcome = ipsolve(TRANSPORT, "-m", "mine.py:rules", "--set", "value=0.25", "--json")
    assert (outcome.json["objective"], outcome.json["method"]) == (460, "mine.py:rules")
    assert " 0.250 optimise" in outcome.err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("mine.py:rules --set fault=raise", "mine.py:9: the method mine.py:rules failed: KeyError"),
        ("mine.py:rules --set sigma=1", "--set sigma does not apply to mine.py:rules"),
        ("mine.py:rules --set best=1", "--set best does not apply"),
        ("mine.py:rules --set value=1 --set value=2", "--set value is given twice"),
        ("mine.py:rules --set value", "not KEY=VALUE"),
        ("mine.py:rules --beta 2", "--beta does not apply to mine.py:rules"),
        ("combined --set value=1", "--set value does not apply to combined"),
        ("mine.py:other", "there is no 'other' in mine.py"),
        ("mine.py:os", "must be a generator function"),
        ("mine.py", "nor FILE.py:NAME"),
        ("absent.py:f", "absent.py: cannot be read"),
        ("absent.module:f", "there is no module 'absent.module'"),
        ("broken.py:f", "broken.py:2: this is not Python"),
        ("needy.py:f", "needy.py:1: the method needy.py:f failed: ModuleNotFoundError"),
    ],
)
def test_a_method_that_cannot_run(ipsolve, words, cause):
    for name, text in ("mine", MINE), ("broken", "\ndef f(:"), ("needy", "import absent"):
        Path(f"{name}.py").write_text(text)
    code, _, err = ipsolve(TRANSPORT, "-m", *words.split())
    assert code == 2
    assert cause in err


def test_a_faulty_method_costs_its_own_rows_of_a_batch(ipsolve):
    Path("mine.py").write_text(MINE)
    words = "-m mine.py:rules --set fault=hang,raise,die,no --time-limit 1 -j 2 --json"
    runs = ipsolve("batch", TRANSPORT, *words.split()).json["runs"]
    assert [run["status"] for run in runs[:3]] == ["time_limit", "error", "error"]
    assert runs[1]["message"].startswith("mine.py:9: ")
    assert runs[3]["iterations"] is not None
    assert runs[3]["options"]["set"] == {"fault": "no"}


def test_an_edited_method_runs_again_and_a_stored_name_imports_nothing(ipsolve, ran):
    for text in MINE, MINE, MINE + "# edited":
        Path("mine.py").write_text(text)
        ipsolve("batch", "a.lp", "-m", "mine.py:rules", "-o", "r.jsonl")
    assert len(ran) == 2
    assert "loading" not in "".join(ipsolve("batch", "a.lp", "-o", "r.jsonl")[1:])


def test_a_module_and_an_entry_point_in_a_batch(ipsolve, monkeypatch, tmp_path):
    shutil.copy(EXAMPLES / "path_following.py", "their_module.py")
    Path("theirs-1.dist-info").mkdir()
    Path("theirs-1.dist-info/METADATA").write_text("Name: theirs\nVersion: 1\n")
    points = "[ipsolve.methods]\ntextbook = their_module:path_following\nunused = absent:f\n"
    Path("theirs-1.dist-info/entry_points.txt").write_text(points)
    monkeypatch.syspath_prepend(tmp_path)
    assert "'simplex', 'textbook', 'unused'" in ipsolve(TRANSPORT, "-m", "ellipsoid").err
    assert "their_module" not in sys.modules
    names = "textbook,their_module:path_following"
    runs = ipsolve("batch", TRANSPORT, "-m", names, "--json").json["runs"]
    del sys.modules["their_module"]
    assert [run["method_used"] for run in runs] == names.split(",")
    assert [run["objective"] for run in runs] == pytest.approx([460, 460])


def test_a_plain_solve_reads_no_entry_points():
    script = f"""
import sys
from ipsolve import cli, methods
methods.installed_names.__code__ = (lambda: sys.exit(1)).__code__
sys.exit(cli.main([{str(DIET)!r}]) or "ipsolve.methods.foreign" in sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0
