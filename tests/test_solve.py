"""`Model` and `solve`, as a Python user meets them."""

import copy
import csv
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from command import CASES, DIET
from oracle import awkward_model, highs_answer
from scipy import sparse

from ipsolve import InputError, Model, read, solve
from ipsolve.generators.dense import dense_problem
from ipsolve.methods import METHODS

INF = np.inf
INTERIOR = [name for name, method in METHODS.items() if "optimal_set" in method.options]


@pytest.mark.parametrize("kind", [list, np.array, sparse.coo_matrix, sparse.csr_array])
def test_any_kind_of_matrix(kind):
    result = solve(Model([3, 2], kind([[1, 1], [1, 3]]), row_upper=[4, 6], maximize=True))
    assert (result.status, result.objective) == ("optimal", 12)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"c": [1, 2, 3]}, "c has shape"),
        ({"c": [1, np.nan]}, "not a finite number"),
        ({"A": [1, 1]}, "two dimensions"),
        ({"A": [["a", "b"]]}, "must hold numbers"),
        ({"lower": [0, None]}, "NaN or None"),
        ({"row_lower": 1e21}, "no value can meet it"),
        ({"column_names": ["x"]}, "1 entries"),
    ],
)
def test_a_bad_model_is_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Model(**{"c": [1, 1], "A": [[1, 1]]} | arguments)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "ellipsoid"}, "unknown method"),
        ({"tol": 0}, "tol must be"),
        ({"gamma": 0.5}, "does not apply to auto"),
        ({"method": "affine", "anchor": 0}, "does not apply to affine"),
        ({"anchor": [1, 2]}, "anchor has shape"),
        ({"tolerance": 1e-6}, "unknown option"),
    ],
)
def test_bad_options_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        solve(read(DIET), **options)


@pytest.mark.parametrize("method", METHODS)
def test_it_is_silent_repeatable_and_leaves_its_arguments_alone(method, capfd):
    model = read(DIET)
    before = copy.deepcopy(model)
    first, second = solve(model, method), solve(model, method)
    assert first.x.tolist() == second.x.tolist()
    for name in ("c", "lower", "upper", "row_lower", "row_upper"):
        assert getattr(model, name).tolist() == getattr(before, name).tolist()
    assert (model.A != before.A).nnz == 0
    assert tuple(capfd.readouterr()) == ("", "")
    assert first.reduced_costs == pytest.approx(model.c - first.duals @ model.A, abs=1e-10)


@pytest.mark.parametrize("method", METHODS)
def test_the_finish_is_clean(method):
    model = Model([3, 2], [[1, 1], [1, 3]], row_upper=[4, 6], maximize=True)
    result = solve(model, method, presolve=False)
    assert (result.x.tolist(), result.duals.tolist()) == ([4, 0], [3, 0])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize(
    ("case", "status", "proofs"),
    [
        ("no-strict-interior", "optimal", (False, False)),
        ("infeasible", "infeasible", (True, False)),
        ("unbounded", "unbounded", (False, True)),
        ("primal-and-dual-infeasible", "infeasible", (True, True)),
    ],
)
def test_the_four_cases_are_told_apart(method, presolve, case, status, proofs):
    result = solve(read(CASES / f"model-{case}.lp"), method, presolve=presolve)
    assert (result.status, result.method) == (status, method)
    assert (result.farkas is not None, result.ray is not None) == proofs


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("shape", [(0, 0), (0, 2), (2, 0), (2, 2)])
def test_models_with_nothing_in_them(method, shape):
    result = solve(Model(1, np.zeros(shape), row_upper=1, lower=2), method, presolve=False)
    assert (result.status, result.objective) == ("optimal", 2 * shape[1])


@pytest.mark.parametrize("method", METHODS)
def test_limits_keep_the_best_point(method):
    model, seen = dense_problem(20, 40), []
    result = solve(model, method, max_iterations=3, callback=seen.append)
    assert (result.status, result.iterations) == ("iteration_limit", 3)
    assert [line.number for line in seen] == ([3] if method == "simplex" else [0, 1, 2, 3])
    assert result.activities == pytest.approx(model.A @ result.x)
    assert solve(model, method, time_limit=0).status == "time_limit"


def test_an_interrupt_keeps_the_best_point():
    def interrupt(line):
        if line.number == 5:
            raise KeyboardInterrupt

    result = solve(dense_problem(20, 40), callback=interrupt)
    assert result.status == "interrupted"
    assert result.residuals.primal < 1e-3


def test_an_anchored_solve_is_optimal_only_once_projected():
    model, options = dense_problem(20, 40), {"least_norm": True, "tol": 1e-3}
    for stop in range(solve(model, "auto", **options).iterations + 1):

        def interrupt(line, stop=stop):
            if line.number == stop:
                raise KeyboardInterrupt

        assert solve(model, callback=interrupt, **options).status == "interrupted"
        assert solve(model, max_iterations=stop, **options).iterations <= stop


def test_solves_on_several_threads_agree():
    models = [dense_problem(30, 60, seed=seed) for seed in range(8)]
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(solve, models))
    assert [result.objective for result in results] == [solve(m).objective for m in models]


def test_feasible_only_stops_early():
    model = dense_problem(20, 40)
    feasible, optimal = solve(model, feasible_only=True), solve(model, vertex=False)
    assert feasible.status == "feasible"
    assert model.A @ feasible.x == pytest.approx(model.row_lower, abs=1e-6)
    assert feasible.iterations == optimal.first_feasible.iteration < optimal.iterations


def test_a_dangerous_range_draws_a_warning():
    assert "endangers accuracy" in solve(Model([1, 1], [[1e-9, 1e6]], row_lower=1)).warnings[0]


@pytest.mark.parametrize("seed", range(40))
def test_the_optimal_set_against_each_columns_range_over_it(seed):
    model, status, objective = awkward_model(5 * (seed // 2) + seed % 2)
    result = solve(model, INTERIOR[seed % len(INTERIOR)], optimal_set=True, presolve=seed % 3 > 0)
    assert result.status == status == "optimal"
    A, value = model.A.toarray(), objective - model.offset
    optima = (
        np.vstack([A, model.c]),
        np.append(model.row_lower, value),
        np.append(model.row_upper, value),
        model.lower,
        model.upper,
    )

    def extent(row):
        low, high = (highs_answer(sign * row, *optima)[1] for sign in (1, -1))
        return -INF if low is None else low, INF if high is None else -high

    found = result.optimal_set
    for sides, rows, lower, upper in [
        (found.rows, A, model.row_lower, model.row_upper),
        (found.columns, np.eye(len(model.c)), model.lower, model.upper),
    ]:
        low, high = np.array([extent(row) for row in rows]).T
        at_lower = high < lower + 1e-7
        assert sides.at_lower.tolist() == at_lower.tolist()
        assert sides.at_upper.tolist() == (~at_lower & (low > upper - 1e-7)).tolist()
        assert not sides.undecided.any()
    assert found.unique == (high - low < 1e-7).all()


@pytest.mark.parametrize("method", ["auto", "combined", "dual-affine"])
@pytest.mark.parametrize("k", [2, 3, 4, 6])
def test_nearly_dependent_columns_hide_no_other_optimum(k, method):
    """Every x = t, y = t − 5 with t from 1,000 to 10,005 is optimal."""
    eye, turn = np.eye(k), np.roll(np.eye(k), 1, 0)
    A = np.block([[1e5 * (eye - turn) + 1e-3 * eye, 0 * eye], [eye, -turn]])
    pairs = [-1, 1], [1, 0], [np.inf, 5], [0, -np.inf], [np.inf, 1e4]
    c, *limits = (np.repeat(pair, k) for pair in pairs)
    assert not solve(Model(c, A, *limits), method, optimal_set=True).optimal_set.unique


def test_the_optimal_set_is_undecided_where_a_cost_is_as_small_as_the_tolerance():
    model = Model([1, 1 + 1e-8, 2], [[1, 1, 1]], 1)
    found = solve(model, optimal_set=True, presolve=False).optimal_set
    assert (found.columns.undecided.tolist(), found.unique) == ([False, True, False], None)


@pytest.mark.parametrize(
    "name", ["netlib/fit2p", "netlib/israel", "netlib/pilot4", "netlib/degen2", "infeasible/klein1"]
)
def test_public_models(public_data, name):
    path = public_data / f"{name}.mps.bz2"
    with (path.parent / "expected.csv").open() as table:
        expected = next(row for row in csv.DictReader(table) if row["file"] == path.name)
    result = solve(read(path))
    assert result.status == expected["status"]
    if expected["objective"]:
        assert result.objective == pytest.approx(float(expected["objective"]), rel=1e-8)


@pytest.mark.parametrize("word", ["off", "False", "no", "0"])
def test_no_word_for_off_switches_anything_on(word):
    model = Model([3, 2], [[1, 0], [0, 1]], row_upper=[4, 6], maximize=True)
    assert solve(model, "primal-dual", presolve="on").iterations == 0
    assert solve(model, "primal-dual", presolve=word).iterations > 0
    result = solve(model, exact=word, ranging=word, feasible_only=word, least_norm=word)
    assert (result.objective, result.exact, result.ranging, result.projection) == (24, *[None] * 3)
    assert not Model([1], [[1]], maximize=word).maximize
    with pytest.raises(InputError, match="scale must be True or False, not 'geometric'"):
        solve(model, scale="geometric")
