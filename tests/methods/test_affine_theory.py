"""The papers' formulas and theorems, checked on the iterates themselves."""

from itertools import islice, pairwise

import numpy as np
import pytest
from scipy.optimize import linprog

from ipsolve import Model
from ipsolve.generators.dense import dense_problem
from ipsolve.linalg.kkt.choice import system_for
from ipsolve.methods import METHODS
from ipsolve.methods.affine.beta import best_beta
from ipsolve.options import Options

PRIMAL = ["affine", "combined", "extended-combined", "modified-combined", "dikin"]
both_forms = pytest.mark.parametrize("published", [True, False])


def iterates(model, method, count, published=True, **options):
    options = Options(method=method, as_published=published, **options)
    return list(
        islice(
            METHODS[method].load(options.as_published)(model, system_for(model.A), options),
            count + 1,
        )
    )


def residual(model, x):
    return model.row_lower - model.A @ x


def optimum(model):
    answer = linprog(model.c, A_eq=model.A, b_eq=model.row_lower)
    return answer.x, answer.eqlin.marginals


def printed_direction(model, x, weights, beta=0.0, c=None):
    """(s, u) from the papers' normal equations, by dense algebra."""
    A, cost = model.A.toarray(), (model.c if c is None else c) - beta / x
    u = np.linalg.solve(A * weights @ A.T, A @ (weights * cost) + residual(model, x))
    return -weights * (cost - u @ A), u


def printed_step(x, s, gamma=0.9):
    return gamma * np.min(-x[s < 0] / s[s < 0], initial=np.inf)


@pytest.fixture
def model():
    return dense_problem(8, 18, scale=30, seed=3)


@pytest.mark.parametrize(
    ("options", "weigh"),
    [
        ({}, np.square),
        ({"power": 1.5, "gamma": 0.6}, lambda x: x**1.5),
        ({"weights": lambda x: x * np.log1p(x)}, lambda x: x * np.log1p(x)),
    ],
)
def test_affine_takes_the_printed_steps_from_ones(model, options, weigh):
    path = iterates(model, "affine", 12, **options)
    assert (path[0].x == 1).all()
    assert {point.phase for point in path} == {"start", "enter", "optimise"}
    for old, new in pairwise(path):
        s, _ = printed_direction(model, old.x, weigh(old.x))
        step = printed_step(old.x, s, options.get("gamma", 0.9))
        step = min(step, 1) if new.phase == "enter" else step
        assert new.x == pytest.approx(old.x + step * s, rel=1e-5)


@pytest.mark.parametrize(
    ("method", "options", "limit"),
    [("combined", {}, 1), ("extended-combined", {}, 2), ("combined", {"beta_max": 0.3}, 0.3)],
)
def test_no_beta_on_a_fine_grid_beats_the_chosen_one(model, method, options, limit):
    def move(x, beta, entering):
        s, _ = printed_direction(model, x, x**2, beta)
        step = min(printed_step(x, s), 1 if entering else np.inf)
        return step if entering else -step * model.c @ s, x + step * s

    path = iterates(model, method, 10, **options)
    assert {point.phase for point in path if point.beta} == {"enter", "optimise"}
    for old, new in pairwise(path):
        entering = new.phase == "enter"
        merit, x = move(old.x, new.beta, entering)
        grid = limit * np.concatenate([np.linspace(0, 1, 60), np.logspace(-8, 0, 60)])
        assert 0 <= new.beta <= limit
        assert new.x == pytest.approx(x, rel=1e-5)
        assert merit >= max(move(old.x, beta, entering)[0] for beta in grid) * (1 - 1e-6)


@pytest.mark.parametrize("seed", range(40))
def test_the_search_finds_the_best_corner(seed):
    random = np.random.default_rng(seed)
    rates, slopes = random.normal(size=(2, 25))
    slopes = (slopes / 3 - rates) * 10.0 ** random.integers(0, 9)  # so the best β can be tiny
    floor, loss = random.choice([1e-9, 0.9]), random.choice([0, 0.1, 0.4]) * slopes.max()

    def merit(beta):
        return (1 - loss * beta) / max(floor, (rates + beta * slopes).max())

    lines = [*zip(rates, slopes, strict=True), (floor, 0.0)]
    corners = [(a - c) / (d - b) for a, b in lines for c, d in lines if b < d]
    best = max(merit(beta) for beta in [0, 2, *corners] if 0 <= beta <= 2)
    assert merit(best_beta(rates, slopes, floor, loss, 2.0)) == pytest.approx(best, rel=1e-6)


def test_modified_weights_use_the_previous_multipliers(model):
    start, first, second = iterates(model, "modified-combined", 2)
    _, u = printed_direction(model, start.x, start.x**2, first.beta)
    x, g = first.x, np.maximum(model.c - u @ model.A, 0)
    mu = np.mean(x * g)
    s, _ = printed_direction(model, x, mu * x / np.maximum(0.1 * mu / x, g), second.beta)
    assert second.x == pytest.approx(x + second.step * s)


def test_entering_without_the_objective_ignores_it_until_feasible(model):
    path = iterates(model, "affine", 15, entry="without-objective")
    assert {point.phase for point in path} == {"start", "enter", "optimise"}
    for old, new in pairwise(path[:10]):
        c = np.zeros_like(model.c) if new.phase == "enter" else model.c
        s, _ = printed_direction(model, old.x, old.x**2, c=c)
        assert new.x == pytest.approx(old.x + new.step * s, rel=1e-5)


@both_forms
@pytest.mark.parametrize("method", PRIMAL)
def test_the_residual_shrinks_by_one_minus_the_step(model, method, published):
    path = iterates(model, method, 10, published)
    assert path[1].phase == "enter"
    for old, new in pairwise(path):
        share = 1 - new.step if new.phase == "enter" else 0
        assert residual(model, new.x) == pytest.approx(share * residual(model, old.x), abs=1e-9)
        assert (new.x > 0).all()


@both_forms
@pytest.mark.parametrize("method", PRIMAL)
def test_the_objective_falls_once_feasible(model, method, published):
    path = iterates(model, method, 12, published)
    falls = [model.c @ (old.x - new.x) for old, new in pairwise(path) if new.phase == "optimise"]
    assert len(falls) >= 4
    assert min(falls) > 0


@both_forms
def test_dikin_gains_the_root_of_phi(model, published):
    pairs = [p for p in pairwise(iterates(model, "dikin", 20, published)) if p[1].phase != "enter"]
    assert len(pairs) >= 10
    for old, new in pairs:
        _, u = printed_direction(model, old.x, old.x**2)
        phi = np.sum((old.x * (model.c - u @ model.A)) ** 2)
        assert model.c @ (old.x - new.x) == pytest.approx(np.sqrt(phi), rel=1e-5)


@pytest.mark.parametrize(("power", "gamma"), [(1.5, 0.6), (2, 0.5), (2, 0.66), (3, 0.4)])
def test_the_error_ratio_tends_to_one_minus_gamma(model, power, gamma):
    x, _ = optimum(model)
    path = iterates(model, "affine", 80, power=power, gamma=gamma)
    errors = np.array([np.linalg.norm(point.x - x) for point in path])
    k = np.argmax(errors < 1e-6)
    assert errors[k] / errors[k - 1] == pytest.approx(1 - gamma, abs=0.01)


def test_the_duals_converge_faster_than_x(model):
    x, u = optimum(model)
    path = iterates(model, "affine", 40, gamma=0.6)
    # An iterate's multipliers belong to the point before it.
    errors = [(np.linalg.norm(a.x - x), np.linalg.norm(b.y - u)) for a, b in pairwise(path)]
    ratios = [dual / primal for primal, dual in errors if 1e-4 < primal < 1e-1]
    assert (np.diff(ratios) < 0).all()
    assert ratios[-1] < ratios[0] / 30


@both_forms
@pytest.mark.parametrize("method", PRIMAL)
def test_the_limit_is_in_the_relative_interior_of_the_optimal_set(method, published):
    # The optima are the triangle x0 + 2 x1 + 3 x2 = 9, with x3 = x4 = 0.
    model = Model([0, 0, 0, 1, 2], [[1, 2, 3, 1, -1]], row_lower=9, row_upper=9)
    path = iterates(model, method, 30, published)
    x = next(point.x for point in path if model.c @ point.x < 1e-9)
    assert x[:3].min() > 0.1


def test_dual_affine_takes_the_printed_steps_on_the_dual(model):
    A, u, z = model.A.toarray(), np.zeros(8), np.ones(18)
    path = iterates(model, "dual-affine", 10)
    assert {point.phase for point in path} == {"start", "enter", "optimise"}
    for point in path[1:]:
        miss = model.c - u @ A - z
        du = np.linalg.solve(A / z**2 @ A.T, model.row_lower + A @ (miss / z**2))
        dz = miss - du @ A
        step = min(printed_step(z, dz), 1 if point.phase == "enter" else np.inf)
        u, z = u + step * du, z + step * dz
        assert point.y == pytest.approx(u, rel=1e-4)
