"""Solution files, and `verify` and `convert`."""

import csv
import json
import shutil
import subprocess
from pathlib import Path

import highspy
import pytest
from command import (  # noqa: F401
    CASES,
    DIET,
    EXAMPLES,
    highs,
    ipsolve_fixture,
    named_model,
    strict_json,
)

from ipsolve.formats.solutions import writer as solution_writing

FORMATS = ["s.json", "s.csv", "s.sol"]
MAXIMUM = "max\n 3x + 2y + 1\nst\n a: x + y <= 4\n b: x + 3y <= 7\nbounds\n x <= 3\nend\n"
HOSTILE = [
    "[bold]x[/]",
    "=1+1",
    "+a",
    "-b",
    "@c",
    "'=d",
    "'e",
    'f",g;',
    "\x1b[2Jh",
    "%s",
    "ёж",
    "#1",
]


def edit(path, change):
    document = json.loads(Path(path).read_text())
    change(document)
    Path(path).write_text(json.dumps(document))


def test_json_holds_the_report_and_every_entry_in_file_order(ipsolve, monkeypatch):
    monkeypatch.setattr(solution_writing, "BLOCK", 4)
    report = ipsolve(DIET, "--json", "-o", "s.json").json
    written, solver = strict_json(Path("s.json").read_text()), highs(DIET)
    assert written.items() >= (report | {"format_version": 1}).items()
    assert list(written["columns"]) == solver.getLp().col_names_
    assert list(written["rows"]) == solver.getLp().row_names_
    theirs = solver.getSolution()
    for part, field, expected in [
        ("columns", "value", theirs.col_value),
        ("columns", "reduced_cost", theirs.col_dual),
        ("rows", "activity", theirs.row_value),
        ("rows", "dual", theirs.row_dual),
    ]:
        assert [it[field] for it in written[part].values()] == pytest.approx(expected, abs=1e-6)


def test_csv_is_one_plain_table(ipsolve):
    Path("m.lp").write_text(MAXIMUM)
    ipsolve("m.lp", "-o", "s.csv")
    rows = list(csv.DictReader(Path("s.csv").read_text().splitlines()))
    found = {row["name"]: (float(row["value"]), float(row["dual"])) for row in rows if row["dual"]}
    expected = {"x": (3, 1), "y": (1, 0), "a": (4, 2), "b": (6, 0)}
    assert found == {name: pytest.approx(pair, abs=1e-6) for name, pair in expected.items()}


@pytest.mark.parametrize("name", ["diet.mps", "infeasible.lp"])
def test_highs_loads_our_sol_file(ipsolve, name):
    ipsolve(EXAMPLES / name, "-o", "s.sol")
    ipsolve(EXAMPLES / name, "-o", "s.json")
    ours, solver = json.loads(Path("s.json").read_text()), highs(EXAMPLES / name, run=False)
    assert solver.readSolution("s.sol", 0) == highspy.HighsStatus.kOk
    assert solver.getSolution().col_value == [it["value"] for it in ours["columns"].values()]
    assert solver.getSolution().row_dual == [it["dual"] for it in ours["rows"].values()]


@pytest.mark.parametrize("solution", FORMATS)
@pytest.mark.parametrize(
    ("model", "status"),
    [
        (DIET, "optimal"),
        (EXAMPLES / "infeasible.lp", "infeasible"),
        (EXAMPLES / "unbounded.lp", "unbounded"),
        (CASES / "mps-fixed-names-with-spaces.mps", "optimal"),
        (CASES / "mps-no-constraints.mps", "optimal"),
    ],
)
def test_our_answers_verify(ipsolve, model, status, solution):
    ipsolve(model, "-o", solution)
    outcome = ipsolve("verify", model, solution, "--json")
    assert (outcome.code, outcome.json["holds"], outcome.json["status"]) == (0, True, status)


@pytest.mark.parametrize("solution", FORMATS)
def test_hostile_names_stay_text_and_come_back(ipsolve, solution):
    out = ipsolve(named_model("m.mps", HOSTILE), "-o", solution).out
    assert "[bold]x[/]" in out
    assert r"\x1b[2Jh" in out
    assert "\x1b" not in out
    assert ipsolve("verify", "m.mps", solution, "--json").json["status"] == "optimal"
    if solution == "s.csv":
        rows = csv.DictReader(Path(solution).read_text(encoding="utf-8").splitlines())
        assert not [row for row in rows if row["name"].startswith(tuple("=+-@"))]


@pytest.mark.parametrize(
    ("style", "proved"),
    [(-1, "optimal"), (0, "optimal"), (1, "optimal"), (2, "optimal"), (4, "feasible")],
)
@pytest.mark.parametrize("text", [MAXIMUM, MAXIMUM.replace("a:", "").replace("b:", "")])
def test_the_styles_of_highs_verify_and_fail_on_another_model(ipsolve, text, style, proved):
    Path("m.lp").write_text(text)
    highs("m.lp").writeSolution("h.sol", style)
    report = ipsolve("verify", "m.lp", "h.sol", "--json").json
    assert (report["status"], report["objective"]) == (proved, 12)
    Path("m.lp").write_text(text.replace("<= 4", "<= 3.5"))
    outcome = ipsolve("verify", "m.lp", "h.sol", "--json")
    assert (outcome.code, outcome.json["worst"][0]["violation"]) == (1, 0.5)


def test_the_objective_may_be_any_row_of_a_glpk_style_file(ipsolve):
    highs(DIET).writeSolution("h.sol", 2)
    assert ipsolve("verify", DIET, "h.sol", "--json").json["status"] == "optimal"


def test_six_digits_are_checked_as_six_digits_unless_more_is_asked(ipsolve):
    highs(DIET).writeSolution("h.sol", 1)
    report = ipsolve("verify", DIET, "h.sol", "--json").json
    assert (report["status"], report["limit"]) == ("optimal", pytest.approx(1e-4))
    assert ipsolve("verify", DIET, "h.sol", "--tol", "1e-10").code == 1


def test_a_claim_without_a_certificate_is_unproved(ipsolve):
    highs(EXAMPLES / "infeasible.lp").writeSolution("h.sol", 0)
    outcome = ipsolve("verify", EXAMPLES / "infeasible.lp", "h.sol")
    assert outcome.code == 1
    assert "no Farkas vector" in outcome.out


def test_the_worst_rows_are_named_in_order(ipsolve):
    Path("p.csv").write_text("name,value\noats,2\nbread,4\nmilk,3\n")
    outcome = ipsolve("verify", DIET, "p.csv", "--json")
    worst = [(entry["name"], entry["violation"]) for entry in outcome.json["worst"]]
    assert (outcome.code, worst) == (1, [("vitaminC", 80), ("calcium", 140), ("energy", 254)])
    assert "vitaminC" in ipsolve("verify", DIET, "p.csv").out


@pytest.mark.parametrize(
    ("model", "change", "fault", "culprit"),
    [
        ("diet.mps", lambda s: s.update(objective=200), "states an objective", None),
        ("diet.mps", lambda s: s["rows"]["fat"].update(dual=1), "duals are not", "fat"),
        ("diet.mps", lambda s: s["rows"]["fat"].update(dual=-1), "gap", None),
        ("diet.mps", lambda s: s["columns"]["eggs"].update(value=-1), "not feasible", "eggs"),
        ("diet.mps", lambda s: s["columns"]["eggs"].update(value=1e308), "not feasible", None),
        ("diet.mps", lambda s: s.update(status="infeasible"), "no Farkas", None),
        (
            "infeasible.lp",
            lambda s: s["certificate"]["farkas"].update(timber=5),
            "no contradiction",
            "timber",
        ),
        ("unbounded.lp", lambda s: s["certificate"]["ray"].update(euros_kept=9), "ray", "euros"),
        ("unbounded.lp", lambda s: s["columns"]["euros_kept"].update(value=-7), "feasible", None),
    ],
)
def test_a_tampered_answer_fails(ipsolve, model, change, fault, culprit):
    ipsolve(EXAMPLES / model, "-o", "s.json")
    edit("s.json", change)
    outcome = ipsolve("verify", EXAMPLES / model, "s.json", "--json")
    assert (outcome.code, outcome.json["status"]) == (1, "unproved")
    assert fault in " ".join(outcome.json["faults"])
    assert culprit is None or culprit in [entry["name"] for entry in outcome.json["worst"]]
    assert ipsolve("verify", EXAMPLES / model, "s.json").code == 1


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda s: s["columns"].pop("milk"), "has no value: 'milk'"),
        (lambda s: s["columns"].update(tea=1), "no such column: 'tea'"),
        (lambda s: s["columns"].update(milk="3"), "not a finite number"),
        (lambda s: s.update(columns=[]), "must be an object"),
        (lambda s: s.update(format_version=2), "version 1, not 2"),
    ],
)
def test_a_solution_that_does_not_fit_is_an_error(ipsolve, change, cause):
    ipsolve(DIET, "-o", "s.json")
    edit("s.json", change)
    code, _, err = ipsolve("verify", DIET, "s.json")
    assert code == 2
    assert cause in err


@pytest.mark.parametrize("solution", FORMATS)
def test_a_solution_cut_anywhere_raises_nothing(ipsolve, solution):
    ipsolve(DIET, "-o", solution)
    whole = Path(solution).read_bytes()
    for end in range(0, len(whole), len(whole) // 25):
        Path("cut").write_bytes(whole[:end])
        code = ipsolve("verify", DIET, "cut").code
        assert code in ((0, 1, 2) if b"bread" in whole[:end] else (1, 2))


def test_a_solution_on_stdout_moves_the_report_to_stderr(ipsolve):
    outcome = ipsolve(DIET, "-q", "-o", "-")
    assert outcome.json["columns"]["oats"]["value"] == pytest.approx(2)
    assert "Objective" in outcome.err


@pytest.mark.parametrize("target", ["out.lp", "out.mps", "OUT.MPS.gz"])
@pytest.mark.parametrize("name", ["diet.mps", "dispatch.lp"])
def test_converted_models_keep_their_optimum(ipsolve, name, target):
    expected = pytest.approx(highs(EXAMPLES / name).getObjectiveValue())
    assert ipsolve("convert", EXAMPLES / name, target)[:2] == (0, "")
    assert ipsolve(target, "--json").json["objective"] == expected
    if target.islower():
        assert highs(target).getObjectiveValue() == expected


@pytest.mark.skipif(not shutil.which("glpsol"), reason="glpsol is not installed")
@pytest.mark.parametrize(("target", "flag"), [("out.lp", "--lp"), ("out.mps", "--freemps")])
def test_glpsol_solves_a_converted_model_and_its_answer_verifies(ipsolve, target, flag):
    ipsolve("convert", EXAMPLES / "dispatch.lp", target)
    subprocess.run(["glpsol", flag, target, "-w", "g.sol"], check=True, capture_output=True)
    report = ipsolve("verify", target, "g.sol", "--json").json
    assert (report["status"], report["objective"]) == ("optimal", pytest.approx(54470))


def test_convert_works_in_a_pipe_and_checks_its_output_first(ipsolve):
    text = ipsolve("convert", "-", "-", "--to", "lp", stdin=DIET.read_bytes()).out
    report = ipsolve("-", "--json", "--format", "lp", stdin=text.encode()).json
    assert report["objective"] == pytest.approx(highs(DIET).getObjectiveValue())
    assert ipsolve("convert", "absent.mps", "out.txt").err.startswith("out.txt: ")
