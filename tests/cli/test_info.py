"""`ipsolve info`, and the warning about ranges."""

from pathlib import Path

import numpy as np
import pytest
from command import DIET, ipsolve_fixture  # noqa: F401
from scipy import sparse

from ipsolve import Model, read, solve
from ipsolve.cli.commands.info import contents, forecast
from ipsolve.formats.writing import write
from ipsolve.generators import wide

KINDS = """min
 2 a - 300 b + 0.5 c + d + e
st
 same: a + b = 4
 least: 1e-7 c + d >= 0.25
 steam: a + c - 1e11 e <= 900
 most: b + d <= 7
bounds
 a free
 -inf <= b <= 60
 1 <= c <= 2
 d = 3
general
 e
end
"""


def test_kinds_and_ranges_with_their_places(ipsolve):
    Path("kinds.lp").write_text(KINDS)
    outcome = ipsolve("info", "kinds.lp", "--json")
    report = outcome.json
    assert list(report["rows"]["kinds"].values()) == [1, 0, 1, 2, 0]
    assert set(report["columns"]["kinds"].values()) == {1}
    assert report["model"]["relaxed_integers"] == 1
    places = {
        kind: [tuple(end.values()) for end in ends.values()]
        for kind, ends in report["ranges"].items()
    }
    assert places == {
        "matrix": [(1e-7, "least", "c"), (-1e11, "steam", "e")],
        "costs": [(0.5, None, "c"), (-300, None, "b")],
        "right_hand_sides": [(0.25, "least", None), (900, "steam", None)],
        "bounds": [(1, None, "c"), (60, None, "b")],
    }
    warning = "range from 1e-07 (row least, column c) to 1e+11 (row steam, column e)"
    assert warning in outcome.err
    assert any(warning in text for text in solve(read("kinds.lp")).warnings)
    assert "-1e+11  row steam, column e" in ipsolve("info", "kinds.lp").out


def test_blocks_give_what_the_whole_matrix_does(ipsolve, monkeypatch):
    monkeypatch.setattr(wide, "BLOCK_WORK", 500)
    model = wide.WideProblem(300, 880, 0.01, seed=0).model()
    write(model, "wide.ipb")
    A, report = model.A.toarray(), ipsolve("info", "wide.ipb", "--json").json
    i, j = np.unravel_index(np.argmax(abs(A)), A.shape)
    assert j > len(model.sources[0].c)
    assert list(report["ranges"]["matrix"]["largest"].values()) == [A[i, j], f"r{i}", f"x{j}"]
    assert report["columns"]["empty"] == (~A.any(axis=0)).sum() > 0
    assert report["rows"]["longest"][0]["nonzeros"] == (A != 0).sum(axis=1).max()
    assert (contents.pixels(model)[0] == (A != 0).reshape(150, 2, 220, 4).sum(axis=(1, 3))).all()


def test_a_dense_column_is_named_and_does_not_fill_the_factor(ipsolve):
    m, random = 400, np.random.default_rng(0)
    band = sparse.diags_array([*random.uniform(1, 2, (3, m))], offsets=[0, 1, 2], shape=(m, m + 2))
    A = sparse.hstack([band, random.uniform(1, 2, (m, 1))])
    write(Model(-np.ones(m + 3), A, row_upper=random.uniform(2, 3, m), upper=1), "band.mps")
    report = ipsolve("info", "band.mps", "--json").json
    assert (report["rows"]["dense"], report["columns"]["dense"]) == (0, 1)
    assert report["columns"]["longest"][0] == {"name": f"x{m + 2}", "nonzeros": m}
    # The band's factor has three entries to a column, and the dense column adds one more.
    assert report["factor"]["nonzeros"] == pytest.approx(4 * m, rel=0.02)
    assert report["memory_bytes"] > report["factor"]["bytes"]


def test_folding_leaves_one_of_many_copies(ipsolve):
    diet = read(DIET)
    vectors = diet.row_lower, diet.row_upper, diet.lower, diet.upper
    A = sparse.block_diag([diet.A] * 50)
    write(Model(np.tile(diet.c, 50), A, *(np.tile(v, 50) for v in vectors)), "diets.mps")
    folding, presolve = ipsolve("info", "diets.mps", "--json").json["reductions"]
    assert folding == {"step": "folding", "rows": 5, "columns": 6, "nonzeros": diet.nonzeros}
    assert [presolve] == ipsolve("info", DIET, "--json").json["reductions"]


def test_a_model_too_large_to_presolve_is_still_described(ipsolve, monkeypatch):
    monkeypatch.setattr(forecast, "fits_in_memory", lambda size: False)
    outcome = ipsolve("info", DIET)
    assert "6 boxed" in outcome.out
    assert "for lack of memory" in outcome.out


def test_crossed_bounds_are_named(ipsolve):
    Path("crossed.lp").write_text("min\n x\nst\n r: x >= 0\nbounds\n 2 <= x <= 1\nend\n")
    outcome = ipsolve("info", "crossed.lp", "--json")
    assert (outcome.code, outcome.json["factor"]) == (0, None)
    assert "column x has lower bound 2.0 above" in outcome.err


def test_one_nonzero_among_many_columns_shows_in_the_picture(ipsolve):
    image = pytest.importorskip("matplotlib.image")

    def coloured(places):
        A = sparse.coo_array(
            (np.ones(len(places)), tuple(zip(*places, strict=True))), (900, 50_000)
        )
        write(Model(np.ones(50_000), A, row_upper=1), "a.ipb")
        assert ipsolve("info", "a.ipb", "--plot", "a.png").code == 0
        return (np.ptp(image.imread("a.png")[..., :3], axis=2) > 0.1).sum()

    assert coloured([(0, 0), (899, 49_999)]) >= coloured([(0, 0)]) + 4


@pytest.mark.parametrize("shape", [(0, 0), (0, 500), (2, 2)])
def test_a_picture_of_no_nonzeros(ipsolve, shape):
    pytest.importorskip("matplotlib")
    write(Model(np.ones(shape[1]), np.zeros(shape), row_upper=1, name="$x^$"), "a.ipb")
    assert ipsolve("info", "a.ipb", "--plot", "a.svg").code == 0
    assert "</svg>" in Path("a.svg").read_text()


def test_a_bad_picture_name_is_refused_before_reading(ipsolve):
    outcome = ipsolve("info", "absent.mps", "--plot", "a.txt")
    assert outcome.code == 2
    assert "must end in" in outcome.err
