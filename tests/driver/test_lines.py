"""The point that a callback can ask for, held against the model's own arithmetic."""

import gc
import pickle
import weakref
from dataclasses import asdict

import numpy as np
import pytest
from command import EXAMPLES

import ipsolve
from ipsolve import Model, solve
from ipsolve.result import Iteration, Residuals


def tall():
    random = np.random.default_rng(0)
    A, c = random.normal(size=(60, 5)), random.normal(size=5)
    return Model(c, A, row_upper=1, lower=-np.inf, maximize=True, offset=3)


def sifted():
    random = np.random.default_rng(0)
    A = random.uniform(0, 1, (5, 40_000))
    return Model(random.uniform(1, 2, 40_000), A, A[:, :9].sum(1), A[:, :9].sum(1))


def dispatch():
    return ipsolve.read(EXAMPLES / "dispatch.lp")


@pytest.mark.parametrize(
    "make, method, options",
    [
        (dispatch, "auto", {}),
        (dispatch, "combined", {}),
        (dispatch, "simplex", {}),
        (dispatch, "auto", {"least_norm": True}),
        (tall, "primal-dual", {}),
        (sifted, "newton-projection", {}),
    ],
)
def test_the_points_are_in_the_users_terms(make, method, options):
    model, seen = make(), []

    def watch(line):
        seen.append((line.x.copy(), line.duals.copy(), line.absolute_residuals))
        line.x[:] = line.duals[:] = np.nan  # they are the callback's own

    result = solve(model, method, callback=watch, **options)
    unwatched = solve(model, method, callback=lambda line: None, **options)
    assert (result.objective, result.iterations) == (unwatched.objective, unwatched.iterations)
    for x, _, absolute in seen:
        misses = model.A @ x - np.clip(model.A @ x, model.row_lower, model.row_upper)
        assert absolute.primal == pytest.approx(np.linalg.norm(misses), rel=1e-6, abs=1e-7)
    x, duals, _ = seen[-1]
    assert model.c @ x + model.offset == pytest.approx(result.objective, rel=1e-3)
    assert duals == pytest.approx(result.duals, abs=0.02 * np.abs(result.duals).max())


def test_a_kept_line_holds_only_what_was_asked_for(monkeypatch):
    made, lines = [], []
    on_original = ipsolve.driver.evidence.Evidence.on_original

    def counted(*arguments):
        made.append(weakref.ref(point := on_original(*arguments)))
        return point

    def watch(line):
        lines.append(line)
        if line.number == 3:
            assert line.x is line.x and line.absolute_residuals
            assert pickle.loads(pickle.dumps(line)) == line

    monkeypatch.setattr("ipsolve.driver.evidence.Evidence.on_original", counted)
    solve(dispatch(), "combined", callback=watch)
    gc.collect()
    assert [point() for point in made] == [None]
    assert [line.number for line in lines if line.x is not None] == [3]
    assert lines[3].duals is None and "x" not in asdict(lines[3])


def test_a_line_of_an_earlier_release_still_works():
    line = Iteration(
        1, "affine", "enter", 2.0, 1.0, Residuals(0, 0, 0), 0.1, 0.5, None, None, None, 7
    )
    del vars(line)["factorizations"]  # as in its pickle
    line = pickle.loads(pickle.dumps(line))
    assert (line.pivots, line.factorizations, line.x, line.absolute_residuals) == (
        7,
        None,
        None,
        None,
    )
    assert "pivots=7" in repr(line)
