"""Newton projection: the paper's theorems, the nearest optimum, and sifting."""

import clarabel
import numpy as np
import pytest
from oracle import awkward_model, highs_answer
from scipy import sparse

from ipsolve import Model, solve
from ipsolve.auto import plan
from ipsolve.generators.wide import WideProblem
from ipsolve.linalg.kkt.choice import system_for
from ipsolve.methods import NEWTON
from ipsolve.methods.newton import working_set
from ipsolve.methods.newton.maximise import maximise
from ipsolve.runtime.threaded_blocks import ThreadedBlocks


def nearest_by_qp(model, anchor, objective):
    """Clarabel's projection of the anchor on the feasible points that have this objective."""
    n, value = len(anchor), objective - model.offset
    rows = np.vstack([model.A.toarray(), np.eye(n), model.c])
    lower = np.concatenate([model.row_lower, model.lower, [value]])
    upper = np.concatenate([model.row_upper, model.upper, [value]])
    equal = lower == upper
    below, above = ~equal & np.isfinite(upper), ~equal & np.isfinite(lower)
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-12
    solver = clarabel.DefaultSolver(
        sparse.csc_matrix(np.eye(n)),
        -anchor,
        sparse.csc_matrix(np.vstack([rows[equal], rows[below], -rows[above]])),
        np.concatenate([upper[equal], upper[below], -lower[above]]),
        [clarabel.ZeroConeT(equal.sum()), clarabel.NonnegativeConeT(below.sum() + above.sum())],
        settings,
    )
    return np.array(solver.solve().x)


@pytest.fixture
def problem():
    problem = WideProblem(10, 200, 0.5, seed=1)
    return problem, problem.model()


def maximised(model, centre, beta):
    """x and p of the paper's own subproblem, with δ too small to matter."""
    system, weights = system_for(model.A), np.ones(len(centre))
    p, v = np.zeros(model.shape[0]), centre - beta * model.c
    for delta in (1e-4, 1e-8, 1e-8):
        *_, step = maximise(model, system, v + p @ model.A, weights, delta, np.maximum(v, 0))
        p = p + step.p
    return step.x, p


def test_theorem_1_beta_star_is_where_the_maximum_becomes_the_projection(problem):
    problem, model = problem
    anchor = np.random.default_rng(0).uniform(0, 1, 200)
    threshold = solve(model, NEWTON, anchor=anchor).projection.beta_threshold
    projection = nearest_by_qp(model, anchor, problem.objective)
    for beta in (1.001 * threshold, 10 * threshold):
        assert maximised(model, anchor, beta)[0] == pytest.approx(projection, abs=1e-6)
    assert model.c @ maximised(model, anchor, 0.99 * threshold)[0] > problem.objective + 1e-5


@pytest.mark.parametrize("beta", [0.1, 1, 100])
def test_theorem_2_from_an_optimum_any_beta_gives_the_exact_dual(problem, beta):
    problem, model = problem
    x = np.zeros(200)
    x[problem.support] = problem.x
    assert maximised(model, x, beta)[1] / beta == pytest.approx(problem.u, abs=1e-7)


def test_theorem_3_rounds_with_a_small_beta_end_at_an_optimum(problem):
    problem, model = problem
    x, objectives = np.zeros(200), []
    for _ in range(40):
        x, _ = maximised(model, x, beta=0.5)
        objectives.append(model.c @ x)
    assert objectives[0] > problem.objective + 1
    assert objectives[-5:] == pytest.approx([problem.objective] * 5, abs=1e-7)


def optimal_seeds(count):
    return [seed for seed in range(count) if seed % 5 < 2]


@pytest.mark.parametrize("seed", optimal_seeds(120))
def test_the_nearest_optimum_is_the_qp_solvers(seed):
    model, _, objective = awkward_model(seed)
    random = np.random.default_rng(seed)
    column = 10.0 ** random.integers(-2, 3, len(model.c)) if seed % 3 == 0 else 1.0
    rows = model.row_lower, model.row_upper
    bounds = model.lower / column, model.upper / column
    model = Model(model.c * column, model.A * column, *rows, *bounds, model.maximize, model.offset)
    anchor = random.normal(0, 3, len(model.c))
    result = solve(model, NEWTON if seed % 2 else "auto", anchor=anchor)
    expected = nearest_by_qp(model, anchor, objective)
    assert result.status == "optimal"
    assert result.projection.certified
    assert result.objective == pytest.approx(objective, abs=1e-8)
    assert result.projection.distance == pytest.approx(np.linalg.norm(expected - anchor), rel=1e-6)
    assert result.x == pytest.approx(expected, abs=1e-4 * (1 + np.abs(expected).max()))


def test_slacks_and_scaling_do_not_count_in_the_distance():
    model = Model([0, 0], [[1, 1000], [500, 0]], [1000, -np.inf], [np.inf, 1e4])
    expected = 1000 * np.array([1, 1000]) / (1 + 1000**2)
    assert solve(model, least_norm=True).x == pytest.approx(expected, rel=1e-10)


def test_an_optimal_anchor_stays_where_it_is():
    result = solve(Model([1, 1, 2], [[1, 1, 1]], row_lower=4), anchor=[1, 3, 0])
    assert (result.x.tolist(), result.projection.distance) == ([1, 3, 0], 0)


def test_an_uncertified_projection_is_not_called_optimal(problem):
    problem, model = problem
    steps = solve(model, NEWTON).iterations
    result = solve(model, NEWTON, least_norm=True, max_iterations=steps + 1)
    assert (result.status, result.projection.certified) == ("iteration_limit", False)
    assert result.objective == pytest.approx(problem.objective)


@pytest.mark.parametrize(("rows", "columns", "density"), [(30, 200_000, 0.03), (20, 12_000, 1)])
def test_auto_sifts_the_papers_problems(rows, columns, density):
    problem, lines = WideProblem(rows, columns, density, seed=0), []
    result = solve(problem.model(), callback=lines.append)
    assert (result.status, result.method) == ("optimal", NEWTON)
    assert result.objective == pytest.approx(problem.objective, rel=1e-12)
    assert np.isin(np.flatnonzero(result.x > 1e-9), problem.support).all()
    assert "screen" in {line.phase for line in lines}


def test_auto_falls_back_when_newton_gives_up(monkeypatch):
    monkeypatch.setattr(plan, "SIFTING_BUDGET", 3)
    problem = WideProblem(10, 150_000, 0.1, seed=0)
    result = solve(problem.model())
    assert (result.status, result.method) == ("optimal", "primal-dual")
    assert result.objective == pytest.approx(problem.objective)
    assert "fell back" in result.notes[-1]


@pytest.fixture
def always_sifted(monkeypatch):
    """The sifting path alone, from a working set of two columns, on blocks of a few."""
    monkeypatch.setattr(
        "ipsolve.pipeline.attempts", lambda _, options, warm: [plan.Attempt(options, sifts=True)]
    )
    monkeypatch.setattr("ipsolve.blocks.sources_of.__defaults__", (8,))
    for name, value in [("SAMPLE", 2), ("CANDIDATES", 1)]:
        monkeypatch.setattr(working_set, f"{name}_PER_ROW", 0)
        monkeypatch.setattr(working_set, f"{name}_EXTRA", value)


@pytest.mark.parametrize("method", [NEWTON, "primal-dual"])
@pytest.mark.parametrize("seed", range(60))
def test_sifting_takes_any_model(always_sifted, seed, method):
    model, status, objective = awkward_model(seed)
    result = solve(model, method)
    assert result.status == status
    assert result.objective == pytest.approx(objective, abs=1e-6)


@pytest.mark.parametrize("seed", optimal_seeds(40))
def test_sifting_finds_the_same_nearest_optimum(always_sifted, seed):
    model, _, objective = awkward_model(seed)
    anchor = np.random.default_rng(seed).normal(0, 3, len(model.c))
    expected = nearest_by_qp(model, anchor, objective)
    assert solve(model, NEWTON, anchor=anchor).x == pytest.approx(expected, abs=1e-4)


def test_a_pricing_pass_is_spared_only_where_no_column_would_come_in(monkeypatch):
    problem, random = WideProblem(20, 30_000, 0.2, seed=0), np.random.default_rng(0)
    model, price, passes = problem.model(), working_set.price_block, []
    monkeypatch.setattr(working_set, "price_block", lambda *args: passes.append(1) or price(*args))
    working, spared = working_set.WorkingSet(model, ThreadedBlocks(model, 1)), 0
    for size in np.geomspace(1e-4, 0.03, 30):
        y, before = problem.u + size * random.normal(size=20), len(passes)
        is_wrong = np.delete(model.c - y @ model.A, working.columns).min(initial=0) < 0
        assert working.extend(y, noise=0.0) == is_wrong
        spared += len(passes) == before
    assert 0 < spared < 30


def test_the_generators_optimum_is_highs(problem):
    problem, model = problem
    bounds = model.row_lower, model.row_upper, model.lower, model.upper
    assert highs_answer(model.c, model.A, *bounds) == ("optimal", pytest.approx(problem.objective))
    assert model.nonzeros == pytest.approx(1000, rel=0.1)
