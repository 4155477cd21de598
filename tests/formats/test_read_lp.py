import numpy as np
import pytest
from model_files import assert_same, read_text

from ipsolve import InputError

INF = np.inf
PLAIN = """Minimize
 cost: 2 x + 5 y
Subject To
 need: x >= 4
 cap: 3 x + y <= 20
Bounds
 x <= 6
End
"""


def edited(old, new):
    assert old in PLAIN
    return read_text(PLAIN.replace(old, new))


def test_the_plain_file():
    model = read_text("\\Problem name: my plan\n" + PLAIN)
    assert (model.row_names, model.column_names) == (["need", "cap"], ["x", "y"])
    assert model.A.toarray().tolist() == [[1, 0], [3, 1]]
    assert (model.c.tolist(), model.upper.tolist()) == ([2, 5], [6, INF])
    assert (model.row_lower.tolist(), model.row_upper.tolist()) == ([4, -INF], [INF, 20])
    assert (model.name, model.warnings) == ("my plan", ())


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("\n", " ", None),
        ("\n ", "\n", None),
        ("Minimize\n cost:", "min:", None),
        ("Subject To", "SUBJECT   TO:", None),
        ("2 x + 5 y", "2*x - -5y + 0", None),
        ("x >= 4", "x + 3 >= 7", None),
        ("x >= 4", "-1 + x - 2 >= +1", None),
        ("x >= 4", "4 <= x", None),
        ("x >= 4", "4 <= 1 x <= +Infinity", None),
        ("x >= 4", "1e30 >= x + 1 >= 5", None),
        ("x >= 4", "x + y – y ≥ 4", None),
        ("x <= 6", "6 >= x >= 0", None),
        ("x <= 6", "x <= 1\n x <= 6\n y <= 1e+30", None),
        ("End", "Binaries\nGenerals\nSemi-Continuous\nsemis\nSOS\nEnd", None),
        (" cap:", "Lazy Constraints\n cap:", ":5: lazy constraints"),
        (" cap:", "Lazy Constraints 2\n cap:", ":5: lazy constraints"),
        ("Bounds", "User Cuts\n cut: x + y <= 1\nBounds", ":7: user cuts"),
        ("Bounds", "\\* two\n lines *\\\nBounds", ":6: the comment is read as going on"),
        ("End\n", "", ":7: the file has no End"),
        ("End\n", "End\n x <= 1", ":9: text after End"),
    ],
)
def test_other_ways_to_say_the_same(old, new, warning):
    model = edited(old, new)
    assert_same(model, read_text(PLAIN))
    assert [warning in text for text in model.warnings] == ([True] if warning else [])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Minimize", "Minimize multi-objectives", ":1: multiple objectives"),
        ("Subject", "Maximize\n x\nSubject", ":3: multiple objectives"),
        ("2 x + 5 y", "2 x 5 y", ":2: expected a + or - sign"),
        ("2 x + 5 y", "2 x * y", ":2: quadratic"),
        ("2 x + 5 y", "2 x^2", ":2: quadratic"),
        (
            "2 x + 5 y",
            "2 (x + y)",
            ":2: expected a + or - sign, or Subject To, but found '(x'; par",
        ),
        ("2 x + 5 y", "2 x + nan", ":2: expected a number or a name"),
        ("2 x + 5 y", "2 x + inf", "constant is not finite"),
        ("2 x + 5 y", "1e999 x", ":2: the coefficient of 'x' is not finite"),
        ("2 x + 5 y", "2 x + 5 y;", "lp_solve"),
        ("x >= 4", "x + [ x * y ] >= 4", ":4: quadratic"),
        ("x >= 4", "y = 1 -> x >= 4", ":4: indicator"),
        ("x >= 4", "x >= 4,5", "write decimals with a point"),
        ("x >= 4", "x >= y", ":4: expected a number as the right-hand side"),
        ("x >= 4", "x >= 4 + y", ":4: expected a new line after the right-hand side"),
        ("x >= 4", "x >= 4 y", ":4: expected a new line after the right-hand side"),
        ("x >= 4", "1 <= x >= 4", ":4: a row with two sides"),
        ("x >= 4", "x >= inf", ":4: no value can meet"),
        ("x >= 4", "S1:: x:1 y:2", ":4: unexpected colon"),
        ("x >= 4", "x", ":5: expected a + or - sign, or <="),
        ("x <= 6", "2 x <= 6", ":7: expected <=, >= or = (a bound takes no coefficient)"),
        ("x <= 6", "x = inf", ":7: no value can meet"),
        ("6\nEnd\n", "", ":7: the file stops where a number should come"),
        ("End", "Semi-continuous\n x\nEnd", ":9: semi-continuous"),
        ("End", "General Constraints\n g: x = MAX ( y , 3 )\nEnd", ":9: general constraints"),
        ("End", "PWLObj\n x: (1, 1) (2, 2)\nEnd", ":9: piecewise-linear"),
    ],
)
def test_refusals_name_the_line_and_the_cause(old, new, message):
    with pytest.raises(InputError) as refusal:
        edited(old, new)
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    "name",
    [
        *["end", "st", "bounds", "max", "gen", "bin", "free", "semi", "sos", "subject", "int"],
        *["e1", "inflow", "x[-1,a+b]", "f(a-b)", "x[1][2]", "ж–ж", "a/b", "..P1", "$x", "x;y"],
    ],
)
def test_unusual_names(name):
    model = read_text(
        f"min\n {name} + 2 y\nst\n {name}: y + 3 {name} >= 1\n {name} - y <= 7\n"
        f"bounds\n {name} free\n {name} <= 4\ngenerals\n {name}\n y\nend"
    )
    assert (model.column_names, model.row_names) == ([name, "y"], [name, "c2"])
    assert model.A.toarray().tolist() == [[3, 1], [1, -1]]
    assert (model.lower[0], model.upper[0], model.integers.tolist()) == (-INF, 4, [0, 1])


@pytest.mark.parametrize("objective", ["min\n", "min\n obj:\n", "min\n obj: 0\n", "min 0 x\n", ""])
def test_an_empty_objective(objective):
    model = read_text(f"{objective}Subject To\n - x >= -1\nEnd")
    assert (model.c.tolist(), model.A.toarray().tolist()) == ([0], [[-1]])


def test_empty_rows():
    model = read_text("min x\nst\n a: >= -1\n b: 0 x <= 2\n c: 0 >= -3\n -x >= -4\nend")
    assert model.A.toarray().tolist() == [[0], [0], [0], [-1]]
    assert model.row_lower.tolist() == [-1, -INF, -3, -4]


def test_every_row_gets_a_name_of_its_own():
    model = read_text("min x\nst\n x >= 1\n c1: x >= 2\n c1: x >= 3\n 7: x >= 4\n x >= 5\nend")
    assert model.row_names == ["c1_1", "c1", "c1_3", "7", "c5"]
    assert model.warnings == ("<stream>:5: the row's name is already taken, so it becomes 'c1_3'",)


def test_constants_as_gurobi_and_glpk_write_them():
    gurobi = read_text("Minimize\n x + 7 Constant\nSubject To\nBounds\n Constant = 1\nEnd")
    assert gurobi.c @ gurobi.lower + gurobi.offset == 7
    glpk = edited("Subject", "\\* constant term = -7.5 *\\\nSubject")
    assert glpk.offset == -7.5 and ":3: the objective's constant" in glpk.warnings[0]


def test_a_binary_column_keeps_tighter_bounds():
    model = edited("x <= 6", "x = 1\n y free\nBinary\n x y")
    assert (model.lower.tolist(), model.upper.tolist()) == ([1, 0], [1, 1])


def test_a_negative_upper_bound_leaves_the_lower_at_zero():
    model = edited("x <= 6", "x <= -6")
    assert model.lower[0] == 0 and ":7: the lower bound of 'x' is above" in model.warnings[0]
