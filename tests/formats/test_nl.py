"""The .nl reader. mix-binary.nl is mix.nl as AMPL's own library writes it."""

import gzip
import tracemalloc

import numpy as np
import pytest
from command import ipsolve_fixture  # noqa: F401
from model_files import NL, assert_same, read_text

from ipsolve import InputError, Model, read

INF = np.inf
TEXT, BINARY = (NL / "mix.nl").read_text(), (NL / "mix-binary.nl").read_bytes()
MIX = Model(
    [3, 2, -1, 0.5],
    [[1, 1, 1, 0], [2, 1, 0, 0], [-1, 0, 0, 1], [0, 0, 1, 1]],
    [1, -INF, -2, 3],
    [8, 12, INF, 3],
    [0, 0, -INF, -INF],
    [INF, 2.5, INF, 4],
    maximize=True,
    offset=7,
)


def with_body(expression):
    return TEXT.replace("C2\nn0\n", "C2\n" + expression.replace(" ", "\n") + "\n")


@pytest.mark.parametrize(
    "data",
    [TEXT, BINARY, gzip.compress(BINARY), TEXT.replace("\n", "\r\n"), TEXT.encode("utf-16")],
    ids=["text", "binary", "gzip", "crlf", "utf-16"],
)
def test_every_kind_gives_the_same_model(data):
    assert_same(read_text(data), MIX)


@pytest.mark.parametrize(
    ("expression", "row", "constant"),
    [
        ("o1 o2 n3 v1 o3 v2 n4", [0, 3, -0.25, 0], 0),
        ("o54 3 v0 o16 v1 n2", [1, -1, 0, 0], 2),
        ("o2 o0 v1 n1 n2", [0, 2, 0, 0], 2),
        ("o0 v1 " * 3000 + "n0", [0, 3000, 0, 0], 0),
    ],
    ids=range(4),
)
def test_linear_expressions(expression, row, constant):
    model = read_text(with_body(expression))
    assert (model.A - MIX.A).toarray()[2].tolist() == row
    assert model.row_lower[2] == -2 - constant


def test_a_defined_variable():
    model = read_text(with_body("o2 n2 v4").replace("C0\n", "V4 1 0\n1 5\nn1\nC0\n"))
    assert (model.A[2, 1], model.row_lower[2]) == (10, -4)


@pytest.mark.parametrize("expression", ["o2 v0 v1", "o3 n1 v0", "o5 v0 n2", "o43 v0", "f0"])
def test_a_nonlinear_row_is_named(tmp_path, expression):
    (path := tmp_path / "m.nl").write_text(with_body(expression))
    path.with_suffix(".row").write_text("a\nb\nloss['x y']\nd\nprofit\n")
    with pytest.raises(InputError, match=r"m.nl:\d+: row loss\['x y'\] is not linear"):
        read(path)


def test_names_come_from_beside_the_file_if_they_fit(tmp_path):
    (path := tmp_path / "m.nl").write_bytes(BINARY)
    path.with_suffix(".row").write_bytes(b"a\r\nb\r\nc\r\nd\r\nprofit\r\n")
    path.with_suffix(".col").write_text("of\nanother\nmodel\n")
    model = read(path)
    assert (list(model.row_names), model.column_names[0]) == (list("abcd"), "x0")
    assert "m.col: ignored" in model.warnings[0]


def test_integer_columns_are_the_last():
    assert read_text(TEXT.replace(" 0 0 0 0 0\t# dis", " 1 1 0 0 0\t#")).integers.tolist() == [2, 3]


@pytest.mark.parametrize("data", [TEXT.encode(), BINARY], ids=["text", "binary"])
def test_a_file_cut_anywhere_is_refused(data):
    for size in range(len(data)):
        with pytest.raises(InputError):
            read_text(data[:size])


def test_counts_allocate_nothing():
    tracemalloc.start()
    with pytest.raises(InputError, match="<stream>:"):
        read_text(TEXT.replace(" 4 4 1 1 1", " 2000000000 2000000000 1 1 1"))
    with pytest.raises(InputError, match="cut short"):
        read_text(TEXT[: TEXT.index("S0")].replace(" 4 4 1 1 1", " 2000000000 2000000000 0 1 1"))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1e7


def test_the_commands_take_it(ipsolve):
    assert ipsolve(NL / "mix.nl", "--json").json["objective"] == 29.25
    assert ipsolve("convert", NL / "mix-binary.nl", "mix.mps").code == 0
    assert_same(read("mix.mps"), MIX)
    assert ipsolve("batch", NL).out.count("29.25") == 2
