"""Ctrl-C as a terminal or a console sends it: to every process that shares it."""

import os
import signal
import subprocess
import sys
import sysconfig
import time
from pathlib import Path

import psutil
import pytest
from command import DIET, EXAMPLES, finish, ipsolve_fixture, spawn  # noqa: F401

# Only a process on the same console can press the key.
PRESS = """
import ctypes, sys
kernel = ctypes.windll.kernel32
kernel.FreeConsole()
assert kernel.AttachConsole(int(sys.argv[1]))
kernel.SetConsoleCtrlHandler(None, True)
assert kernel.GenerateConsoleCtrlEvent(0, 0)
"""
WAITING_METHOD = """
import pathlib, time
def wait(problem, system):
    pathlib.Path("waiting").touch()
    while True:
        time.sleep(0.01)
    yield
"""
# The command, which waits in its third line of the log.
WAITING_COMMAND = """
import pathlib, sys, time
from ipsolve.cli import main
from ipsolve.cli.display.log import IterationLog
def wait(log, iteration):
    while iteration.number == 3:
        pathlib.Path("waiting").touch()
        time.sleep(0.01)
IterationLog.add = wait
sys.exit(main())
"""


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def interrupted(*arguments, command):
    """Run the command on a terminal of its own, and press the key once it is waiting."""
    if os.name == "nt":
        process = spawn(*arguments, command=command, creationflags=subprocess.CREATE_NO_WINDOW)
    else:
        listen = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731
        process = spawn(*arguments, command=command, start_new_session=True, preexec_fn=listen)
    try:
        wait_for(lambda: Path("waiting").exists() or process.poll() is not None)
        assert process.poll() is None, finish(process)
        children = psutil.Process(process.pid).children(recursive=True)
        if os.name == "nt":
            subprocess.run([sys.executable, "-c", PRESS, str(process.pid)], check=True, timeout=60)
        else:
            os.killpg(process.pid, signal.SIGINT)
        outcome = finish(process)
    finally:
        process.kill()
    wait_for(lambda: not any(map(is_alive, children)))
    assert outcome.code == 130 and "Traceback" not in outcome.err, outcome
    return outcome


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize("where", [[], ["--workers", 1]])
def test_a_batch_keeps_what_it_has_and_blames_no_model(ipsolve, where):
    Path("own.py").write_text(WAITING_METHOD)
    launcher = [Path(sysconfig.get_path("scripts"), "ipsolve")]
    arguments = "batch", DIET, "-m", "combined,own.py:wait", "-o", "r.jsonl", "--json", *where
    runs = interrupted(*arguments, command=launcher).json["runs"]
    assert [run["status"] for run in runs] in ([["optimal"]] + [[]] * bool(where))
    assert len(Path("r.jsonl").read_text().splitlines()) == len(runs)


def test_a_solve_writes_its_point_and_goes_on_from_its_checkpoint(ipsolve):
    arguments = EXAMPLES / "dispatch.lp", "-m", "combined", "--checkpoint", "c", "-o", "plan.csv"
    interrupted(*arguments, command=[sys.executable, "-c", WAITING_COMMAND])
    assert Path("plan.csv").read_text().startswith("kind,name")
    code, out, err = ipsolve(*arguments)
    assert (code, "54470" in out, " resume " in err) == (0, True, True)


def test_the_workers_are_spared_to_check_the_last_point(ipsolve):
    ipsolve("generate", "wide", "--rows", 30, "--columns", 3000, "-o", "wide.ipb")
    arguments = "wide.ipb", "--workers", 1, "--json"
    outcome = interrupted(*arguments, command=[sys.executable, "-c", WAITING_COMMAND])
    assert outcome.json["status"] == "interrupted" and outcome.json["objective"] is not None
