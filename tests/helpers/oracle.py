"""Small random models that are awkward on purpose, and what HiGHS says of them."""

import highspy
import numpy as np
from scipy import optimize

from ipsolve import Model

KINDS = ("degenerate", "rank-deficient", "badly scaled", "infeasible", "unbounded")


def awkward_model(seed):
    """A model, with its status and objective.

    The data are small integers, on which HiGHS is exact. Bad scaling comes afterwards, so that it
    cannot mislead the oracle. A kind is a tendency: the oracle has the last word.
    """
    random, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    m, n = random.integers(1, 10), random.integers(1, 13)
    A = random.integers(-4, 5, (m, n)) * (random.random((m, n)) < random.uniform(0.3, 1))
    if kind == "rank-deficient" or random.random() < 0.2:
        A = np.vstack([A, random.integers(-2, 3, (random.integers(1, 4), m)) @ A])
        A = np.hstack([A, A[:, random.integers(0, n, 2)] * random.choice([-1, 1, 2], 2)])
    m, n = A.shape
    x = random.integers(-1, 4, n) * (random.random(n) < 0.6)
    lower, upper = _around(x, random, absent=(0.2, 0.9 if kind == "unbounded" else 0.6))
    open_share = {"unbounded": 0.6, "infeasible": 0.1}.get(kind, 0.3)
    row_lower, row_upper = _around(A @ x, random, absent=(open_share, open_share))
    # Multipliers of the allowed signs make the dual feasible, and so the model bounded.
    c = _multipliers(row_lower, row_upper, random) @ A + _multipliers(lower, upper, random)
    wild = kind == "badly scaled" and random.random() < 0.4
    if kind == "infeasible" or (wild and seed % 2):
        shift = random.integers(-6, 7, m)
        row_lower, row_upper = row_lower + shift, row_upper + shift
    if kind == "unbounded" or ((wild or kind == "infeasible") and random.random() < 0.5):
        c = random.integers(-4, 5, n).astype(float)
    status, objective = highs_answer(c, A, row_lower, row_upper, lower, upper)

    spread = 4 if kind == "badly scaled" else 0
    row, column = (10.0 ** random.integers(-spread, spread + 1, size) for size in (m, n))
    sense, offset = random.choice([-1, 1]), float(random.integers(-5, 6))
    model = Model(
        sense * c * column,
        row[:, None] * A * column,
        row_lower * row,
        row_upper * row,
        lower / column,
        upper / column,
        maximize=sense < 0,
        offset=offset,
    )
    return model, status, None if objective is None else sense * objective + offset


def highs_answer(c, A, row_lower, row_upper, lower, upper):
    def run(costs):
        rows = optimize.LinearConstraint(A, row_lower, row_upper)
        bounds = optimize.Bounds(lower, upper)
        return optimize.milp(costs, constraints=rows, bounds=bounds, options={"presolve": False})

    if run(0 * c).status == 2:
        return "infeasible", None
    answer = run(c)
    return ("optimal", answer.fun) if answer.status == 0 else ("unbounded", None)


def _around(values, random, absent):
    """Bounds that hold at `values`, many of them exactly."""
    size = len(values)
    lower = values - random.choice([0, 0, 1, 3], size)
    upper = values + random.choice([0, 0, 2, 5], size)
    return (
        np.where(random.random(size) < absent[0], -np.inf, lower),
        np.where(random.random(size) < absent[1], np.inf, upper),
    )


def _multipliers(lower, upper, random):
    values = random.integers(-3, 4, len(lower)) * (random.random(len(lower)) < 0.6)
    return np.where(np.isfinite(np.where(values > 0, lower, upper)), values, 0.0)


def sparse_model(seed, rows=60, columns=100):
    """A solvable, degenerate model with every kind of bound, which presolve can shrink."""
    random = np.random.default_rng(seed)
    A = random.integers(-4, 5, (rows, columns)) * (random.random((rows, columns)) < 3 / rows)
    x = random.integers(-1, 4, columns) * (random.random(columns) < 0.6)
    lower, upper = _around(x, random, absent=(0.1, 0.6))
    row_lower, row_upper = _around(A @ x, random, absent=(0.3, 0.3))
    c = _multipliers(row_lower, row_upper, random) @ A + _multipliers(lower, upper, random)
    sense = -1 if seed % 2 else 1
    return Model(sense * c, A, row_lower, row_upper, lower, upper, maximize=sense < 0)


def highs_of(model):
    highs, A = highspy.Highs(), model.A
    highs.setOptionValue("output_flag", False)
    sizes = *model.shape[::-1], A.nnz, 1, -1 if model.maximize else 1, model.offset
    vectors = model.c, model.lower, model.upper, model.row_lower, model.row_upper
    highs.passModel(*sizes, *vectors, A.indptr, A.indices, A.data, np.zeros(len(model.c), np.int32))
    return highs


def assert_optimal_basis(model, result):
    """By dense algebra, and by HiGHS having no pivot left to make."""
    basis, (rows, _) = result.basis, model.shape
    codes = np.r_[basis.columns, basis.rows]
    matrix = np.hstack([model.A.toarray(), np.eye(rows)])[:, codes == 1]
    assert matrix.shape == (rows, rows)
    for axis in (0, 1, 0, 1):
        matrix = matrix / np.abs(matrix).max(axis=axis, keepdims=True, initial=1e-300)
    assert np.linalg.matrix_rank(matrix) == rows
    places = np.choose(basis.columns, [model.lower, result.x, model.upper, 0])
    assert result.x.tolist() == places.tolist()

    highs, theirs = highs_of(model), highspy.HighsBasis()
    theirs.col_status = [highspy.HighsBasisStatus(int(code)) for code in basis.columns]
    theirs.row_status = [highspy.HighsBasisStatus(int(code)) for code in basis.rows]
    assert highs.setBasis(theirs) == highspy.HighsStatus.kOk
    highs.run()
    assert highs.getInfo().simplex_iteration_count == 0
    assert np.isclose(highs.getObjectiveValue(), result.objective, rtol=1e-7, atol=1e-7)


def infeasible_model(seed):
    """A sparse model with some of its rows moved until it has several conflicts."""
    model, random = sparse_model(seed, 25, 30), np.random.default_rng(seed)
    while highs_answer(0 * model.c, model.A, *_limits(model))[0] != "infeasible":
        shift = random.integers(-9, 10, 25) * (random.random(25) < 0.3) * (abs(model.A).sum(1) > 0)
        model.row_lower, model.row_upper = model.row_lower + shift, model.row_upper + shift
    return model


def _limits(model):
    return model.row_lower, model.row_upper, model.lower, model.upper


def highs_optimum(model):
    """The status and the objective."""
    sense = -1 if model.maximize else 1
    status, objective = highs_answer(sense * model.c, model.A, *_limits(model))
    return status, None if objective is None else sense * objective + model.offset
