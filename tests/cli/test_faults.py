"""Signals, limits, closed pipes, full disks, and real terminals."""

import os
import re
import signal
import stat
import sys
import threading
from contextlib import suppress
from pathlib import Path

import pytest
from command import (  # noqa: F401
    DIET,
    EXAMPLES,
    finish,
    ipsolve_fixture,
    named_model,
    posix_only,
    spawn,
    strict_json,
)

from ipsolve.cli.dispatch import SUBCOMMANDS

# The real command, whose solve never gets past the log's line for iteration 2.
STUCK = """
import sys, time
from ipsolve.cli.display import log
from ipsolve.cli import main
add = log.IterationLog.add
def add_and_wait(self, iteration):
    add(self, iteration)
    while iteration.number == 2:
        time.sleep(0.01)
log.IterationLog.add = add_and_wait
sys.exit(main())
"""


def listen_for_ctrl_c():
    """A test run that was started in the background would pass on its deafness."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@posix_only
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_the_solve_and_the_best_point_is_written(tmp_path, number):
    stuck, plan = [sys.executable, "-c", STUCK], tmp_path / "plan.json"
    process = spawn(
        DIET, "--json", "--no-vertex", "-o", plan, command=stuck, preexec_fn=listen_for_ctrl_c
    )
    next(line for line in process.stderr if line.split()[:1] == ["2"])
    process.send_signal(number)
    process.send_signal(number)  # as `timeout` does
    outcome = finish(process)
    assert (outcome.code, outcome.json["status"]) == (130, "interrupted")
    assert "Traceback" not in outcome.err
    written = strict_json(plan.read_text())
    assert (written["status"], len(written["columns"])) == ("interrupted", 6)
    assert written["objective"] == pytest.approx(228, rel=0.5)


@posix_only
def test_a_signal_while_reading_ends_with_a_report(tmp_path):
    os.mkfifo(tmp_path / "m.mps")
    process = spawn(tmp_path / "m.mps", "--json")
    with (tmp_path / "m.mps").open("w"):  # returns once the command has opened it
        process.terminate()
    outcome = finish(process)
    assert (outcome.code, outcome.json["status"]) == (130, "interrupted")


@pytest.mark.parametrize(
    ("limit", "status"),
    [(["--time-limit", "0"], "time_limit"), (["--max-iterations", "1"], "iteration_limit")],
)
def test_a_limit_still_reports_and_writes_a_point(ipsolve, limit, status):
    code, out, _ = ipsolve(EXAMPLES / "dispatch.lp", *limit, "-o", "s.json")
    written = strict_json(Path("s.json").read_text())
    assert (code, written["status"], len(written["columns"])) == (5, status, 16)
    assert "best point so far" in out


@pytest.fixture
def closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    yield writer
    os.close(writer)


@pytest.mark.parametrize(
    "arguments", [[DIET, "-q"], [DIET, "-q", "--json"], ["convert", DIET, "-"], ["--help"]]
)
def test_a_closed_pipe_ends_quietly(closed_pipe, arguments):
    assert finish(spawn(*arguments, stdout=closed_pipe))[::2] == (141, "")


def test_a_closed_pipe_does_not_cost_the_solution(closed_pipe, tmp_path):
    process = spawn(DIET, "-o", tmp_path / "s.json", stdout=closed_pipe, stderr=closed_pipe)
    assert finish(process).code == 141
    assert strict_json((tmp_path / "s.json").read_text())["status"] == "optimal"


def test_a_closed_log_does_not_cost_the_report(closed_pipe):
    outcome = finish(spawn(DIET, "--json", stderr=closed_pipe))
    assert (outcome.code, outcome.json["status"]) == (0, "optimal")


@pytest.mark.parametrize(
    ("flag", "path", "cause"),
    [
        ("-o", "absent/s.json", "no such folder"),
        ("-o", "folder.json", "names a folder"),
        ("-o", "m.sol", "also an input"),
        ("--plot", "absent/c.png", "no such folder"),
    ],
)
def test_an_unwritable_output_is_reported_before_the_solve(ipsolve, flag, path, cause):
    Path("folder.json").mkdir()
    Path("m.sol").write_bytes(DIET.read_bytes())
    code, out, err = ipsolve("m.sol", flag, path)
    assert (code, out) == (2, "")
    assert re.fullmatch(f"{path}: .*{cause}.*\n", err)


@posix_only
def test_a_full_disk_leaves_the_earlier_file_whole_and_still_shows_the_answer(tmp_path):
    import resource

    plan = tmp_path / "plan.json"
    plan.write_text("earlier")
    full = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (300, 300))  # noqa: E731
    uncached = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    code, out, err = finish(spawn(DIET, "-q", "-o", plan, preexec_fn=full, env=uncached))
    assert (code, plan.read_text(), list(tmp_path.iterdir())) == (2, "earlier", [plan])
    assert err.startswith(f"{plan}: cannot write")
    assert "228.06" in out


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_standard_output_is_an_error():
    with Path("/dev/full").open("w") as full:
        code, _, err = finish(spawn(DIET, "-q", stdout=full))
    assert (code, err) == (2, "standard output: cannot write: no space left on device\n")


@posix_only
def test_replacing_a_file_keeps_its_link_and_permissions(ipsolve):
    Path("real.csv").write_text("earlier")
    Path("real.csv").chmod(0o640)
    Path("link.csv").symlink_to("real.csv")
    ipsolve(DIET, "-o", "link.csv")
    assert Path("link.csv").is_symlink()
    assert Path("real.csv").read_text().startswith("kind,name")
    assert stat.S_IMODE(Path("real.csv").stat().st_mode) == 0o640


@posix_only
def test_a_named_pipe_is_written_and_not_replaced(ipsolve):
    os.mkfifo("s.csv")
    received = []
    reader = threading.Thread(
        target=lambda: received.append(Path("s.csv").read_text()), daemon=True
    )
    reader.start()
    ipsolve(DIET, "-o", "s.csv")
    reader.join(60)
    assert "column,oats," in received[0]
    assert Path("s.csv").is_fifo()


@posix_only
def test_dev_stdout_appends_to_the_file_that_the_shell_opened(tmp_path):
    (tmp_path / "log").write_text("earlier\n")
    with (tmp_path / "log").open("a") as log:
        finish(spawn(DIET, "-o", "/dev/stdout", stdout=log))
    first, _, rest = (tmp_path / "log").read_text().partition("\n")
    assert (first, strict_json(rest)["status"]) == ("earlier", "optimal")


def on_a_terminal(*arguments, **environment):
    ours, theirs = os.openpty()
    plain = {key: value for key, value in os.environ.items() if "COLOR" not in key}
    environment = plain | {"TERM": "xterm", "COLUMNS": "80", "PYTHONUTF8": "1"} | environment
    process = spawn(*arguments, stdout=theirs, stderr=theirs, env=environment)
    os.close(theirs)
    shown = b""
    with suppress(OSError):
        while chunk := os.read(ours, 4096):
            shown += chunk
    os.close(ours)
    assert finish(process).code == 0
    return shown.decode()


COLOUR = re.compile(r"\x1b\[(\d+;)*[39][0-8][;m]")


@posix_only
def test_a_terminal_gets_colour_and_progress_within_its_width():
    shown = on_a_terminal(EXAMPLES / "dispatch.lp")
    assert COLOUR.search(shown)
    assert "Reading dispatch.lp" in shown
    assert "Solving" in shown
    assert shown.rfind("\x1b[?25h") > shown.rfind("\x1b[?25l")  # the cursor is back
    assert max(map(len, re.sub(r"\x1b\[[\d;?]*\w", "", shown).splitlines())) <= 80


@posix_only
def test_a_newton_log_keeps_its_phase_on_a_terminal():
    shown = on_a_terminal(DIET, "-m", "newton-projection")
    (heading,) = re.findall(r"iter .*phase", shown)
    assert len(heading) <= 80


@pytest.mark.parametrize("name", [[], *([name] for name in SUBCOMMANDS)])
def test_help_fits_the_terminal(ipsolve, monkeypatch, name):
    monkeypatch.setenv("COLUMNS", "80")
    assert max(map(len, ipsolve(*name, "--help").out.splitlines())) <= 80


@posix_only
def test_a_batch_with_long_names_fits_the_terminal(tmp_path):
    model = named_model(tmp_path / f"first{'-and-so-on' * 8}-last.mps", ["x"])
    shown = re.sub(r"\x1b\[[\d;?]*\w", "", on_a_terminal("batch", model, "-q"))
    (row,) = re.findall(r"(?m)^first.*….*last .*[^\s]", shown)
    assert len(row) == 80


@posix_only
def test_a_terminal_honours_no_color_and_obeys_no_name(tmp_path):
    names = ["[red]a[/red]", "[/b]", ":smile:", "\x1b]0;title\x07", "\x9b31m", "\u202eb"]
    shown = on_a_terminal(named_model(tmp_path / "[link=x]m.mps", names), NO_COLOR="1")
    assert not COLOUR.search(shown)
    assert all(name in shown for name in [*names[:3], "[link=x]m.mps", r"\x1b]0;title\x07"])
    assert not any(name in shown for name in names[3:])
