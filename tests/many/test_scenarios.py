"""Scenarios beside HiGHS on models changed by hand, and the faults of a table.

`python tests/many/test_scenarios.py 20000` damages a table that many times.
"""

import csv
import random
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest
from command import DIET, EXAMPLES, ipsolve_fixture  # noqa: F401
from oracle import highs_optimum, sparse_model

from ipsolve import InputError, Model, read, scenarios, verify, write

PRICES = EXAMPLES / "prices.csv"
HEADINGS = "scenario,change,row,column,set,scale\n"


def changed_at_random(model, random, name):
    """Some lines of a table, and the model that they mean."""
    A, (m, n) = model.A.toarray(), model.shape
    keys = "c", "row_lower", "row_upper", "lower", "upper"
    v = {key: getattr(model, key).copy() for key in keys}
    i, j, digit = (int(random.integers(size)) for size in (m, n, 3))
    family = [k for k in range(n) if str(k)[0] == str(digit + 1) and k >= 10]
    pattern, row, column = f"x{digit + 1}?", f"r{i}", f"x{j}"
    lines = []
    for kind in random.choice(7, 3):
        if kind == 0:
            v["c"][family] *= 1.5
            lines.append({"change": "cost", "column": pattern, "scale": 1.5})
        elif kind == 1:
            v["c"][j] = -2
            lines.append({"change": "cost", "column": column, "set": -2})
        elif kind == 2:
            v["lower"][j] = v["upper"][j] = 0
            lines.append({"change": "bounds", "column": column, "set": 0})
        elif kind == 3:
            v["row_lower"] *= 1.25
            v["row_upper"] *= 1.25
            lines.append({"change": "rhs", "row": "*", "scale": 1.25})
        elif kind == 4:
            v["row_upper"][i] = np.inf
            lines.append({"change": "upper", "row": row, "set": np.inf})
        elif kind == 5:
            A[i, j] = digit
            lines.append({"change": "coefficient", "row": row, "column": column, "set": digit})
        else:
            A[:, family] *= 0.5
            lines.append({"change": "coefficient", "row": "*", "column": pattern, "scale": 0.5})
    changed = Model(A=A, **v, maximize=model.maximize, offset=model.offset)
    return [line | {"scenario": name} for line in lines], changed


@pytest.mark.parametrize(("seed", "how"), [*enumerate([{}, {}, {"jobs": 2}, {"vertex": False}])])
def test_each_scenario_is_that_of_highs(seed, how):
    model, random = sparse_model(seed, 25, 40), np.random.default_rng(seed)
    model.offset = 17.0
    made = [changed_at_random(model, random, f"s{k}") for k in range(25)]
    table = [line for lines, _ in made for line in lines]
    study = scenarios(model, table, columns="x3", sums={"all": "*"}, solutions=True, **how)
    assert study.decided
    assert study.base.objective == pytest.approx(highs_optimum(model)[1])
    for row, (_, changed) in zip(study.rows, made, strict=True):
        status, objective = highs_optimum(changed)
        assert (row["status"], row["objective"]) == (status, pytest.approx(objective, abs=1e-5))
        x = study.solutions[row["scenario"]].x
        if status == "optimal":
            assert changed.c @ x + 17 == pytest.approx(objective, abs=1e-5)
            assert (row["x3"], row["all"]) == pytest.approx((x[3], x.sum()))


def test_a_right_side_is_the_limit_that_a_row_has():
    model = Model([1, -1, 1], np.eye(3), [1, -np.inf, 3], [np.inf, 2, 3])
    table = [{"scenario": "s", "change": "rhs", "row": "r?", "set": 7}]
    (row,) = scenarios(model, table, columns="*").rows
    assert [row[name] for name in model.column_names] == [7, 7, 7]


def test_brackets_are_no_pattern_and_a_name_may_be_a_heading():
    model = Model([1, 1, 1], np.eye(3), 1, column_names=["f[1]", "f1", "status"])
    table = [{"scenario": "s", "change": "lower", "column": "f[*]", "set": 5}]
    (row,) = scenarios(model, table, columns="*").rows
    assert (row["f[1]"], row["f1"], row["status_"], row["status"]) == (5, 1, 1, "optimal")


def test_a_scenario_may_mend_an_infeasible_base():
    pandas = pytest.importorskip("pandas")
    model = Model([1], [[1]], row_lower=5, upper=2)
    table = {"scenario": ["a", "b"], "change": ["none", "upper"], "column": [None, "x0"]}
    study = scenarios(model, pandas.DataFrame(table | {"set": [None, 9]}))
    assert [(row["status"], row["objective"]) for row in study.rows] == [
        ("infeasible", None),
        ("optimal", 5),
    ]


def test_a_spreadsheets_table(ipsolve):
    text = "Winter study;;\r\n\r\nScenario;Change;Column;Row;Scale;Set;Note\r\n"
    text += "rôti;Cost;oats;;1,5;;dear\r\n;Upper;milk;;;∞;\r\n;rhs;;calcium;;1.200,5;\r\n"
    Path("t.csv").write_text(text, encoding="utf-16", newline="")
    model = read(DIET)
    model.c[0], model.upper[1], model.row_lower[2] = 33, np.inf, 1200.5
    (row,) = ipsolve("scenarios", DIET, "t.csv", "--json").json["rows"]
    assert (row["scenario"], row["objective"]) == ("rôti", pytest.approx(highs_optimum(model)[1]))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("b,cost,,oat,1,", "no column named 'oat'"),
        ("b,rhs,iron*,,1,", "no row that matches 'iron*'"),
        ("b,price,,oats,1,", "must be one of"),
        ("b,cost,fat,oats,1,", "name just the column"),
        ("b,cost,,oats,1,2", "either set or scale"),
        ("b,cost,,oats,,", "either set or scale"),
        ("b,cost,,oats,,20%", "not a number"),
        ("b,cost,,oats,inf,", "gives inf"),
        ("b,cost,,oats,,1e308", "gives inf"),
        ("b,lower,,oats,inf,", "gives inf"),
        ("b,upper,protein,,,0", "cannot be scaled by zero"),
        ("b,rhs,energy,,1,", "two limits"),
        ("b,coefficient,fat,cabbage,,2", "no coefficient"),
        ("b,none,,oats,,", "none takes no"),
    ],
)
def test_a_fault_is_refused_with_its_line_before_any_solve(ipsolve, line, cause):
    Path("t.csv").write_text(f"{HEADINGS}a,cost,,oats,1,\n{line}\n")
    code, out, err = ipsolve("scenarios", DIET, "t.csv", "-o", "r.csv")
    assert (code, out, err[:9], cause in err) == (2, "", "t.csv:3: ", True), err
    assert not Path("r.csv").exists()


@pytest.mark.parametrize("headings", ["name,kind,column,set", "scenario,change,column,scale (%)"])
def test_headings_that_could_be_misread(ipsolve, headings):
    Path("t.csv").write_text(f"{headings}\na,cost,oats,120\n")
    outcome = ipsolve("scenarios", DIET, "t.csv")
    assert (outcome.code, outcome.err[:6]) == (2, "t.csv:")


@pytest.mark.parametrize("files", ["plans/{}.csv", "plans/{}.sol", "plans"])
def test_whole_solutions_hold_on_their_own_models(ipsolve, files):
    Path("t.csv").write_text(f"{HEADINGS}../up,cost,,oats,50,\ndry,upper,,milk,0,\n")
    arguments = "scenarios", DIET, "t.csv", "--solutions", files, "-o", "r.csv"
    assert ipsolve(*arguments).code == 0
    dear, dry = read(DIET), read(DIET)
    dear.c[0], dry.upper[1] = 50, 0
    first, second = sorted(Path("plans").iterdir())
    assert (first.stem, verify(dear, first).status) == ("..%2Fup", "optimal")
    second.unlink()
    assert "has 1 of 2" in ipsolve(*arguments).err
    assert verify(dry, second).status == "infeasible"


def test_the_table_on_the_screen_and_in_the_file(ipsolve):
    write(read(DIET), "diet.lp")
    code, out, _ = ipsolve("scenarios", "diet.lp", PRICES, "--columns", "oats", "-o", "r.csv")
    rows = list(csv.DictReader(Path("r.csv").read_text().splitlines()))
    assert (code, [row["scenario"] for row in rows[:3]]) == (0, ["today", "dear oats", "no dairy"])
    assert float(rows[0]["objective"]) == pytest.approx(highs_optimum(read(DIET))[1])
    assert ["dear", "oats", "optimal", "250.06437", "2"] in map(str.split, out.splitlines())


def test_a_damaged_table_is_solved_or_refused(count=150):
    model, chance = read(DIET), random.Random(0)
    pieces = [*(bytes([byte]) for byte in b',;\t"\n\r *?[]#-.0\0\xff'), b"inf", b"1e999", b"set"]
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(count):
            data = bytearray(PRICES.read_bytes())
            for _ in range(chance.randint(1, 3)):
                at = chance.randrange(len(data))
                data[at : at + chance.choice([0, 1, 1, 9])] = chance.choice([*pieces, b""])
            (path := Path(folder, "t.csv")).write_bytes(data)
            try:
                assert scenarios(model, path).decided, data
            except InputError as error:
                assert error.file == str(path), data


if __name__ == "__main__":
    test_a_damaged_table_is_solved_or_refused(int(sys.argv[1]))
