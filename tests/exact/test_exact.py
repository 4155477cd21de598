"""`PYTHONPATH=tests/helpers python tests/exact/test_exact.py 2000` is the long comparison."""

import json
import subprocess
import sys
import tempfile
from collections import Counter
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from command import DIET, ipsolve_fixture  # noqa: F401
from model_files import read_text
from oracle import awkward_model, sparse_model
from qsopt import ESOLVER, qsopt_answer

import ipsolve as library
from ipsolve import Model, Solver, solve
from ipsolve.exact import doubts, refinement
from ipsolve.formats.solutions.fractions import parse_exact, text

SWITCH = Model([1, -1, 0], [[1, -1, 1e15], [0, 0, 1]], [-np.inf, 1], [1e15 + 3, np.inf], 0,
               [100, 100, 1], maximize=True)  # fmt: skip


def hilbert(size):
    """H x = H·1 in integers, whose only solution is all ones."""
    H = np.lcm.reduce(np.arange(1, 2 * size)) // (np.add.outer(range(size), range(size)) + 1)
    return Model(np.ones(size), H, H.sum(1), H.sum(1), -np.inf)


def agrees_with_qsopt(seed, folder):
    model = awkward_model(seed)[0]
    result = solve(model, exact=True, threads=1)
    return (result.status, result.exact.objective) == qsopt_answer(model, folder)


@pytest.mark.skipif(not ESOLVER, reason="needs qsopt-ex")
def test_answers_equal_those_of_qsopt_ex(tmp_path):
    assert [seed for seed in range(60) if not agrees_with_qsopt(seed, tmp_path)] == []


@pytest.mark.parametrize(
    "rounds", [refinement.MAGNIFICATIONS, 0], ids=["refined", "exact pivots alone"]
)
def test_models_of_integers_get_the_answers_of_highs(rounds, monkeypatch):
    monkeypatch.setattr(refinement, "MAGNIFICATIONS", rounds)
    if not rounds:
        monkeypatch.setattr(refinement._Guide, "_pivoted", lambda guide, stages: slacks(guide))
        monkeypatch.setattr("ipsolve.pipeline._find_verdict", lambda run, evidence: None)
    for seed in range(200):
        model, status, objective = awkward_model(seed)
        if (np.round(model.A.data) == model.A.data).all() and np.abs(model.A.data).sum() < 1e3:
            result = solve(model, exact=True, threads=1)
            assert result.exact and result.status == status, seed
            assert result.objective == pytest.approx(objective), seed


def slacks(guide):
    basic = guide.simplex.state.is_basic.copy()
    return refinement.Vertex(guide.problem, basic, np.zeros(len(basic), bool))


def test_long_fractions_meet_their_rows():
    model = sparse_model(3)
    x, A = list(solve(model, exact=True).exact.x), model.A.toarray().tolist()
    for row, low, high in zip(A, model.row_lower.tolist(), model.row_upper.tolist(), strict=True):
        activity = sum(Fraction(repr(a)) * value for a, value in zip(row, x, strict=True))
        assert low == -np.inf or activity >= Fraction(repr(low))
        assert high == np.inf or activity <= Fraction(repr(high))


def test_a_matrix_that_is_singular_in_doubles():
    assert solve(hilbert(14), exact=True).exact.x == [1] * 14


def test_numbers_are_the_decimals_that_the_file_shows():
    sums = read_text("max\n x\nst\n c: 0.1 x + 0.2 x + 0.1 <= 0.3\nend\n")
    assert solve(sums, exact=True).exact.objective == Fraction(2, 3)
    ranged = "NAME\nROWS\n N c\n G r\nCOLUMNS\n x c -1 r 1\nRHS\n b r .1\nRANGES\n w r .2\nENDATA\n"
    assert solve(read_text(ranged), exact=True).exact.x == [Fraction(3, 10)]


@pytest.mark.parametrize(
    ("number", "warns"), [("0.33333333333333333333", True), ("0.3333333333333333", False)]
)
def test_lost_digits_draw_a_warning(number, warns):
    model = read_text(f"min\n x\nst\n c: x >= {number}\nend\n")
    assert any(":4: " in warning for warning in solve(model, exact=True).warnings) == warns
    assert not solve(model).warnings


def test_nothing_is_residue():
    model = Model([1, 1], [[1, 1e-18], [1, 1]], [1, 0], lower=[0, 1], upper=[np.inf, 1])
    assert solve(model, exact=True).exact.objective == 2 - Fraction(1, 10**18)


def test_auto_settles_a_doubt_unasked():
    assert solve(SWITCH).objective == 3


def test_auto_does_not_follow_noise_in_the_data():
    """The rows differ only by the 4 in 0.30000000000000004. Exactly, they force y = 0."""
    A = [[1, 0.3, 0], [1, 0.1 + 0.2, 0], [0, 0, 1e14]]
    result = solve(Model([0, -1, 0], A, [3, 3, 0], [3, 3, 1e14]))
    assert result.objective == pytest.approx(-10) and "last digits" in result.warnings[-1]


def test_auto_names_a_doubt_that_is_too_dear(monkeypatch):
    monkeypatch.setattr(doubts, "UNASKED_WORK", 0)
    assert any("--exact would settle" in note for note in solve(SWITCH).notes)


def test_an_interrupt_leaves_the_floating_point_answer(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("ipsolve.exact.answers.finish", interrupt)
    result = solve(library.read(DIET), exact=True)
    assert result.status == "optimal" and result.exact is None
    assert "NOT exact" in result.warnings[-1]


def test_without_the_extra():
    script = (
        "import sys; sys.modules['gmpy2'] = None; import ipsolve;"
        f"print(ipsolve.solve(ipsolve.read({str(DIET)!r}), exact=True).exact.objective)"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert printed.strip() == "4049967/17758"  # as QSopt_ex has it


@pytest.mark.parametrize(
    ("name", "key"),
    [
        ("diet.mps", "x"),
        ("diet.mps", "duals"),
        ("infeasible.lp", "farkas"),
        ("unbounded.lp", "ray"),
    ],
)
def test_verify_accepts_the_fractions_and_no_others(ipsolve, name, key):
    model, file = DIET.with_name(name), Path("answer.json")
    assert "Exact" in ipsolve(model, "--exact", "-o", file).out
    assert ipsolve("verify", model, file, "--exact").code == 0
    document = json.loads(file.read_text())
    vector = document["exact"][key]
    last = [entry for entry in vector if vector[entry] != "0"][-1]
    change = Fraction(1, 10**40) if key != "farkas" else -1
    vector[last] = str(Fraction(vector[last]) + change)
    file.write_text(json.dumps(document))
    assert ipsolve("verify", model, file, "--exact").code == 1


def test_verify_needs_fractions(ipsolve):
    ipsolve(DIET, "-o", "answer.json")
    outcome = ipsolve("verify", DIET, "answer.json", "--exact")
    assert outcome.code == 2 and "no fractions" in outcome.err


def test_fractions_of_any_length_survive_as_text():
    long = Fraction(-(10**9000) - 7, 3**20_000)
    content = json.dumps({"exact": {"objective": text(long)}})
    assert parse_exact(content, "", SWITCH) == {"objective": long}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        agreed = {seed: agrees_with_qsopt(seed, Path(folder)) for seed in range(int(sys.argv[1]))}
    print(Counter(agreed.values()), [seed for seed in agreed if not agreed[seed]])


@pytest.mark.parametrize(
    ("number", "is_kept"),
    [
        (Fraction(1, 3), False),
        (2**53 + 1, False),
        (Decimal("0.12345678901234567891"), False),
        (Fraction(1, 10), True),
        (2**53, True),
        (Decimal("0.1"), True),
    ],
)
def test_a_number_that_no_double_stands_for_draws_a_warning(number, is_kept):
    edited = Solver(Model([1, 1], [[1, 1]], 1), exact=True)
    edited.set_bounds(0, number, np.inf)
    for result in (
        solve(Model([number, 0.5], [[1, 1]], 1), exact=True),
        solve(Model([1, 1], [[number, 1]], 1), exact=True),
        solve(Model([1], [[1]], np.array([number])), exact=True),
        solve(Model([1], [[1]], offset=number), exact=True),
        edited.solve(),
    ):
        assert any("is taken as" in warning for warning in result.warnings) != is_kept


@pytest.mark.parametrize(("rows", "objective"), [(31, 1e305), (32, np.inf)])
def test_an_objective_near_and_beyond_the_end_of_the_doubles(rows, objective):
    b, c = np.eye(rows)[-1] * 1e5, np.eye(rows)[0]
    result = solve(Model(c, np.eye(rows) - 1e10 * np.eye(rows, k=1), b, b), exact=True)
    assert (result.objective, result.exact.objective) == (objective, 10 ** (10 * rows - 5))
    assert any("range of doubles" in it for it in result.warnings) == (objective == np.inf)
