"""The checker must refuse what merely looks like a proof."""

import numpy as np
import pytest
from oracle import awkward_model

from ipsolve import Model
from ipsolve.check import assess, is_improving_ray, proves_infeasible
from ipsolve.driver.threaded import ThreadedBlocks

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
    assert parts.reduced_costs == pytest.approx(model.c - y @ model.A)
    assert (parts.error, parts.dual_objective) == pytest.approx((whole.error, whole.dual_objective))
