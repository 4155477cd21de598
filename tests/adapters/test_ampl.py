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


def answer(ipsolve, *arguments, text=TEXT):
    """The message, the duals, the values, the code and the suffixes."""
    Path("m.nl").write_text(text)
    assert ipsolve("m", "-AMPL", *arguments).code == 0
    message, rest = Path("m.sol").read_text().split("\n\nOptions\n3\n1\n1\n0\n")
    numbers, rest = rest.split("objno 0 ")
    rows, duals, columns, values, *point = map(float, numbers.split())
    assert (duals, values) in ((rows, columns), (0, 0)) and len(point) == duals + values
    code, *blocks = rest.split("suffix ")
    suffixes = {}
    for block in blocks:
        head, name, *entries = block.splitlines()
        kind, *sizes = map(int, head.split())
        assert sizes == [len(entries), len(name) + 1, 0, 0]
        suffixes[name, kind & 3] = {int(k): float(v) for k, v in map(str.split, entries)}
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


@pytest.mark.parametrize(
    ("change", "arguments", "code", "says"),
    [
        (("1 13.5", "1 -9"), ["iis"], 200, "in conflict: row r1 <= -10.5"),
        (("r\n0 1 8\n1 13.5\n2 -2", "r\n3\n3\n3"), [], 300, "unbounded"),
        (("", ""), ["feasible_only=1"], 403, "feasible"),
        (("", ""), ["colour=red"], 510, "unknown option 'colour'"),
        (("", ""), ["tol"], 510, "has no value"),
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
