"""LP files as other solvers write and read them."""

import numpy as np
import pytest
from model_files import read_text

import ipsolve
from ipsolve import InputError

GUROBI = "\\ LP format - for model browsing. Use MPS format to capture full model detail.\n"


def test_moseks_row_with_two_sides():
    model = read_text("min\n x\nst\n c:: 2 <= x + y <= 5\nend\n")
    assert (model.row_names, *model.row_lower, *model.row_upper) == (["c"], 2, 5)


@pytest.mark.parametrize("heading", ["subjectto", "subject"])
def test_headings_of_xpress(heading):
    model = read_text(f"min\n x\n{heading}\n a: x >= 1\ndelayed rows\n b: x >= 2\nend\n")
    assert model.row_lower.tolist() == [1, 2]


def test_a_row_may_have_any_word_as_its_name():
    model = read_text("min\n x\nst\n r-3: x-y >= 1\n 2nd: 2y >= 2\nend\n")
    assert model.row_names == ["r-3", "2nd"] and model.A.toarray().tolist() == [[1, -1], [0, 2]]


@pytest.mark.parametrize("heading", [GUROBI, ""])
def test_gurobis_names_where_only_spaces_part_the_tokens(heading):
    rows = "Subject To\n c: 2nd + 2 r-3 >= 1e+01\nBounds\n -5 <= r-3 <= 4\nEnd\n"
    model = read_text(f"{heading}Minimize\n 3 2nd + r-3\n{rows}")
    assert model.column_names == ["2nd", "r-3"] and model.A.toarray().tolist() == [[1, 2]]
    assert (model.row_lower[0], model.lower[1]) == (10, -5)


def test_names_are_not_guessed_where_the_spacing_is_mixed():
    with pytest.raises(InputError):
        read_text("min\n x-y + 3 2nd\nst\n c: x >= 1\nend\n")


@pytest.mark.parametrize(("heading", "warns"), [("Integers", True), ("Generals", False)])
def test_an_unbounded_column_under_integers(heading, warns):
    model = read_text(f"min\n x + y\nst\n c: x + y >= 1\nBounds\n y <= 3\n{heading}\n x y\nEnd\n")
    assert model.upper.tolist() == [np.inf, 3]
    assert [":8: 'x' under Integers" in warning for warning in model.warnings] == [True] * warns


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("End\n", ":1: the file holds no model"),
        ("min\n x\nst\n c: x >= 1\nBounds\n x <=\nEnd\n", ":6: the bound has no value"),
        ("min\n x\nst\n c: x >= 1\nBounds\n x\nEnd\n", ":6: the bound has no value"),
        (
            "NAME\nROWS\n N c\nCOLUMNS\n x c 1\nBOUNDS\n UP BND x\nENDATA\n",
            ":7: the bound has no value",
        ),
    ],
)
def test_messages_say_what_is_missing(text, message):
    with pytest.raises(InputError, match=message):
        read_text(text)


def test_names_that_cplex_takes_for_exponents_are_changed(tmp_path):
    model = ipsolve.Model([1] * 5, [[1] * 5], 1, column_names=["e", "E", "e1", "ee", "eggs"])
    assert ipsolve.write(model, tmp_path / "m.lp")
    assert ipsolve.read(tmp_path / "m.lp").column_names == ["_e", "_E", "_e1", "_ee", "eggs"]
