"""The checker must refuse what merely looks like a proof."""

from fractions import Fraction

import numpy as np
import pytest
from oracle import awkward_model

from ipsolve import Model
from ipsolve.check.checker import assess, is_improving_ray, proves_infeasible
from ipsolve.runtime.threaded_blocks import ThreadedBlocks

TOL, INF = 1e-8, np.inf


def array(*values):
    return np.array(values, dtype=float)


@pytest.mark.parametrize("sense", [1, -1])
def test_an_optimum_worked_by_hand(sense):
    model = Model(sense * array(2, 3), [[1, 1]], 4, upper=[3, INF], maximize=sense < 0, offset=1)
    point = assess(model, array(3, 1), sense * array(3))
    assert point.objective == point.dual_objective == sense * 9 + 1
    assert point.reduced_costs.tolist() == [-sense, 0]
    assert point.is_optimal(TOL)
    for x, y in [((3, 0.9), 3), ((2, 2), 3), ((3, 1), 3.1), ((3, 1), -3), ((3.1, 0.9), 3)]:
        assert not assess(model, array(*x), sense * array(y)).is_optimal(TOL)


def test_absolute_residuals_are_the_papers():
    random = np.random.default_rng(0)
    A, b, c, x, u = (random.random(shape) for shape in [(3, 5), 3, 5, 5, 3])
    found = assess(Model(c, A, b, b), x, u).absolute
    assert found.primal == pytest.approx(np.linalg.norm(A @ x - b))
    assert found.dual == pytest.approx(np.linalg.norm(np.maximum(u @ A - c, 0)))
    assert found.gap == pytest.approx(abs(c @ x - b @ u))


def test_a_huge_point_does_not_hide_a_violation():
    contradiction = Model(0, [[1, -1], [-1, 1]], row_lower=1)
    assert not assess(contradiction, array(1e9, 1e9), array(0, 0)).is_feasible(TOL)


@pytest.mark.filterwarnings("ignore:invalid value")
@pytest.mark.parametrize("bad", [np.nan, INF])
def test_what_is_not_a_number_is_never_accepted(bad):
    model = Model([0, 0], [[1, 1]], row_lower=0)
    assert not assess(model, array(bad, 0), array(0)).is_feasible(TOL)
    assert not assess(model, array(0, 0), array(bad)).is_optimal(TOL)
    assert not proves_infeasible(model, array(bad), TOL)
    assert not is_improving_ray(model, array(bad, 0), TOL)


def test_a_remote_bound_forgives_noise_and_nothing_more():
    model = Model([1], [[1]], row_lower=2, upper=1e15)
    assert assess(model, array(2), array(1 + 1e-14)).is_optimal(TOL)
    assert not assess(model, array(2), array(1 + 1e-7)).is_optimal(TOL)


def test_farkas_vectors():
    model = Model(0, [[1, 1], [1, 2]], [-INF, 5], [2, INF])
    assert proves_infeasible(model, array(-2, 1), TOL)
    for wrong in [(2, -1), (-1, 1), (-3, 1), (0, 0)]:
        assert not proves_infeasible(model, array(*wrong), TOL)


def test_a_model_with_only_large_solutions_is_not_infeasible():
    assert not proves_infeasible(Model([1], [[1]], row_lower=1e9), array(1), TOL)
    chain = np.eye(5) - 1000 * np.eye(5, k=-1)
    model = Model(0, chain, row_lower=[1, 0, 0, 0, 0])
    assert not proves_infeasible(model, 1000.0 ** -np.arange(5), TOL)


def test_rounding_in_the_data_is_no_proof():
    sides = [0.1 + 0.2, 0.3]
    assert not proves_infeasible(Model([0], [[1], [1]], sides, sides), array(1, -1), TOL)


def test_rays():
    model = Model([1, 1], [[1, -1]], row_upper=1, maximize=True)
    assert is_improving_ray(model, array(1, 1), TOL)
    for wrong in [(1, 0.999), (-1, 2), (0, 0)]:
        assert not is_improving_ray(model, array(*wrong), TOL)
    assert not is_improving_ray(Model([-1], [[1e-12]], row_upper=1), array(1), TOL)


@pytest.mark.parametrize("seed", range(10))
def test_blocks_give_the_same_assessment(seed, monkeypatch):
    model = awkward_model(seed)[0]
    monkeypatch.setattr("ipsolve.blocks.sources_of.__defaults__", (3,))
    random = np.random.default_rng(seed)
    y, x = (random.integers(-2, 3, size).astype(float) for size in model.shape)
    whole, parts = assess(model, x, y), assess(model, x, y, ThreadedBlocks(model, 2))
    assert parts.activities == pytest.approx(model.A @ x)
    assert parts.reduced_costs == pytest.approx(model.c - parts.duals @ model.A)
    assert (parts.error, parts.dual_objective) == pytest.approx((whole.error, whole.dual_objective))


CONTRADICTION = Model(
    [0, -1, -1], [[0, 1, -2], [-1, -1, 2], [3, -1, 2]], row_lower=[11, -14, 22], upper=1e18
)


@pytest.mark.parametrize("tol", [1e-12, TOL, 1e-4])
@pytest.mark.parametrize("size", [1e7, 1e9, 1e12, 1e15, 1e17])
@pytest.mark.parametrize("by_blocks", [False, True])
def test_no_point_along_a_ray_passes_on_an_infeasible_model(size, tol, by_blocks):
    blocks = ThreadedBlocks(CONTRADICTION, 1) if by_blocks else None
    for first in (0, 3, 7, 11):
        for excess in (0, 5, 11):
            point = assess(
                CONTRADICTION, array(first, 2 * size + excess, size), np.zeros(3), blocks
            )
            assert not point.is_feasible(tol)


@pytest.mark.parametrize("seed", range(20))
def test_random_contradictions_hide_behind_no_huge_point(seed):
    random = np.random.default_rng(seed)
    A, b = random.integers(-3, 4, (4, 7)).astype(float), random.integers(-9, 10, 4).astype(float)
    A[-1], b[-1] = -A[:-1].sum(axis=0), 1 - b[:-1].sum()
    nearest, along = np.linalg.lstsq(A, b)[0], np.linalg.svd(A)[2][-1]
    model = Model(0, A, b, b if seed % 2 else INF, -INF)
    for size in np.logspace(0, 19, 20):
        assert not assess(model, nearest + size * along, np.zeros(4)).is_feasible(TOL)


def test_a_huge_bound_elsewhere_widens_no_allowance():
    model = Model(0, [[1, 0], [0, 1]], row_lower=[1, 1e12], upper=1e12)
    assert not assess(model, array(0.999, 1e12), array(0, 0)).is_feasible(TOL)


@pytest.mark.parametrize("big", [1e9, 1e15])
def test_a_switch_on_its_bound_widens_no_allowance(big):
    model = Model(0, [[1, big]], row_upper=big + 3, upper=[INF, 1])
    assert assess(model, array(3, 1), array(0)).is_feasible(TOL)
    assert not assess(model, array(4, 1), array(0)).is_feasible(TOL)


@pytest.mark.parametrize("by_blocks", [False, True])
def test_a_true_vertex_passes_though_rounded(by_blocks):
    model = Model(0, [[3, -1]], 1, 1, upper=[INF, 1e15 + 1])
    x = array((1e15 + 2) / 3 + 0.06, 1e15 + 1)
    point = assess(model, x, array(0), ThreadedBlocks(model, 1) if by_blocks else None)
    assert abs(3 * Fraction(x[0]) - Fraction(x[1]) - 1) > 0.01
    assert point.is_feasible(TOL)


@pytest.mark.parametrize("size", [1e7, 1e9, 1e12, 1e15, 1e17])
def test_huge_duals_hide_no_wrong_sign(size):
    # The rows are the same equation, so (size, −size) may be added to any duals.
    model = Model([2, 1], [[1, 1], [1, 1]], [1e-9, 1e-9], [1e-9, 1e-9])
    assert not assess(model, array(1e-9, 0), array(size + 2, -size)).is_optimal(TOL)
    unbounded = Model([0, -1], [[1, -1], [1, -1]], [0, 0], [0, 0])
    assert not assess(unbounded, array(0, 0), array(size, -size)).is_optimal(TOL)


def test_a_huge_cost_elsewhere_hides_no_wrong_sign():
    model = Model([-1e-3, 1e12], [[1, -1]], row_upper=5)
    assert not assess(model, array(0, 0), array(0)).is_optimal(TOL)


def test_a_tiny_dual_of_the_wrong_sign_mends_nothing():
    unbounded = Model([-1], [[1e9]], row_lower=0)
    assert not assess(unbounded, array(0), array(-1e-9)).is_optimal(TOL)


def test_a_small_cost_over_a_long_way_is_a_gap():
    model = Model([1, -1e-10], [[1, 0]], row_lower=1, upper=1e15)
    assert not assess(model, array(1, 0), array(1)).is_optimal(TOL)


def test_a_nearly_singular_model_is_not_infeasible():
    keep = 1 - 1e-10
    model = Model(0, [[1, -keep], [-keep, 1]], row_lower=1, lower=-INF)
    assert not proves_infeasible(model, array(1, 1), TOL, thin=True)


def test_a_thin_proof_must_be_more_than_rounding():
    def switched(room):
        return Model(0, [[1, 0], [1, 1e9]], [10, -INF], [INF, 1e9 + room], lower=[0, 1])

    assert proves_infeasible(switched(9), array(1, -1), TOL, thin=True)
    assert not proves_infeasible(switched(10 - 1e-6), array(1, -1), TOL, thin=True)
