"""AMPL's protocol: the .sol file line by line, and through Pyomo's client beside HiGHS."""

import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from command import ipsolve_fixture  # noqa: F401
from model_files import NL
from pytest import approx

TEXT = (NL / "mix.nl").read_text()


def answer(ipsolve, *arguments, text=TEXT, objno=0):
    """The message, the duals, the values, the code and the suffixes."""
    Path("m.nl").write_text(text)
    assert ipsolve("m", "-AMPL", *arguments).code == 0
    message, rest = Path("m.sol").read_text().split("\n\nOptions\n3\n1\n1\n0\n")
    numbers, rest = rest.split(f"objno {objno} ")
    rows, duals, columns, values, *point = map(float, numbers.split())
    assert (duals, values) in ((rows, columns), (0, 0)) and len(point) == duals + values
    code, *blocks = rest.split("suffix ")
    suffixes = {}
    for block in blocks:
        head, name, *entries = block.splitlines()
        kind, *sizes, lines = map(int, head.split())
        table, entries = entries[:lines], entries[lines:]
        assert sizes == [len(entries), len(name) + 1, sum(len(line) + 1 for line in table)]
        shown = dict(map(str.split, table)).get if table else float
        suffixes[name, kind & 3] = {int(k): shown(v) for k, v in map(str.split, entries)}
    return message, point[: int(duals)], point[int(duals) :], int(code), suffixes


def test_an_optimum(ipsolve):
    message, duals, x, code, suffixes = answer(ipsolve)
    assert "optimal; objective 29.25" in message
    assert (duals, x, code) == (approx([0, 1.5, 0, -1]), approx([4.75, 2.5, -1, 4]), 0)
    assert suffixes == {
        ("sstatus", 0): {0: 1, 1: 4, 2: 1, 3: 4},
        ("sstatus", 1): {0: 1, 1: 4, 2: 1, 3: 5},
        ("ipopt_zU_out", 0): approx({1: 0.5, 3: 1.5}),
    }


def test_its_own_basis_needs_no_pivot(ipsolve):
    suffixes, given = answer(ipsolve)[4], ""
    for kind in 0, 1:
        entries = "".join(f"{k} {v:.0f}\n" for k, v in suffixes["sstatus", kind].items())
        given += f"S{kind} 4 sstatus\n{entries}"
    text = TEXT.replace("S0 2 sstatus\n0 1\n1 4\n", given)
    assert "\n0 simplex iterations" in answer(ipsolve, text=text)[0]


def test_arguments_win_over_the_variable(ipsolve, monkeypatch):
    monkeypatch.setenv("ipsolve_options", "method = affine maxiter 1 presolve 0 wantsol=1")
    message, _, x, code, _ = answer(ipsolve, "method=combined")
    assert ("1 combined iterations" in message, len(x), code) == (True, 4, 400)
    assert "only the last method counts: combined" in message


@pytest.mark.parametrize(
    ("change", "arguments", "code", "says"),
    [
        (("1 13.5", "1 -9"), ["iis"], 200, "in conflict: row r1 <= -10.5"),
        (("r\n0 1 8\n1 13.5\n2 -2", "r\n3\n3\n3"), [], 300, "unbounded"),
        (("", ""), ["feasible_only=1"], 403, "feasible"),
        (("", ""), ["colour=red"], 510, "unknown option 'colour'"),
        (("", ""), ["tol"], 510, "has no value"),
        (("", ""), ["objno=2"], 510, "objno must be a whole number from 0 to 1"),
        (("", ""), ["exact"], 0, "proved exactly; objective 117/4"),
        (("", ""), ["optimal_set", "method=combined"], 0, "the optimum is unique"),
        (("", ""), ["mip_rel_gap=0.1"], 0, "the option mip_rel_gap has no effect"),
        (("", ""), ["wantsol=2"], 0, "the option wantsol has no effect"),
        (("C2\nn0", "C2\no43\nv0"), [], 510, "row r2 is not linear"),
        (("3 0.5\n", ""), [], 510, "cut short"),
        (("g3", "?"), [], 510, "no .nl file"),
        ((" 0 0 0 0 0\t# dis", " 0 1 0 0 0\t#"), [], 510, "set relax=1"),
        ((" 0 0 0 0 0\t# dis", " 0 1 0 0 0\t#"), ["relax"], 0, "is relaxed"),
    ],
)
def test_the_file_says_why(ipsolve, change, arguments, code, says):
    found = answer(ipsolve, *arguments, text=TEXT.replace(*change))
    assert found[3] == code and says in found[0]


def test_options_that_work_are_not_called_idle(ipsolve):
    assert "no effect" not in answer(ipsolve, "relax=0", "solver=ipm", "wantsol=1", "outlev=1")[0]


@pytest.mark.parametrize(("objno", "objective"), [(0, 0), (1, 29.25), (2, 5)])
def test_objno_chooses_the_objective(ipsolve, objno, objective):
    text = TEXT.replace(" 4 4 1 1 1", " 4 4 2 1 1") + "O1 0\nn5\nG1 1\n1 1\n"  # minimise 5 + x1
    message = answer(ipsolve, f"objno={objno}", text=text, objno=objno - 1)[0]
    assert f"optimal; objective {objective}\n" in message and "only the first" not in message


def test_the_conflict_is_a_suffix(ipsolve):
    """2 x0 + x1 <= -10.5, with x0 and x1 at least 0."""
    suffixes = answer(ipsolve, "iisfind=1", text=TEXT.replace("1 13.5", "1 -9"))[4]
    assert suffixes == {("iis", 0): {0: "low", 1: "low"}, ("iis", 1): {1: "upp"}}


def test_ranges_are_suffixes(ipsolve):
    """x1 has the reduced cost 0.5 at its upper bound. Row 0 is slack, at 6.25 in [1, 8]."""
    suffixes = answer(ipsolve, "ranging=1")[4]
    assert (suffixes["sensobjlo", 0][1], suffixes["sensobjhi", 0][1]) == approx((1.5, np.inf))
    assert (suffixes["sensrhslo", 1][0], suffixes["sensrhshi", 1][0]) == approx((6.25, np.inf))


@pytest.mark.parametrize(
    ("variable", "arguments", "file"),
    [
        ("log_file=o'neil", [], "o'neil"),
        ("log_file = 'o''neil = a' vertex \"on\"", [], "o'neil = a"),
        ('"log_file=a b"', [], "a b"),
        ("", ['log_file="a b"', 'vertex="on"', "tol='1e-7'"], "a b"),
        ("", ["log_file=it's 'a'"], "it's 'a'"),
    ],
)
def test_quotes_count_only_round_a_value(ipsolve, monkeypatch, variable, arguments, file):
    monkeypatch.setenv("ipsolve_options", variable)
    assert answer(ipsolve, *arguments)[3] == 0 and Path(file).exists()


@pytest.mark.parametrize(
    ("given", "repeated"),
    [
        ("9 2 1 0 6 20130207 0 4 0 240", "9 2 1 0 6 20130207 0 4 0 240 4 4 4 4"),
        ("9 2 3 0 6 7 0 4 0 240 1e-06", "11 2 3 0 6 7 0 4 0 240 4 4 4 4 1e-06"),
        ("3 1 3 0 0.5", "5 1 3 0 4 4 4 4 0.5"),
        ("0", "3 1 1 0 4 4 4 4"),
    ],
)
def test_the_headers_options_are_repeated(ipsolve, given, repeated):
    Path("m.nl").write_text(TEXT.replace("g3 1 1 0", f"g{given}"))
    ipsolve("m", "-AMPL")
    assert f"Options {repeated} " in Path("m.sol").read_text().replace("\n", " ")


@pytest.mark.parametrize("imports", [True, False])
def test_pyomos_client_reads_the_conflict(imports):
    pyo = pytest.importorskip("pyomo.environ")
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(2), bounds=(0, None))
    model.rows = pyo.ConstraintList()
    for row in model.x[0] + model.x[1] <= 5, model.x[1] <= 9, model.x[0] + model.x[1] >= 8:
        model.rows.add(row)
    if imports:
        model.iis = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    command = shutil.which("ipsolve", path=Path(sys.executable).parent)
    solver = pyo.SolverFactory("asl:ipsolve", executable=command)
    found = solver.solve(model, options={"iisfind": 1})
    assert found.solver.termination_condition == "infeasible"
    assert not imports or [model.iis.get(row) for row in model.rows.values()] == [3, None, 1]


def test_with_no_model_there_is_no_file(ipsolve):
    assert ipsolve("absent", "-AMPL").code == 2 and not Path("absent.sol").exists()


@pytest.mark.parametrize("sense", [1, -1])
def test_pyomos_client_agrees_with_highs(sense):
    pyo = pytest.importorskip("pyomo.environ")
    command = shutil.which("ipsolve", path=Path(sys.executable).parent)
    asl, found = pyo.SolverFactory("asl:ipsolve", executable=command), []
    assert asl.available() and asl.version()
    for solver in asl, pyo.SolverFactory("highs"):
        model, random = pyo.ConcreteModel(), np.random.default_rng(0)
        model.x = pyo.Var(range(8), bounds=(-1, 2))
        model.dual, model.rows = pyo.Suffix(direction=pyo.Suffix.IMPORT), pyo.ConstraintList()
        c, *rows = (
            sum(a * model.x[j] for j, a in enumerate(r)) for r in random.normal(size=(7, 8))
        )
        model.cost = pyo.Expression(expr=c + 5)
        model.goal = pyo.Objective(expr=model.cost, sense=sense)
        for k, row in enumerate(rows):
            model.rows.add([row <= 1, row + 1 == 2, (-1, row, 1)][k % 3])
        pyo.assert_optimal_termination(solver.solve(model, options={"time_limit": 60}))
        found.append(
            [*(x.value for x in model.x.values()), *map(model.dual.get, model.rows.values())]
        )
    assert found[0] == approx(found[1], abs=1e-7)
