"""The simplex method and crossover, against dense algebra and HiGHS."""

from types import SimpleNamespace

import numpy as np
import pytest
from oracle import (
    assert_optimal_basis,
    awkward_model,
    highs_optimum,
    infeasible_model,
    sparse_model,
)
from scipy import sparse

from ipsolve import InputError, Model, Solver, linprog, read, solve
from ipsolve.generators.dense import dense_problem
from ipsolve.methods import METHODS
from ipsolve.methods.simplex.crossover import INDEPENDENT, LEAST_RCOND
from ipsolve.methods.simplex.strategy import Simplex

INF = np.inf


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize("seed", range(40))
def test_the_basis_is_one_of_the_users_model(seed, presolve):
    model = sparse_model(seed)
    assert_optimal_basis(model, solve(model, "simplex", presolve=presolve))


@pytest.mark.parametrize("method", METHODS)
def test_crossover_from_every_method(method):
    for seed in range(6):
        for model in sparse_model(seed), awkward_model(5 * seed)[0]:
            result = solve(model, method, vertex=True)
            assert result.method == method
            assert_optimal_basis(model, result)


def test_crossover_through_a_dense_basis():
    model = dense_problem(120, 240)
    assert_optimal_basis(model, solve(model, "primal-dual", vertex=True))


@pytest.mark.parametrize("cost_levels", [1, 3])
def test_crossover_from_the_middle_of_a_large_face(cost_levels):
    size, random = 40, np.random.default_rng(0)
    one, ones = sparse.eye_array(size), np.ones((1, size))
    A = sparse.vstack([sparse.kron(one, ones), sparse.kron(ones, one)])
    model = Model(1 + random.integers(0, cost_levels, size * size), A, 1, 1)
    result = solve(model, "primal-dual", vertex=True, presolve=False)
    assert_optimal_basis(model, result)
    assert np.sort(result.x)[-size:] == pytest.approx(1)  # Birkhoff's theorem


@pytest.mark.parametrize("seed", range(3))
def test_crossover_starts_from_a_well_conditioned_basis(seed):
    """Marching through a grid's Laplacian takes no small pivot, yet magnifies errors."""
    line = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(40, 40))
    order = np.random.default_rng(seed).permutation(1520)
    A = sparse.kronsum(line, line).tocsr()[40:-40][order]
    simplex, growth = Simplex(Model(0, A, 0, 0)), {}
    for sound in 0, LEAST_RCOND:
        simplex.start(np.arange(3120) < 1600, None, INDEPENDENT, sound)
        basis = np.hstack([A.toarray(), np.eye(1520)])[:, simplex.state.is_basic]
        growth[sound] = np.abs(np.linalg.inv(basis)).max()
    assert growth[LEAST_RCOND] < 1e9 < 1e12 < growth[0]


def test_a_named_interior_method_stays_inside_the_optimal_face():
    model = Model([1, 1], [[1, 1]], row_lower=2)
    for options in {"method": "combined"}, {"method": "primal-dual"}, {"vertex": False}:
        result = solve(model, presolve=False, **options)
        assert (result.basis, result.pivots) == (None, 0)
        assert result.x == pytest.approx([1, 1])
    assert sorted(solve(model, presolve=False).x) == [0, 2]


@pytest.mark.parametrize("options", [{}, {"presolve": False, "scale": False}])
def test_beales_example_does_not_cycle(options):
    A = [[0.25, -60, -0.04, 9], [0.5, -90, -0.02, 3], [0, 0, 1, 0]]
    model = Model([-0.75, 150, -0.02, 6], A, row_upper=[0, 0, 1])
    assert solve(model, "simplex", **options).objective == pytest.approx(-0.05)


def test_an_assignment_is_whole():
    costs = np.random.default_rng(0).integers(0, 3, (30, 30))
    A = np.vstack([np.kron(np.eye(30), np.ones(30)), np.kron(np.ones(30), np.eye(30))])
    for method in ("simplex", "combined"):
        result = solve(Model(costs.ravel(), A, 1, 1), method, vertex=True)
        assert set(result.x) == {0, 1}
    assert set(linprog(costs.ravel(), A_eq=A, b_eq=np.ones(60)).x) == {0, 1}


def test_many_updates_and_new_factors():
    model = dense_problem(150, 400)
    result = solve(model, "simplex")
    assert result.factorizations > 2
    assert_optimal_basis(model, result)


@pytest.mark.parametrize("seed", range(10))
def test_an_optimal_basis_needs_no_pivot_and_new_costs_need_few(seed):
    model = sparse_model(seed)
    first = solve(model, "simplex", presolve=False)
    assert solve(model, basis=first.basis).pivots == 0
    boxed = np.isfinite(model.upper - model.lower)
    model.c = model.c + boxed * np.random.default_rng(seed).uniform(-0.3, 0.3, len(boxed))
    again = solve(model, basis=first.basis)
    assert_optimal_basis(model, again)
    assert again.pivots < first.pivots


@pytest.mark.parametrize("fraction", [0, 0.2, 0.6, 1])
@pytest.mark.parametrize("seed", range(6))
def test_any_codes_are_repaired_into_a_basis(seed, fraction):
    model, random = sparse_model(seed), np.random.default_rng(seed)
    rows, columns = (
        np.where(random.random(size) < fraction, 1, random.choice([0, 2, 3], size))
        for size in model.shape
    )
    result = solve(model, basis=SimpleNamespace(columns=columns, rows=rows))
    assert_optimal_basis(model, result)


def test_certificates_prove_what_they_claim():
    both = Model([-1, -1], [[1, -1], [-1, 1]], row_lower=[1, 1])
    for presolve in (True, False):
        result = solve(both, "simplex", presolve=presolve)
        assert (result.status, result.basis) == ("infeasible", None)
        assert (result.farkas.tolist(), result.ray.tolist()) == ([1, 1], [1, 1])


def test_a_free_column_in_a_remote_box_ends_on_a_vertex():
    model = Model([1, 0], [[1, 0]], row_lower=1, lower=-1e9, upper=1e9)
    assert_optimal_basis(model, solve(model, vertex=True))


def test_pivots_are_counted_apart_from_iterations():
    model = dense_problem(20, 40)
    named, auto = solve(model, "simplex"), solve(model)
    assert named.iterations == named.pivots == auto.pivots > auto.iterations == 0
    lines = []
    watched = solve(model, callback=lines.append)
    assert [line.number for line in lines] == list(range(watched.iterations + 1))
    assert watched.basis
    assert solve(model, max_iterations=2).iterations == 2


def test_the_log_has_a_line_every_hundred_pivots_and_can_interrupt():
    lines = []

    def watch(line):
        lines.append(line.pivots)
        if line.pivots == 200:
            raise KeyboardInterrupt

    result = solve(dense_problem(150, 400), "simplex", callback=watch)
    assert (result.status, result.pivots, lines) == ("interrupted", 200, [100, 200])


def test_simplex_finishes_what_the_interior_method_cannot():
    keep = 1 - 1e-7  # a discount so near one that the normal equations lose every digit
    moves = np.random.default_rng(1).dirichlet(np.ones(3), 6)
    model = Model([1, 1, 1], np.eye(3).repeat(2, 0) - keep * moves, np.arange(6), lower=-INF)
    result = solve(model, max_iterations=500)
    assert result.status == "optimal"
    assert_optimal_basis(model, result)


@pytest.mark.parametrize("name", ["degen3", "maros", "nesm", "scsd8"])
def test_autos_answer_does_not_depend_on_threads(public_data, name):
    model = read(public_data / "netlib" / f"{name}.mps.bz2")
    one, two = solve(model, threads=1), solve(model, threads=2)
    assert (one.method, one.pivots, one.x.tolist()) == (two.method, two.pivots, two.x.tolist())


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "simplex", "vertex": False}, "always ends on a vertex"),
        ({"vertex": True, "least_norm": True}, "of different points"),
        ({"vertex": "yes"}, "True, False or None"),
        ({"basis": [0, 1]}, "a result's basis"),
        ({"basis": SimpleNamespace(columns=[0], rows=[1])}, "basis.columns has shape"),
        ({"basis": SimpleNamespace(columns=[0, 7], rows=[1])}, "not 0, 1, 2 or 3"),
        ({"method": "combined", "basis": SimpleNamespace()}, "it is for simplex"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(InputError, match=cause):
        solve(Model([1, 1], [[1, 1]], row_lower=1), **options)


@pytest.mark.parametrize("seed", range(10))
def test_the_least_violation_settles_what_the_pivots_could_not(monkeypatch, seed):
    monkeypatch.setattr(Simplex, "from_scratch", _gives_up_once(Simplex.from_scratch))
    model = infeasible_model(seed) if seed % 2 else sparse_model(seed)
    result, (status, objective) = solve(model, "simplex", presolve=False), highs_optimum(model)
    assert (result.status, result.objective) == (status, pytest.approx(objective))


def _gives_up_once(from_scratch):
    calls = []

    def start(simplex):
        calls.append(stages := from_scratch(simplex))
        simplex.state.recompute()
        return stages if len(calls) > 1 else iter(())

    return start


def test_one_ratio_test_passes_thousands_of_breakpoints():
    """A knapsack's optimum is the greedy one."""
    values, weights = np.random.default_rng(0).uniform(0.1, 1, (2, 5000))
    result = solve(Model(values, [weights], row_upper=500, upper=1, maximize=True), "simplex")
    order = np.argsort(weights / values)
    greedy = np.interp(500, np.cumsum(weights[order]), np.cumsum(values[order]))
    assert (result.objective, result.pivots) == (pytest.approx(greedy), 1)


def test_refused_optima_take_the_tolerance_no_further_than_its_finest():
    simplex = Simplex(dense_problem(5, 10))
    tolerances = [simplex.tolerance for stage in simplex.from_scratch() if stage.optimal]
    assert tolerances == pytest.approx([1e-9, 1e-11, 1e-13], rel=1e-6, abs=0)


def test_flux_variability_does_not_pivot_on_noise(public_data):
    model = read(public_data / "flux/salmonella.mps.bz2")
    solver = Solver(model)
    best = solver.solve().objective
    solver.add_rows(model.c, **{"lower" if model.maximize else "upper": best})
    solver.set_costs(range(len(model.c)), 0)
    for column in range(60):
        for sign in 1, -1:
            solver.set_costs(column, sign)
            result = solver.solve()
            assert result.status == "optimal" and result.pivots < 20_000
        solver.set_costs(column, 0)


@pytest.mark.parametrize("rounding", [-1e-13, 1e-15])
def test_a_vertex_that_the_checker_refuses_is_not_pursued_for_long(public_data, rounding):
    """With growth held at its optimum the duals are huge, and magnify the vertex's rounding. Each
    flux is split into a forward and a backward one, as in COBRApy."""
    model = read(public_data / "flux/salmonella.mps.bz2")
    model.lower[model.c != 0] = solve(model).objective + rounding
    A, c = sparse.kron(model.A, [[1, -1]]), np.kron(np.arange(len(model.c)) == 622, [1.0, -1.0])
    lower = np.column_stack([model.lower, -model.upper]).ravel().clip(0)
    upper = np.column_stack([model.upper, -model.lower]).ravel().clip(0)
    result = solve(Model(c, A, model.row_lower, model.row_upper, lower, upper, maximize=True))
    assert result.objective == pytest.approx(0, abs=1e-6) and result.pivots < 15_000
