"""Start and anchor files as spreadsheets save them."""

import math
from pathlib import Path

import pytest
from command import DIET, EXAMPLES, ipsolve_fixture, named_model, strict_json  # noqa: F401

from ipsolve import pipeline

NAMES = ["ёж", "x(1,2)", "z"]
CLEAN = 'name,value\nёж,1.5\n"x(1,2)",1234.25\nz,-2\n'
SAVED = {
    "clean": CLEAN.encode(),
    "byte-order mark and CRLF": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16 with tabs": "Name\tValue\r\nёж\t1.5\r\nx(1,2)\t1234.25\r\nz\t-2\r\n".encode("utf-16"),
    "Cyrillic code page": "имя;значение\nёж;1,5\nx(1,2);1234,25\nz;-2\n".encode("cp1251"),
    "semicolons, no heading": "ёж;1,5\nx(1,2);1234,25\nz;-2".encode(),
    "title and empty rows": (
        "Plan for May;;\n;;\n;Name;Wert\n;ёж;1,5\n;;\n;x(1,2);1.234,25\n;z;-2\n".encode()
    ),
    "sep line": "sep=;\nname;value\nёж;1.5\nx(1,2);1234.25\nz;-2\n".encode(),
    "no-break spaces": "ёж;1,50\nx(1,2);1\u00a0234,25\nz;\u22122\n".encode(),
    "quoted decimal commas": 'name,value\nёж,"1,5"\n"x(1,2)","1234,25"\nz,(2)\n'.encode(),
    "other columns": 'unit,Value (t),Variable\nt,1.5,ёж\nt,"1,234.25","x(1,2)"\nt,-2,z\n'.encode(),
    "spaces": "# yesterday\nz -2\nёж  1.5\nx(1,2) 1.23425E+03\n\x1a".encode(),
}


@pytest.fixture
def given(monkeypatch):
    """The options that reach `solve`, which then runs without them."""
    options, real = {}, pipeline.solve
    monkeypatch.setattr(pipeline, "solve", lambda model, **kw: options.update(kw) or real(model))
    return options


@pytest.mark.parametrize("form", SAVED)
def test_every_form_gives_the_same_point(ipsolve, given, form):
    Path("p.csv").write_bytes(SAVED[form])
    code, _, err = ipsolve(named_model("m.mps", NAMES), "--anchor", "p.csv")
    assert (code, given["anchor"].tolist()) == (0, [1.5, 1234.25, -2])
    assert "no such column" not in err


def test_missing_names_are_zero_in_an_anchor_and_open_in_a_start(ipsolve, given):
    Path("p.csv").write_text("name,value\nmilk,3\neggs,\ntea,1\n")
    ipsolve(DIET, "--anchor", "p.csv")
    assert given["anchor"].tolist() == [0, 3, 0, 0, 0, 0]
    outcome = ipsolve(DIET, "-m", "affine", "--start", "p.csv", "--json")
    assert [None if math.isnan(x) else x for x in given["start"].x] == [None, 3, *[None] * 4]
    assert "no such column: 'tea'" in outcome.err
    assert "'tea'" in outcome.json["warnings"][0]


@pytest.mark.parametrize("solution", ["s.json", "s.csv", "s.sol"])
def test_our_solutions_are_anchors(ipsolve, given, solution):
    ipsolve(named_model("m.mps", ["=a", "b", "ёж"]), "-o", solution)
    ipsolve(named_model("m.mps", ["ёж", "new", "=a"]), "--anchor", solution)
    assert given["anchor"] == pytest.approx([3, 0, 1])


def test_the_optimum_nearest_an_anchor_is_reported_with_its_distance(ipsolve):
    # The optima share the harbour's 35 tonnes between the mills in any proportion from 5 to 30.
    Path("p.csv").write_text(
        "north_town;40\nsouth_valley;30\nnorth_harbour;25,5\nsouth_harbour;15,5"
    )
    outcome = ipsolve(EXAMPLES / "transport.lp", "--anchor", "p.csv", "--json", "-o", "s.json")
    assert outcome.json["projection"]["certified"]
    assert outcome.json["projection"]["distance"] == pytest.approx(math.hypot(3, 3))
    columns = strict_json(Path("s.json").read_text())["columns"]
    assert columns["north_harbour"]["value"] == pytest.approx(22.5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("oats;1.234\nmilk;2\n", "p.csv:1: '1.234' may group thousands or have decimals"),
        ('name,value\noats,"1,234"\n', "p.csv:2: '1,234' may group thousands"),
        ("oats;1,5\nmilk;2.5\n", "p.csv:2: '2.5' and '1,5' have different decimal marks"),
        ("name,value\noats,1,5\n", "p.csv:2: the row has more cells than the heading"),
        ("oats,1,5\nmilk,2\n", "p.csv:1: cannot tell which columns"),
        ("name,value\noats,#DIV/0!\n", "p.csv:2: '#DIV/0!' is not a number"),
        ("oats,lots\nmilk,2\n", "p.csv:1: 'lots' is not a number"),
        ("name,value\noats,nan\n", "p.csv:2: 'nan' is not a number"),
        ("name,value\noats,1e999\n", "p.csv:2: '1e999' is too large"),
        ("oats,1\nmilk,2\noats,3\n", "p.csv:3: 'oats' is given two different values"),
        ('name,value\nmilk,1\n"oats,1\n', "p.csv:3: a quotation mark"),
        ("kind,name,value\ncolum,oats,1\n", "p.csv:2: the kind 'colum'"),
        ("", "p.csv: there are no names with values"),
    ],
)
def test_what_is_ambiguous_is_named(ipsolve, text, message):
    Path("p.csv").write_text(text)
    code, _, err = ipsolve(DIET, "-m", "affine", "--start", "p.csv")
    assert code == 2
    assert err.startswith(message)
