"""The solve command: its report, log, flags and errors."""

import gzip
import os
import re
import sys
from dataclasses import fields, replace
from pathlib import Path

import pytest
from command import CASES, DIET, EXAMPLES, finish, highs, ipsolve_fixture, spawn  # noqa: F401

from ipsolve import __version__, pipeline
from ipsolve.cli.commands import solve
from ipsolve.options import Options
from ipsolve.result import Iteration, Projection, Residuals


@pytest.mark.parametrize("name", ["diet.mps", "transport.lp", "dispatch.lp"])
def test_examples_reach_the_optimum_that_highs_finds(ipsolve, name):
    outcome = ipsolve(EXAMPLES / name, "--json")
    report = outcome.json
    assert (outcome.code, report["status"], report["method"]) == (0, "optimal", "simplex")
    assert report["objective"] == pytest.approx(highs(EXAMPLES / name).getObjectiveValue())
    assert (
        set(report["residuals"]) == set(report["absolute_residuals"]) == {"primal", "dual", "gap"}
    )
    assert set(report["seconds"]) == {"read", "solve"}


def test_a_small_model_shows_its_values_and_the_log_goes_to_stderr(ipsolve):
    code, out, err = ipsolve(EXAMPLES / "transport.lp", "--no-vertex")
    assert code == 0
    assert re.search(r"(?m)^north_town +40 +0$", out)
    assert re.search(r"(?m)^harbour +35 +6$", out)
    assert re.search(r"iter +objective +dual obj +primal +dual +gap +step λ +β +phase", err)
    assert "phase" not in out
    assert "\x1b" not in out + err
    assert ipsolve(EXAMPLES / "transport.lp", "-q").err == ""


def test_an_infeasible_report_names_the_limits_in_conflict(ipsolve):
    outcome = ipsolve(EXAMPLES / "infeasible.lp", "--json")
    assert (outcome.code, outcome.json["objective"]) == (3, None)
    limits = {(part["name"], part["side"], part["bound"]) for part in outcome.json["conflict"]}
    needed = {("bench_hours", "upper", 160), ("table_order", "lower", 20)}
    assert limits >= needed | {("chair_order", "lower", 60)}
    assert re.search(r"row +bench_hours +<= 160", ipsolve(EXAMPLES / "infeasible.lp").out)


def test_crossed_bounds_are_named_as_the_conflict(ipsolve):
    lower, upper = ipsolve(CASES / "model-crossed-bounds.mps", "--json").json["conflict"]
    assert lower["name"] == upper["name"]
    assert lower["bound"] > upper["bound"]


def test_an_unbounded_report_gives_the_direction(ipsolve):
    outcome = ipsolve(EXAMPLES / "unbounded.lp", "--json")
    rates = {part["name"]: part["rate"] for part in outcome.json["direction"]}
    assert outcome.code == 4
    assert rates["euros_kept"] / rates["euros_to_dollars"] == pytest.approx(0.012)


def test_both_sides_infeasible_is_noted(ipsolve):
    Path("m.lp").write_text("min\n -x - y\nst\n a: x - y >= 1\n b: x - y <= 0\nend\n")
    real = pipeline.solve
    with pytest.MonkeyPatch.context() as patch:
        ray = lambda model, **options: replace(real(model, **options), ray=-model.c)  # noqa: E731
        patch.setattr(pipeline, "solve", ray)
        assert re.search("Dual +infeasible too", ipsolve("m.lp").out)
        assert ipsolve("m.lp", "--json", "-o", "s.json").json["dual_infeasible"]
    assert '"ray"' in Path("s.json").read_text()
    assert ipsolve("verify", "m.lp", "s.json").code == 0


def test_the_optimal_set_is_reported_by_name(ipsolve):
    found = ipsolve(EXAMPLES / "transport.lp", "--optimal-set", "--json").json["optimal_set"]
    assert found["unique"] is False
    assert found["columns"]["at_lower"] == ["north_valley", "south_town"]
    assert found["rows"]["inside"] == ["mill_north", "mill_south"]
    assert "not unique" in ipsolve(EXAMPLES / "transport.lp", "--optimal-set").out


def test_feasible_only_names_the_iteration(ipsolve):
    outcome = ipsolve(DIET, "--feasible-only", "--json")
    assert (outcome.code, outcome.json["status"]) == (0, "feasible")
    assert outcome.json["first_feasible"]["iteration"] <= outcome.json["iterations"]
    assert re.search(r"Feasible +at iteration \d+", ipsolve(DIET, "--feasible-only").out)


def test_rounds_and_projections_are_shown(ipsolve, monkeypatch):
    def project(model, callback, **options):
        sizes = Residuals(1.0, float("nan"), float("inf"))
        callback(Iteration(3, "newton", "", 1.0, 2.0, sizes, 0, 1.0, 40.0, 7, 1234))
        return replace(real(model), projection=Projection(2.5, False, 0.125), residuals=sizes)

    real = pipeline.solve
    monkeypatch.setattr(pipeline, "solve", project)
    _, out, err = ipsolve(DIET)
    assert re.search(r"round .* active", err)
    assert re.search(r"3 +7 .* 40\.0 +1234", err)
    assert "2.5, NOT certified" in out
    assert "β* = 0.125" in out
    assert ipsolve(DIET, "--json").json["residuals"] == {"primal": 1, "dual": None, "gap": None}


def test_the_log_of_newton_projection_has_one_heading_with_its_rounds(ipsolve):
    (heading,) = re.findall("(?m)^iter.*", ipsolve(DIET, "-m", "newton-projection").err)
    assert {"round", "β", "active"} <= set(heading.split())


def test_every_option_that_a_command_line_can_express_has_a_flag():
    flagged = {parameter.name for parameter in solve.command.params}
    only_in_python = {"callback", "weights", "client", "foreign", "warm"}
    assert {field.name for field in fields(Options)} - flagged <= only_in_python


def test_the_sense_can_be_overridden(ipsolve):
    solver = highs(DIET, run=False)
    solver.changeObjectiveSense(type(solver.getLp().sense_).kMaximize)
    solver.run()
    report = ipsolve(DIET, "--maximize", "--json").json
    assert report["objective"] == pytest.approx(solver.getObjectiveValue())
    assert ipsolve(EXAMPLES / "unbounded.lp", "--minimize", "--json").json["status"] == "optimal"


def test_integers_are_counted_and_warned_of(ipsolve):
    outcome = ipsolve(CASES / "lp-general-section.lp", "--json", "-q")
    assert outcome.json["model"]["relaxed_integers"] >= 1
    assert re.match("warning: .*relaxed", outcome.err)


def test_a_compressed_model_comes_from_stdin(ipsolve):
    outcome = ipsolve("-", "--json", stdin=gzip.compress((EXAMPLES / "transport.lp").read_bytes()))
    assert outcome.json["objective"] == pytest.approx(460)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "Missing argument"),
        (["absent.mps"], "absent.mps: cannot be read"),
        ([DIET, "--bogus"], "--bogus"),
        ([DIET, "-m", "ellipsoid"], "ellipsoid"),
        ([DIET, "--tol", "nan"], "--tol must be"),
        ([DIET, "--time-limit", "-1"], "--time-limit must be"),
        (
            [DIET, "-m", "primal-dual", "--beta-max", "1"],
            "--beta-max does not apply to primal-dual",
        ),
        ([DIET, "-m", "dual-affine", "--start", "x.csv"], "--start does not apply"),
        ([DIET, "--least-norm", "--anchor", "x.csv"], "--least-norm is an anchor at zero"),
        ([DIET, "--maximize", "--minimize"], "not both"),
        ([DIET, "--format", "lp"], "diet.mps:"),
        ([DIET, "-o", "plan.txt"], ".json, .csv or .sol"),
        ([DIET, "--plot", "picture.bmp"], ".png"),
        (["-", "-m", "affine", "--start", "-"], "only one file"),
        (["verify", DIET], "Missing argument"),
        (["batch", DIET, "--jobs", "0"], "--jobs"),
    ],
)
def test_every_error_is_a_message_and_a_json_object(ipsolve, arguments, cause):
    outcome = ipsolve(*arguments, "--json")
    assert (outcome.code, outcome.json["status"], outcome.json["objective"]) == (2, "error", None)
    assert cause in outcome.err
    assert outcome.json["error"]["message"] in outcome.err
    assert ipsolve(*arguments)[:2] == (2, "")


def test_even_a_bug_leaves_a_json_object(ipsolve, monkeypatch, capfd):
    monkeypatch.setattr(pipeline, "solve", lambda *_, **__: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        ipsolve(DIET, "--json")
    assert '"status": "error"' in capfd.readouterr().out


def imported(*arguments):
    outcome = finish(spawn(*arguments, command=[sys.executable, "-Ximporttime", "-m", "ipsolve"]))
    assert outcome.code == 0
    return outcome.out, set(re.findall(r"\| +(\w+)", outcome.err))


def test_help_and_version_load_no_numpy():
    help_text, modules = imported("--help")
    assert "click" in modules
    assert not modules & {"numpy", "rich"}
    assert all(word in help_text for word in ("Examples:", "batch", "verify", "convert"))
    version, modules = imported("--version")
    assert version == f"ipsolve {__version__}\n"
    assert not modules & {"numpy", "rich"}


def test_a_solve_in_a_pipe_loads_no_rich():
    _, modules = imported(DIET)
    assert "numpy" in modules
    assert not modules & {"rich", "matplotlib"}


def test_an_ascii_locale_can_print_the_report():
    outcome = finish(spawn(DIET, env=os.environ | {"PYTHONIOENCODING": "ascii"}))
    assert outcome.code == 0
    assert "|Ax-b|" in outcome.out


@pytest.mark.parametrize(("name", "start"), [("c.png", b"\x89PNG"), ("c.SVG", b"<?xml")])
def test_the_convergence_is_drawn(ipsolve, name, start):
    Path("m.mps").write_text(DIET.read_text().replace("diet", r"$\frac$ 模型"), encoding="utf-8")
    assert ipsolve("m.mps", "-q", "--plot", name)[::2] == (0, "")
    assert Path(name).read_bytes().startswith(start)


def test_a_solve_without_iterations_can_be_drawn(ipsolve):
    assert ipsolve(CASES / "model-crossed-bounds.mps", "--plot", "c.pdf").code == 3
    assert Path("c.pdf").read_bytes().startswith(b"%PDF")


def test_the_picture_counts_iterations_as_the_report_does(ipsolve, monkeypatch):
    axes, drawn = pytest.importorskip("matplotlib.axes"), []
    plot = axes.Axes.plot
    monkeypatch.setattr(axes.Axes, "plot", lambda *a, **k: drawn.append(a[1]) or plot(*a, **k))
    ipsolve("generate", "wide", "--rows", 20, "--columns", "2e5", "-o", "w.ipb")
    outcome = ipsolve("w.ipb", "--json", "--plot", "c.svg")
    assert "screen" in outcome.err
    assert drawn[0] == sorted(set(drawn[0]))
    assert drawn[0][-1] == outcome.json["iterations"]


def test_a_missing_matplotlib_is_reported_before_the_solve(ipsolve, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    code, _, err = ipsolve(DIET, "--plot", "c.png")
    assert (code, err.count("\n")) == (2, 1)
    assert "needs matplotlib" in err


@pytest.mark.parametrize(
    ("line", "offered"),
    [
        ("ipsolve ver", "plain,verify"),
        ("ipsolve m.lp --meth", "plain,--method"),
        ("ipsolve m.lp -m primal", "plain,primal-dual"),
        ("ipsolve m.lp -m mine", "file,mine"),
        ("ipsolve batch -m affine,dik", "plain,affine,dikin"),
        ("ipsolve batch --ref", "plain,--reference"),
        ("ipsolve convert m", "file,m"),
    ],
)
def test_the_shell_is_told_what_may_follow(ipsolve, monkeypatch, line, offered):
    monkeypatch.setenv("_IPSOLVE_COMPLETE", "bash_complete")
    monkeypatch.setenv("COMP_WORDS", line)
    monkeypatch.setenv("COMP_CWORD", str(line.count(" ")))
    assert ipsolve().out.split() == [offered]


@pytest.mark.parametrize("shell", ["bash", "zsh", "fish"])
def test_the_completion_script_calls_back(ipsolve, shell):
    assert f"_IPSOLVE_COMPLETE={shell}_complete" in ipsolve("--completion", shell).out


def test_a_small_model_loads_no_blas_and_numpys_other_parts_still_work():
    program = (
        "import sys; from ipsolve.cli import main; main(); "
        "assert not {'scipy.linalg', 'numpy.f2py.crackfortran'} & set(sys.modules); "
        "import numpy.testing; numpy.testing.assert_equal(1, 1)"
    )
    outcome = finish(spawn(DIET, "--json", command=[sys.executable, "-c", program]))
    assert (outcome.code, outcome.json["status"]) == (0, "optimal")
