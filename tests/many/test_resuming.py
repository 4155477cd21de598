"""What a kill, an interrupt or a lost process costs a study, and which files it resumes."""

import json
import shutil
import signal
import time
from pathlib import Path

import psutil
import pytest
from command import DIET, EXAMPLES, finish, ipsolve_fixture, posix_only, spawn  # noqa: F401

from ipsolve import explore, read
from ipsolve.many import workers

PRICES = EXAMPLES / "prices.csv"


def ranges(rows):
    return [row[side] for row in rows for side in ("least", "most")]


@posix_only
@pytest.mark.parametrize(("ending", "jobs"), [("SIGKILL", 2), ("SIGINT", 1), ("SIGINT", 2)])
def test_a_stopped_command_resumes(ipsolve, ending, jobs):
    ipsolve("generate", "energy", "--hours", 40, "-o", "m.mps")
    arguments, results = ("explore", "m.mps", "--slack", 0.05, "--json"), Path("r.jsonl")
    process = spawn(*arguments, "-o", results, "--jobs", jobs)
    while not (results.exists() and '"most": 1' in results.read_text()):
        assert process.poll() is None
        time.sleep(0.005)
    children = psutil.Process(process.pid).children()
    process.send_signal(getattr(signal, ending))
    assert finish(process).code == (130 if ending == "SIGINT" else -9)
    for child in psutil.wait_procs(children, timeout=1)[1]:
        assert child.status() == psutil.STATUS_ZOMBIE
    with results.open("a") as file:
        file.write('{"name": "cut sh')
    resumed, whole = ipsolve(*arguments, "-o", results), ipsolve(*arguments).json["rows"]
    assert "Resuming" in resumed.err
    stored = [json.loads(line) for line in results.read_text().splitlines()]
    assert ranges(stored) == ranges(resumed.json["rows"]) == pytest.approx(ranges(whole), abs=1e-5)


def test_an_interrupt_in_python_returns_what_there_is(tmp_path):
    def interrupt(done, total, row):
        if done == 7:
            raise KeyboardInterrupt

    model, counts = read(DIET), []
    stopped = explore(model, slack=0.05, output=tmp_path / "r.csv", progress=interrupt)
    assert stopped.interrupted and not stopped.decided
    resumed = explore(
        model, slack=0.05, output=tmp_path / "r.csv", progress=lambda done, *_: counts.append(done)
    )
    assert counts == list(range(7, 13))
    assert ranges(resumed.rows) == pytest.approx(ranges(explore(model, slack=0.05).rows))


def test_an_interrupt_after_a_verdict_is_not_lost(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("ipsolve.pipeline.resolve_doubt", interrupt)
    assert explore(read(DIET), slack=0.05).interrupted


def test_killed_processes_lose_no_result():
    others, killed = set(psutil.Process().children()), []

    def kill(*_):
        if not killed:
            killed.extend(set(psutil.Process().children()) - others)
            for child in killed:
                child.kill()

    study = explore(read(DIET), slack=0.05, jobs=2, progress=kill)
    assert len(killed) == 2
    assert ranges(study.rows) == pytest.approx(ranges(explore(read(DIET), slack=0.05).rows))


@pytest.mark.parametrize("failing", [["--jobs", 2], ["--time-limit", 0]])
def test_what_was_not_decided_is_tried_again(ipsolve, monkeypatch, failing):
    monkeypatch.setattr(workers._Child, "module", "no_such_module")
    arguments = "scenarios", DIET, PRICES, "-o", "r.csv", "--json"
    failed, again = ipsolve(*arguments, *failing), ipsolve(*arguments)
    assert (failed.code, again.code) == (1, 0)
    assert {row["status"] for row in failed.json["rows"]} in ({"error"}, {"time_limit"})
    assert {row["message"] for row in again.json["rows"]} == {None}


@pytest.mark.parametrize("results", ["r.csv", "r.jsonl"])
def test_results_of_something_else_are_refused_and_left(ipsolve, results):
    shutil.copy(PRICES, "t.csv")
    arguments = "scenarios", DIET, "t.csv", "-o", results
    ipsolve(*arguments)
    before = Path(results).read_text()

    def refusal(*arguments):
        content = Path(results).read_text()
        code, _, err = ipsolve(*arguments)
        assert (code, err.split(":")[0], Path(results).read_text()) == (2, results, content)
        return err

    assert "another model" in refusal(*arguments, "--maximize")
    assert "other options" in refusal(*arguments, "--tol", 1e-6)
    assert "other columns" in refusal(*arguments, "--columns", "oats")
    assert "something else" in refusal("explore", DIET, "-o", results)
    assert "has 5 of 5" in ipsolve(*arguments, "--jobs", 2, "--time-limit", 9).err
    Path(results).write_text(before.replace("1\n", "2\n").replace("1}\n", "2}\n"))
    assert "version 2" in refusal(*arguments)
    Path(results).write_text(before)
    Path("t.csv").write_text(PRICES.read_text().replace("110", "111"))
    assert "another table" in refusal(*arguments)
