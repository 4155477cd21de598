"""Checkpoints, traces and the log, as the command gives them."""

import csv
import io
import pkgutil
import re
import signal
import sys
import threading
from dataclasses import replace

import pytest
from command import DIET, EXAMPLES, finish, ipsolve_fixture, posix_only, spawn, strict_json  # noqa: F401

from ipsolve.cli.display.log import IterationLog
from ipsolve.cli.display.screen import Screen
from ipsolve.cli.display.watch import seconds_left
from ipsolve.result import Iteration, Residuals

DISPATCH = EXAMPLES / "dispatch.lp"
LINE = Iteration(1, "combined", "optimise", -1.2e11, -3.4e-5, Residuals(1, 1, 1), 0.0, 0.5, 0.01)
# The command, which signals itself in the middle of its sixth step.
SIGNALLED = """
import itertools, os, sys
from ipsolve.cli import main
from ipsolve.driver import checkpoint
from ipsolve.linalg.kkt.system import System
number, factor, calls = int(sys.argv[1]), System.factor, itertools.count()
if number == 9:
    checkpoint.LONGEST_INTERVAL = 0
def signalling(*arguments):
    if next(calls) == 6:
        os.kill(os.getpid(), number)
    factor(*arguments)
System.factor = signalling
sys.exit(main(sys.argv[2:]))
"""


@posix_only
@pytest.mark.parametrize("name, code", [("SIGTERM", 130), ("SIGKILL", -9)])
def test_the_same_command_goes_on_after_a_signal(ipsolve, name, code):
    arguments = DISPATCH, "-m", "combined", "--json"
    whole = ipsolve(*arguments).json
    command = [sys.executable, "-c", SIGNALLED, str(int(getattr(signal, name)))]
    assert finish(spawn(*arguments, "--checkpoint", "c", command=command)).code == code
    resumed = ipsolve(*arguments, "--checkpoint", "c", "-o", "plan.csv")
    assert re.search(r"\n +5 .* resume ", resumed.err)
    for key in "status", "objective", "iterations", "first_feasible":
        assert resumed.json[key] == whole[key]
    refused = ipsolve(*arguments, "--checkpoint", "c", "--beta-max", 0.5)
    assert refused.code == 2 and "c: the checkpoint has other options (--beta-max" in refused.err


@pytest.mark.parametrize(
    "arguments, cause",
    [
        (["--checkpoint", "no/c"], "no such folder"),
        (["--checkpoint", "c.csv", "-o", "./c.csv"], "two outputs"),
        (["--checkpoint", "c", "-m", "simplex"], "--checkpoint does not apply"),
        (["--trace", "no/t.csv"], "no such folder"),
        (["--trace", "t.csv", "-o", "t.csv"], "two outputs"),
        (["--trace", "t.txt"], ".csv or .jsonl"),
    ],
)
def test_refusals_come_before_the_model_is_read(ipsolve, arguments, cause):
    outcome = ipsolve("missing.mps", *arguments)
    assert outcome.code == 2 and cause in outcome.err


@pytest.mark.parametrize("method", ["auto", "combined", "newton-projection"])
def test_the_trace_has_every_line_of_the_log(ipsolve, tmp_path, method):
    outcome = ipsolve(DISPATCH, "-m", method, "--trace", "t.csv", "--json")
    ipsolve(DISPATCH, "-m", method, "--trace", "t.jsonl", "-q")
    rows = list(csv.DictReader(io.StringIO((tmp_path / "t.csv").read_text())))
    records = list(map(strict_json, (tmp_path / "t.jsonl").read_text().splitlines()))
    logged = re.findall(r"(?m)^ +\d+ .* (\d+\.\d\d)$", outcome.err)
    assert logged == [f"{float(row['seconds']):.2f}" for row in rows] != []
    for row, record in zip(rows, records, strict=True):
        texts = {name: "" if value is None else str(value) for name, value in record.items()}
        assert row | {"seconds": 0} == texts | {"seconds": 0}
        assert record["format_version"] == 1 and record["absolute_primal_residual"] >= 0
    assert 0 < records[-1]["factorizations"] <= outcome.json["factorizations"]


def test_as_published_the_residual_falls_by_one_less_the_step(ipsolve, tmp_path):
    ipsolve("generate", "dense", "-o", "m.mps")
    ipsolve("m.mps", "-m", "affine", "--as-published", "--trace", "t.jsonl", "--max-iterations", 1)
    start, first = map(strict_json, (tmp_path / "t.jsonl").read_text().splitlines())
    expected = (1 - first["step"]) * start["absolute_primal_residual"]
    assert first["absolute_primal_residual"] == pytest.approx(expected, abs=1e-9)


def test_the_log_gives_the_sizes_after_presolve(ipsolve, tmp_path):
    (tmp_path / "m.lp").write_text("min\n x + y\nst\n x >= 1\n y >= 2\nend\n")
    assert "presolve left 0 rows, 0 columns and 0 nonzeros" in ipsolve("m.lp").err
    assert "presolve" not in ipsolve("m.lp", "--no-presolve").err


@pytest.mark.parametrize("method", ["primal-dual", "combined", "newton-projection"])
def test_the_log_fits_80_columns(method):
    screen = Screen(stream := io.StringIO())
    screen.width, log = 80, IterationLog(screen)
    for phase, seconds in ("optimise", 99_999.0), ("feasibility", 9.999), ("feasibility", 3600.0):
        log.add(replace(LINE, method=method, phase=phase, seconds=seconds))
    _, *lines = stream.getvalue().splitlines()
    assert [line.split()[-1] for line in lines] == ["seconds", "99999", "10.0", "3600"]
    assert len(set(map(len, lines))) == 1 and len(lines[0]) <= 80
    assert "dual obj" in lines[0] or method == "newton-projection"


@pytest.mark.parametrize(
    "step, doing",
    [
        ("ipsolve.formats.reading.read_with_progress", "reading"),
        ("ipsolve.pipeline.reduce", "presolve"),
        ("ipsolve.pipeline.Pivoting", "crossover"),
        ("ipsolve.cli.commands.solve.write_output", "writing"),
    ],
)
def test_a_silent_step_gets_a_line_in_a_pipe(ipsolve, monkeypatch, step, doing):
    heard, write, original = threading.Event(), Screen.line, pkgutil.resolve_name(step)

    def listening(screen, *spans):
        write(screen, *spans)
        if f"{doing} ... " in str(spans):
            heard.set()

    def slow(*arguments):
        assert heard.wait(30)
        return original(*arguments)

    monkeypatch.setattr("ipsolve.cli.display.heartbeat.FIRST_SILENCE", 0.02)
    monkeypatch.setattr(Screen, "line", listening)
    monkeypatch.setattr(step, slow)
    threads = threading.active_count()
    outcome = ipsolve(DIET, "-m", "primal-dual", "--vertex", "-o", "plan.csv")
    assert re.search(rf"(?m)^{doing} \.\.\. \d+ s$", outcome.err)
    assert threading.active_count() == threads


def test_the_time_left_follows_a_steady_pace():
    """Half a digit an iteration, at 3 s each."""
    lines = [
        replace(LINE, number=k, residuals=Residuals(0, 0, 10 ** (-k / 2)), seconds=3.0 * k)
        for k in range(10)
    ]
    assert seconds_left(lines, 1e-8) == pytest.approx(7 * 3)
    assert seconds_left(lines[:2], 1e-8) == seconds_left(lines, 1e-3) == 0


@pytest.mark.parametrize(
    "method, panels",
    [("combined", ["step λ", "β"]), ("primal-dual", ["step λ"]), ("simplex", [])],
)
def test_the_plot_has_a_panel_for_what_the_method_has(ipsolve, monkeypatch, method, panels):
    figures = []
    figure = pytest.importorskip("matplotlib.figure").Figure
    monkeypatch.setattr(figure, "savefig", lambda self, *_, **__: figures.append(self))
    ipsolve(DISPATCH, "-m", method, "--plot", "p.svg")
    assert [axes.get_ylabel() for axes in figures[0].axes] == ["relative size", *panels]
