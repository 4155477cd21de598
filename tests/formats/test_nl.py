"""The .nl reader. mix-binary.nl is mix.nl as AMPL's own library writes it."""

import gzip
import tracemalloc

import numpy as np
import pytest
from command import ipsolve_fixture  # noqa: F401
from model_files import NL, assert_same, read_text

from ipsolve import InputError, Model, read
from ipsolve.formats.nl import definitions, expressions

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


def nl_text(columns, defined, rows):
    """Free columns and rows, and no objective. `defined` and `rows` hold expressions."""
    header = f"g3 1 1 0\n {columns} {len(rows)} 0\n" + " 0 0 0 0 0\n" * 8
    segments = [(f"V{columns + k} 0 0", body) for k, body in enumerate(defined)]
    segments += [(f"C{k}", body) for k, body in enumerate(rows)]
    bodies = "".join("\n".join([key, *body.split(), ""]) for key, body in segments)
    return header + bodies + "r\n" + "3\n" * len(rows) + "b\n" + "3\n" * columns


def running_sums(count, columns):
    """Each defined variable adds a column to the one before."""
    return ["v0", *(f"o0 v{columns + k - 1} v{k % columns}" for k in range(1, count))]


def test_random_definitions_agree_with_dense_algebra():
    rng = np.random.default_rng(0)
    for _ in range(20):
        dense, bodies = list(np.eye(5)), []
        for k in range(40):  # 25 definitions, and then rows
            (i, j), share = rng.integers(0, min(5 + k, 30), 2), rng.integers(-2, 3)
            dense.append(share * dense[i] - dense[j])
            bodies.append(f"o1 o2 n{share} v{i} v{j}")
        model = read_text(nl_text(5, bodies[:25], bodies[25:]))
        assert np.array_equal(model.A.toarray(), dense[30:])


N = 2000


@pytest.mark.parametrize(
    ("columns", "rows", "sums"),
    [
        (N, [f"v{2 * N - 1}"], [N]),
        (N, [f"o54 {N} " + " ".join(f"v{N + k}" for k in range(N))], [N * (N + 1) / 2]),
        (N, [f"o1 v{N + k} v{N + k - 1}" for k in range(1, N)], [1] * (N - 1)),
        (9, [f"v{9 + k}" for k in range(N)][::-1], [*range(N, 0, -1)]),
    ],
    ids=["the last", "their total", "differences", "few columns"],
)
def test_a_chain_of_definitions_takes_linear_work(monkeypatch, columns, rows, sums):
    monkeypatch.setattr(definitions, "MAX_WORK", 0)  # what is left is in proportion to the file
    assert read_text(nl_text(columns, running_sums(N, columns), rows)).A.sum(1).tolist() == sums


def test_a_deep_sum_of_different_columns():
    body = "".join(f"o1 v{j} " for j in range(20_000)) + "n0"
    assert read_text(nl_text(20_000, [], [body])).A.data.tolist() == [1, -1] * 10_000


def test_limits_on_nesting_and_expansion(monkeypatch):
    monkeypatch.setattr(definitions, "MAX_WORK", 0)
    monkeypatch.setattr(expressions, "MAX_NESTING", 10)
    with pytest.raises(InputError, match=r":\d+: at row r\d+, the defined variables expand beyond"):
        read_text(nl_text(N, running_sums(N, N), [f"v{N + k}" for k in range(N)]))
    with pytest.raises(InputError, match=":22: operators are nested beyond the limit of 10"):
        read_text(nl_text(1, [], ["o16 " * 11 + "v0"]))


def test_definitions_that_overflow_are_refused():
    with pytest.raises(InputError, match="a coefficient of row r0 is not a finite"):
        read_text(nl_text(1, [f"o0 v{k} v{k}" for k in range(1100)], ["v1100"]))


def test_column_lengths_need_not_be_summed_up():
    assert_same(read_text(TEXT.replace("k3\n3\n5\n7", "K3\n3\n2\n2")), MIX)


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
