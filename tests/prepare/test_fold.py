"""Folding, on planted symmetry and on near misses, against HiGHS."""

import numpy as np
import pytest
from oracle import assert_optimal_basis, awkward_model, highs_optimum, sparse_model
from scipy import sparse

from ipsolve import Model, solve
from ipsolve.driver import simplex
from ipsolve.prepare import fold
from ipsolve.prepare._colours import refine

METHODS = ["auto", "primal-dual", "combined", "simplex", "newton-projection"]


@pytest.fixture(autouse=True)
def simplex_folds_small_models_too(monkeypatch):
    monkeypatch.setattr(simplex, "SMALL", 0)


def planted(base, copies, random):
    """Each entry becomes a permutation of that size, so that the copies are tangled."""
    A, (m, n) = base.A.tocoo(), base.shape
    rows = (A.row[:, None] * copies + np.arange(copies)).ravel()
    columns = np.array([j * copies + random.permutation(copies) for j in A.col], int).ravel()
    lifted = sparse.csc_array((A.data.repeat(copies), (rows, columns)), (m * copies, n * copies))
    i, j = random.permutation(m * copies), random.permutation(n * copies)
    bounds = base.row_lower, base.row_upper, base.lower, base.upper
    bounds = (v.repeat(copies)[k] for v, k in zip(bounds, (i, i, j, j), strict=True))
    return Model(base.c.repeat(copies)[j], lifted[i][:, j], *bounds, base.maximize)


def is_folded(result):
    return any("folding" in note for note in result.notes)


def assert_as_highs(model, result):
    status, objective = highs_optimum(model)
    assert result.status == status
    assert objective is None or result.objective == pytest.approx(objective, 1e-6, 1e-6)


@pytest.mark.parametrize("seed", [seed for seed in range(120) if seed % 5 != 2])
def test_planted_symmetry_of_each_status(seed):
    base, random = awkward_model(seed)[0], np.random.default_rng(seed)
    model = planted(base, 4, random)
    result = solve(model, METHODS[seed // 5 % len(METHODS)])
    assert is_folded(result) or not base.nonzeros
    assert_as_highs(model, result)


@pytest.mark.parametrize("part", ["A", "c", "upper", "row_upper"])
@pytest.mark.parametrize("seed", range(8))
def test_a_near_miss_is_told_apart(seed, part):
    random = np.random.default_rng(seed)
    model = planted(sparse_model(seed, 12, 16), 5, random)
    before = fold.folded(model).model.shape
    vector = model.A.data if part == "A" else getattr(model, part)
    k = random.choice(np.flatnonzero(np.isfinite(vector)))
    vector[k] = vector[k] + 1 if seed % 2 else np.nextafter(vector[k] + 1e-300, np.inf)
    assert (after := fold.folded(model)) is None or sum(after.model.shape) > sum(before)
    assert_as_highs(model, solve(model, "primal-dual"))


def plain_refinement(A, colours):
    while True:
        sums = A @ np.eye(colours.max() + 1)[colours]
        finer = np.unique(np.c_[colours, sums], axis=0, return_inverse=True)[1].ravel()
        if finer.max() == colours.max():
            return finer
        colours = finer


@pytest.mark.parametrize("seed", range(40))
def test_the_colours_are_the_coarsest_that_are_stable(seed):
    random = np.random.default_rng(seed)
    if seed % 2:  # a path, which takes a round for each of its steps
        A = np.eye(40 + seed, 41 + seed) + np.eye(40 + seed, 41 + seed, 1)
    else:
        A = (
            random.choice([0, 0, 0, 0, 1, -1, 2], (6, 9))
            .repeat(2, 0)
            .repeat(random.integers(1, 3, 9), 1)
        )
    (m, n), model = A.shape, Model(0, A)
    found = refine(model.A, ((np.zeros(m),), (np.zeros(n),)), m + n)
    graph = np.block([[np.zeros((m, m)), A], [A.T, np.zeros((n, n))]])
    expected = plain_refinement(graph, np.repeat([0, 1], [m, n]))
    assert ((found[:, None] == found) == (expected[:, None] == expected)).all()


def test_colours_that_collide_are_refused(monkeypatch):
    model = Model([1, 1], [[1, 2], [1, 2]], 1)
    monkeypatch.setattr(fold, "refine", lambda *_: np.array([0, 0, 1, 1], np.int32))
    assert fold.folded(model) is None


@pytest.mark.parametrize(
    "options", [{"method": "simplex"}, {"method": "combined", "vertex": True}, {"ranging": True}]
)
@pytest.mark.parametrize("seed", range(4))
def test_whoever_asks_for_a_vertex_gets_one_of_the_whole_model(seed, options):
    model = planted(sparse_model(seed, 12, 16), 5, np.random.default_rng(seed))
    result = solve(model, **options)
    assert is_folded(result)
    assert_optimal_basis(model, result)


@pytest.mark.parametrize(
    "options",
    [
        {"fold": False},
        {"presolve": False},
        {"optimal_set": True},
        {"least_norm": True},
        {"iis": True},
        {"method": "combined", "start": 1.0},
        {"method": "combined", "as_published": True},
    ],
)
def test_what_leaves_it_out(options):
    model = Model(np.ones(6), np.ones((3, 6)), 1)
    assert is_folded(solve(model)) and not is_folded(solve(model, **options))
