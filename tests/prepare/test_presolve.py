"""Presolve and postsolve, against HiGHS and the definitions of optimality and of a certificate."""

from collections import Counter

import highspy
import numpy as np
import pytest
from scipy import sparse

from ipsolve.model import Model
from ipsolve.prepare.presolve import presolve

INF = np.inf
STATUS = highspy.HighsModelStatus


def run_highs(model, interior=False):
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = model.A.shape
    lp.col_cost_, lp.offset_ = model.c, model.offset
    lp.col_lower_, lp.col_upper_ = model.lower, model.upper
    lp.row_lower_, lp.row_upper_ = model.row_lower, model.row_upper
    matrix = lp.a_matrix_
    matrix.start_, matrix.index_, matrix.value_ = model.A.indptr, model.A.indices, model.A.data
    highs = highspy.Highs()
    options = {"output_flag": False, "presolve": "off", "small_matrix_value": 1e-12}
    if interior:
        options |= {"solver": "ipx", "run_crossover": "off", "ipm_iteration_limit": 200}
    for name, value in options.items():
        highs.setOptionValue(name, value)
    highs.passModel(lp)
    highs.run()
    return highs


def optimum(model, interior=False):
    """HiGHS's x and y, or None."""
    if model.A.shape == (0, 0):
        return np.zeros(0), np.zeros(0)
    highs = run_highs(model, interior)
    if highs.getModelStatus() != STATUS.kOptimal:
        return None
    return np.array(highs.getSolution().col_value), np.array(highs.getSolution().row_dual)


def support(multiplier, lower, upper):
    """The terms of min multiplier·v over the finite bounds, and the parts that meet none."""
    side = np.where(multiplier > 0, lower, upper)
    finite = np.isfinite(side)
    return multiplier[finite] * side[finite], np.abs(np.where(finite, 0, multiplier))


def outside(value, lower, upper):
    return np.abs(value - np.clip(value, lower, upper))


def objectives(model, x, y):
    rows = support(y, model.row_lower, model.row_upper)[0]
    columns = support(model.c - model.A.T @ y, model.lower, model.upper)[0]
    return model.c @ x + model.offset, rows.sum() + columns.sum() + model.offset


def infeasibility(model, x, y):
    size = abs(model.A)
    reduced = model.c - model.A.T @ y
    errors = [
        outside(model.A @ x, model.row_lower, model.row_upper) / (1 + size @ abs(x)),
        outside(x, model.lower, model.upper) / (1 + abs(x)),
        support(y, model.row_lower, model.row_upper)[1] / (1 + abs(y).max(initial=0)),
        support(reduced, model.lower, model.upper)[1] / (1 + abs(model.c) + size.T @ abs(y)),
    ]
    return np.concatenate(errors).max(initial=0)


def error(model, x, y):
    primal, dual = objectives(model, x, y)
    return max(infeasibility(model, x, y), abs(primal - dual) / (1 + abs(primal)))


def is_farkas(model, y, tolerance=1e-9):
    rows, wrong_rows = support(y, model.row_lower, model.row_upper)
    columns, wrong = support(-(model.A.T @ y), model.lower, model.upper)
    terms = np.concatenate([rows, columns])
    exact = not wrong_rows.any() and (wrong <= tolerance * (abs(model.A).T @ abs(y))).all()
    return exact and terms.sum() > 1e-9 * abs(terms).sum()


def cone(lower, upper):
    return np.where(np.isfinite(lower), 0, lower), np.where(np.isfinite(upper), 0, upper)


def is_ray(model, d, tolerance=1e-9):
    wrong = outside(model.A @ d, *cone(model.row_lower, model.row_upper))
    return (
        not outside(d, *cone(model.lower, model.upper)).any()
        and (wrong <= tolerance * (abs(model.A) @ abs(d))).all()
        and model.c @ d < -1e-9 * (abs(model.c) @ abs(d))
    )


def random_bounds(rng, value, odds):
    """Bounds that are often tight at `value`: fixed, lower, upper, both or none, by `odds`."""
    kind = rng.choice(5, len(value), p=odds)
    below, above = rng.choice([0, 0, 1, 2, 5], (2, len(value))) * (kind != 0)
    lower = np.where((kind == 2) | (kind == 4), -INF, value - below)
    return lower, np.where((kind == 1) | (kind == 4), INF, value + above)


def random_multiplier(rng, value, lower, upper):
    """Complementary to `value`, and often zero."""
    size = rng.integers(-2, 3, len(value))
    return np.where(np.where(size > 0, lower, upper) == value, size, 0)


def degenerate_model(seed):
    """Small integers, with parallel and dependent rows and columns. Half have an optimum by
    construction."""
    rng = np.random.default_rng(seed)
    m, n = rng.integers(1, rng.choice([5, 12, 30, 60]), 2)
    A = rng.integers(-3, 4, (m, n)) * (rng.random((m, n)) < rng.uniform(1, 5) / min(m, n))
    for vectors in (A, A.T):
        for _ in range(rng.integers(3)):
            target, first, second = rng.integers(len(vectors), size=3)
            vectors[target] = rng.choice([-2, -1, 1, 3]) * vectors[first]
            vectors[target] += rng.integers(2) * vectors[second]
    x = rng.choice([0, 0, 1, 2, -1, 3], n)
    lower, upper = random_bounds(rng, x, rng.dirichlet([0.3, 4, 1, 2, 1]))
    row_lower, row_upper = random_bounds(rng, A @ x, rng.dirichlet([3, 2, 2, 1, 0.2]))
    c = A.T @ random_multiplier(rng, A @ x, row_lower, row_upper)
    c += random_multiplier(rng, x, lower, upper)
    if seed % 4 == 1:
        c += rng.integers(-9, 10, n) * (rng.random(n) < 0.2)
    if seed % 4 == 3:
        moved = rng.integers(-9, 10, m) * (rng.random(m) < 0.4) * (np.count_nonzero(A, axis=1) > 2)
        row_lower, row_upper = row_lower + moved, row_upper + moved
    return Model(c, A, row_lower, row_upper, lower, upper, offset=1)


def rescaled(model, seed, decades):
    """The same model in other units, in which nothing cancels exactly any more."""
    rng = np.random.default_rng(seed)
    rows, columns = (10 ** rng.uniform(-decades, decades, size) for size in model.A.shape)
    return Model(
        model.c * columns,
        rows[:, None] * model.A.toarray() * columns,
        model.row_lower * rows,
        model.row_upper * rows,
        model.lower / columns,
        model.upper / columns,
        offset=model.offset,
    )


def is_accurate(model, point, unit):
    """HiGHS may go so far along an unbounded optimal face that no digits are left."""
    if point is None or abs(np.concatenate(point)).max(initial=0) > 1e6 * unit:
        return False
    return error(model, *point) < 1e-8


def cleaned(vector):
    return np.where(abs(vector) > 1e-13 * abs(vector).max(initial=0), vector, 0)


def check_reduction(seed, decades, keep_optima):
    """Returns what was shown about the model; None if HiGHS gave nothing good enough to
    postsolve."""
    plain = degenerate_model(seed)
    truth = optimum(plain)
    model = rescaled(plain, seed, decades)
    reduction = presolve(model, keep_optima)
    smaller, shown = reduction.model, None
    if reduction.found_farkas is not None:
        assert truth is None and is_farkas(model, reduction.found_farkas)
        shown = "found farkas"
    if reduction.found_ray is not None:
        assert truth is None and is_ray(model, reduction.found_ray)
        shown = "found ray"
    for interior in (False, True):
        point = optimum(smaller, interior)
        if not shown and not decades:
            assert (point is None) == (truth is None)
        if truth is not None and is_accurate(smaller, point, 10**decades):
            x, y = reduction.point(*point)
            assert error(model, x, y) < 1e-6
            assert model.c @ x == pytest.approx(plain.c @ truth[0], rel=1e-5, abs=1e-5)
            shown = "optimal"
    if truth is None:
        assert shown or smaller.A.nnz
    if truth is None and smaller.A.nnz and not shown:
        highs = run_highs(smaller)
        y, d = cleaned(highs.getDualRay()[2]), cleaned(highs.getPrimalRay()[2])
        if is_farkas(smaller, y, 1e-12):
            assert is_farkas(model, reduction.farkas(y))
            shown = "farkas"
        if is_ray(smaller, d, 1e-12):
            assert is_ray(model, reduction.ray(d))
            shown = "ray"
    return shown


def check_keeps_optima(seed):
    """Returns the number of columns removed from a model whose far-apart optima all came back."""
    model = degenerate_model(seed)
    best = optimum(model)
    reduction = presolve(model, keep_optima=True)
    smaller, n = reduction.model, len(model.c)
    face = Model(
        np.random.default_rng(seed).normal(size=n),
        sparse.vstack([model.A, model.c[None]]),
        np.append(model.row_lower, -INF),
        np.append(model.row_upper, model.c @ best[0] + 1e-11),
        np.maximum(model.lower, best[0] - 10),
        np.minimum(model.upper, best[0] + 10),
    )
    for _ in range(2):
        face.c = -face.c
        x = optimum(face)[0]
        kept = x[reduction._columns]
        assert outside(kept, smaller.lower, smaller.upper).max(initial=0) < 1e-6
        assert outside(smaller.A @ kept, smaller.row_lower, smaller.row_upper).max(initial=0) < 1e-6
        assert reduction.point(kept, np.zeros(smaller.A.shape[0]))[0] == pytest.approx(x, abs=1e-6)
    return n - len(smaller.c)


def check_feasible_point(seed):
    """A feasible pair that is far from optimal stays feasible, and its gap does not grow."""
    model = degenerate_model(seed)
    reduction = presolve(model)
    smaller = reduction.model
    if not smaller.A.nnz:
        return False
    bounds = smaller.row_lower, smaller.row_upper, smaller.lower, smaller.upper
    x = optimum(Model(0, smaller.A, *bounds), interior=True)[0]
    y = optimum(Model(smaller.c, smaller.A, *cone(*bounds[:2]), *cone(*bounds[2:])), True)[1]
    if infeasibility(smaller, x, y) > 1e-9:
        return False
    point = reduction.point(x, y)
    assert infeasibility(model, *point) < 1e-6
    assert objectives(model, *point) == pytest.approx(objectives(smaller, x, y), rel=1e-6, abs=1e-5)
    return True


@pytest.mark.parametrize(("decades", "keep_optima"), [(0, False), (0, True), (3, False)])
def test_answers_come_back_whatever_the_status(decades, keep_optima):
    shown = Counter(check_reduction(seed, decades, keep_optima) for seed in range(400))
    assert set(shown) >= {"optimal", "farkas", "ray", "found farkas", "found ray"}
    assert shown[None] <= 4


def test_keep_optima_loses_no_optimum():
    assert sum(check_keeps_optima(seed) for seed in range(0, 400, 2)) > 500


def test_points_far_from_the_optimum_come_back():
    assert sum(check_feasible_point(seed) for seed in range(0, 400, 2)) > 30
