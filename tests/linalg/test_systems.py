"""Every system against NumPy's dense solution of the same equations."""

import numpy as np
import pytest
from scipy import sparse

from ipsolve import InputError, Model, solve
from ipsolve.generators.energy import energy_model
from ipsolve.linalg.kkt import choice
from ipsolve.linalg.kkt.dense import dense_system
from ipsolve.linalg.kkt.gmres import gmres
from ipsolve.linalg.kkt.sparse import sparse_system
from ipsolve.linalg.kkt.updated import updated_system
from ipsolve.linalg.ldl.symbolic import Graph, SymbolicFactor
from ipsolve.linalg.ordering import _minimum_fill
from ipsolve.runtime import machine


def matrix(m, n, density, seed):
    A = sparse.random_array((m, n), density=density, random_state=np.random.default_rng(seed))
    return Model(0, sparse.hstack([A, sparse.eye_array(m)])).A


def analysed(A, kept, order=None):
    rows, kept = A.tocsr(), np.asarray(kept, dtype=np.int32)
    graph = Graph(*_minimum_fill.graph(A.indptr, A.indices, rows.indptr, rows.indices, kept))
    order = (
        _minimum_fill.MinimumFill(*graph).order(machine.never_interrupt) if order is None else order
    )
    return SymbolicFactor(graph, order, kept, np.diff(A.indptr))


SYSTEMS = {
    "dense": lambda A: dense_system(A, 1),
    "updated": lambda A: updated_system(A, 1),
    "normal": lambda A: sparse_system(A, A.tocsr(), analysed(A, []), 1),
    "some kept": lambda A: sparse_system(A, A.tocsr(), analysed(A, [0, 3, 4]), 1),
    "augmented": lambda A: sparse_system(A, A.tocsr(), analysed(A, range(A.shape[1])), 2),
}


@pytest.mark.parametrize("kind", SYSTEMS)
@pytest.mark.parametrize(("m", "density"), [(3, 0.5), (60, 0.03), (60, 0.6), (450, 0.01)])
def test_the_solution_is_numpys(kind, m, density):
    A, random = matrix(m, 2 * m, density, m), np.random.default_rng(1)
    system, dense = SYSTEMS[kind](A), A.toarray()
    d = random.uniform(0.1, 10, A.shape[1])
    for shift in (0.0, 0.5, 0.5):
        d = np.where(random.random(len(d)) < 0.1, 2 * d, d)
        c, r = random.normal(size=len(d)), random.normal(size=m)
        expected = np.linalg.solve(dense * d @ dense.T + shift * np.eye(m), dense @ (d * c) + r)
        system.factor(d, shift)
        for accuracy in (1e-11, None):
            s, u = system.solve(c, r, accuracy)
            assert u == pytest.approx(expected, abs=1e-8)
            assert s == pytest.approx(-d * (c - expected @ dense), abs=1e-7)


@pytest.mark.parametrize("kind", SYSTEMS)
def test_any_number_of_right_hand_sides_gives_each_its_own_solution(kind):
    A, random = matrix(60, 120, 0.05, 0), np.random.default_rng(0)
    system, rhs = SYSTEMS[kind](A), random.normal(size=(7, 60))
    system.factor(np.ones(180))
    for count in 0, 4, 7:
        solutions = system.solve_all([(None, r) for r in rhs[:count]])
        assert len(solutions) == count
        assert all(A @ s == pytest.approx(r) for (s, _), r in zip(solutions, rhs, strict=False))


@pytest.mark.parametrize("kind", SYSTEMS)
def test_a_vector_of_the_wrong_length_is_an_error_and_no_crash(kind):
    system, c, r = SYSTEMS[kind](matrix(60, 120, 0.05, 0)), np.ones(180), np.ones(60)
    with pytest.raises(ValueError, match="factorised"):
        system.solve(c, r)
    with pytest.raises(ValueError, match="weights"):
        system.factor(c[1:])
    system.factor(c)
    for call in (
        lambda: system.solve(c[9:], r),
        lambda: system.solve(c[:0], r),
        lambda: system.solve_all([(c[:0], r)]),
        lambda: system.solve(c, r[9:]),
        lambda: system.solve(None, np.ones(999), accuracy=1e-9),
        lambda: system.refine(c[9:], r, c, r, 1e-9),
        lambda: system.refine(c, r[9:], c, r, 1e-9),
        lambda: system.products.residual(r, c[9:]),
        lambda: system.products.reduced(c, r[9:]),
    ):
        with pytest.raises(ValueError):
            call()


@pytest.mark.parametrize("kind", SYSTEMS)
def test_dependent_and_empty_rows_do_not_break_it(kind):
    top, random = matrix(30, 50, 0.1, 2), np.random.default_rng(2)
    A = Model(0, sparse.vstack([top, top[:10] - 3 * top[10:20], 0 * top[:1]])).A
    system = SYSTEMS[kind](A)
    d = 10.0 ** random.uniform(-4, 4, A.shape[1])
    r = A @ random.normal(size=len(d))
    system.factor(d)
    s, _ = system.solve(None, r, accuracy=1e-11)
    assert A @ s == pytest.approx(r, abs=1e-9)


@pytest.mark.parametrize("seed", range(5))
def test_column_counts_are_those_of_a_dense_cholesky(seed):
    A = matrix(80, 70, 0.025, seed)
    shuffled = np.random.default_rng(seed).permutation(80).astype(np.int32)
    greedy, random = analysed(A, []), analysed(A, [], shuffled)
    for symbolic in (greedy, random):
        assert sorted(symbolic.order) == list(range(80))
        factor = np.linalg.cholesky((A @ A.T).toarray()[np.ix_(*[symbolic.order] * 2)])
        assert symbolic.column_counts.tolist() == np.count_nonzero(factor, axis=0).tolist()
    assert greedy.entries < random.entries


def test_threads_do_not_change_a_single_bit():
    A = matrix(900, 1500, 0.004, 3)
    answers = []
    for threads in (1, 2, 3):
        system = sparse_system(A, A.tocsr(), analysed(A, []), threads)
        system.factor(np.linspace(1, 2, A.shape[1]))
        answers.append(system.solve(None, np.ones(900))[1].tolist())
    assert answers[0] == answers[1] == answers[2]


def test_dense_columns_do_not_make_the_factor_dense():
    A = energy_model(hours=300).A
    assert choice.system_for(A).cost.entries < 10 * A.nnz


def test_columns_of_two_entries_never_become_nodes(monkeypatch):
    sizes, greedy = [], _minimum_fill.MinimumFill
    monkeypatch.setattr(
        _minimum_fill, "MinimumFill", lambda *g: sizes.append(len(g[0])) or greedy(*g)
    )
    ones, eye = np.ones((1, 300)), sparse.eye_array(300)
    transport = Model(0, sparse.vstack([sparse.kron(eye, ones), sparse.kron(ones, eye)])).A
    choice.system_for(transport)
    assert sizes == [601]


def test_a_factorisation_too_large_for_memory_is_refused(monkeypatch):
    monkeypatch.setattr(machine, "available_memory", lambda: 2**26)
    A = matrix(12_000, 20_000, 4e-4, 0)
    with pytest.raises(InputError, match=r"needs about .* GiB of memory"):
        solve(Model(1, A, row_lower=1, row_upper=1), method="primal-dual", presolve=False)


@pytest.mark.parametrize("kind", ["dense", "normal", "some kept", "augmented"])
def test_rows_that_only_the_small_weights_can_meet(kind):
    """Half as many columns as rows have weights 1e18 times the others'."""
    A, random = matrix(60, 120, 0.1, 3), np.random.default_rng(3)
    d = np.where(np.arange(A.shape[1]) < 30, 1e9, 1e-9)
    system, r = SYSTEMS[kind](A), random.normal(size=60) * 1e-3
    system.factor(d)
    s, _ = system.solve(None, r, accuracy=1e-14)
    assert A @ s == pytest.approx(r, abs=1e-12)


@pytest.mark.parametrize("kind", ["dense", "normal"])
def test_a_further_factor_keeps_the_equations_of_the_small_weights(kind):
    A, random = matrix(60, 120, 0.1, 3), np.random.default_rng(3)
    d = np.where(np.arange(A.shape[1]) < 30, 1e9, 1e-9)
    system, r, c = SYSTEMS[kind](A), random.normal(size=60) * 1e-9, random.normal(size=180) / d**0.5
    system.factor(d)
    s, u = system.solve(c, r, accuracy=1e-20)
    assert system.is_ill_conditioned
    assert (s / d)[30:] == pytest.approx((u @ A - c)[30:], abs=1e-7)


def test_gmres_restarts_to_save_memory_only_until_a_further_factor_is_needed(monkeypatch):
    A, lengths = matrix(60, 120, 0.1, 3), []
    system = SYSTEMS["normal"](A)

    def recorded(*arguments):
        lengths.append(arguments[-1])
        return gmres(*arguments)

    monkeypatch.setattr("ipsolve.linalg.kkt.system.RESTART_SIZE", 0)
    monkeypatch.setattr("ipsolve.linalg.kkt.system.gmres", recorded)
    system.factor(np.where(np.arange(A.shape[1]) < 30, 1e9, 1e-9))
    system.solve(None, np.random.default_rng(3).normal(size=60) * 1e-9, accuracy=1e-25)
    assert system.is_ill_conditioned
    assert lengths == sorted(lengths)
    assert lengths[0] < lengths[-1]


@pytest.mark.parametrize("steps", [1, 3, 8])
def test_gmres_is_least_squares_over_its_moves(steps):
    random = np.random.default_rng(0)
    K, error = random.normal(size=(8, 8)), random.normal(size=8)
    shares, moves = zip(*gmres(error, np.copy, K.dot, 0.0, steps), strict=True)
    assert len(moves) == steps
    assert shares == pytest.approx(np.linalg.lstsq(K @ np.transpose(moves), -error)[0])


def test_gmres_stops_at_the_first_step_that_meets_its_goal():
    random = np.random.default_rng(0)
    K, error = np.eye(30) + 0.03 * random.normal(size=(30, 30)), random.normal(size=30)

    def left(goal, steps):
        found = gmres(error, np.copy, K.dot, goal, steps)
        return len(found), np.abs(error + K @ sum(share * move for share, move in found)).max()

    steps, size = left(1e-4, 30)
    assert size <= 1e-4 < left(0.0, steps - 1)[1]


def test_a_heavy_dense_column_does_not_drown_the_rows_of_a_light_one():
    """Two capacities, each over the hours of its own plant. The second plant is not built."""
    hours = 40
    capacities = sparse.block_diag([-np.ones((hours, 1))] * 2)
    A = Model(0, sparse.hstack([capacities, sparse.eye_array(2 * hours)])).A
    d = np.concatenate([[1e8, 1e-8], np.full(hours, 1e8), np.full(hours, 1e-8)])
    system, r = sparse_system(A, A.tocsr(), analysed(A, [0, 1]), 1), np.ones(2 * hours)
    system.factor(d)
    assert A @ system.solve(None, r)[0] == pytest.approx(r, rel=1e-3)


def test_a_factorisation_with_zero_weights_does_not_spoil_the_next():
    """The first two rows have kept columns alone, and so only the floor for a pivot."""
    A = Model(0, [[1, 1, 0, 0], [1, -1, 0, 0], [1, 3, 1, 0], [2, 1, 1, 1]]).A
    symbolic = analysed(A, [0, 1], order=np.arange(6, dtype=np.int32))
    system, d, r = (
        sparse_system(A, A.tocsr(), symbolic, 1),
        np.array([0.3, 7, 1, 2]),
        A @ np.ones(4) / 3,
    )
    system.factor(np.array([0.0, 0, 1, 1]))
    system.factor(d)
    assert system.solve(None, r)[1] == pytest.approx(
        np.linalg.solve((A * d @ A.T).toarray(), r), rel=1e-3
    )
