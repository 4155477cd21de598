"""`Solver`: every answer after a change must equal a fresh solve's."""

import copy
import io
import pickle
import runpy
from fractions import Fraction

import numpy as np
import pytest
from command import DIET, EXAMPLES
from model_files import assert_same
from oracle import highs_optimum, sparse_model
from scipy import optimize

from ipsolve import InputError, Model, Solver, read, solve

INF = np.inf


def change(solver, random):
    m, n = solver.model.shape
    rows, columns = (random.choice(size, 2, replace=False) for size in (m, n))
    lower = np.where(random.random(2) < 0.2, -INF, random.integers(-6, 1, 2))
    upper = np.where(random.random(2) < 0.2, INF, random.integers(0, 7, 2))
    entries = random.integers(-3, 4, (2, max(m, n))) * (random.random((2, max(m, n))) < 0.2)
    [
        lambda: solver.set_costs(columns, random.integers(-3, 4, 2)),
        lambda: solver.set_bounds(columns, lower, upper),
        lambda: solver.set_row_bounds(rows, 3 * lower, 3 * upper),
        lambda: solver.add_rows(entries[:, :n], 5 * lower, 5 * upper),
        lambda: solver.add_columns(random.integers(-3, 4, 2), entries[:, :m].T, lower, upper),
        lambda: solver.drop_rows(rows[0]),
        lambda: solver.drop_columns(columns[0]),
        lambda: solver.set_coefficients(rows, columns, random.integers(-3, 4, 2)),
        lambda: solver.set_sense("min" if solver.model.maximize else "max"),
        lambda: solver.set_bounds(columns, upper=upper),
    ][random.integers(10)]()


def test_random_sequences_of_changes():
    statuses = set()
    for seed in range(20):
        given, random = sparse_model(seed, 20, 30), np.random.default_rng(seed)
        given.lower, given.upper = given.lower.clip(-9), given.upper.clip(max=9)
        solver = Solver(given)
        for _ in range(20):
            result, fresh = solver.solve(), solve(solver.model)
            status, objective = highs_optimum(solver.model)
            assert result.status == fresh.status == status
            assert result.objective == pytest.approx(fresh.objective, abs=1e-7)
            assert result.objective == pytest.approx(objective, abs=1e-7)
            statuses.add(status)
            change(solver, random)
    assert statuses == {"optimal", "infeasible", "unbounded"}


def test_the_basis_and_its_factor_are_kept():
    solver = Solver(sparse_model(0, 200, 300))
    first, second, third = (solver.solve() for _ in range(3))
    assert (second.pivots, third.pivots, third.factorizations) == (0, 0, 0)
    solver.set_costs(0, solver.model.c[0] + 0.5)
    assert solver.solve().pivots < first.pivots / 5


@pytest.mark.parametrize("options", [{"method": "combined"}, {"vertex": False}, {"ranging": True}])
def test_options_hold_for_every_solve(options):
    solver = Solver(read(DIET), **options)
    for cost in (20, 40):
        solver.set_costs("milk", cost)
        result = solver.solve()
        assert result.objective == pytest.approx(highs_optimum(solver.model)[1])
        assert bool(result.basis) == bool(result.ranging) == ("ranging" in options)


@pytest.mark.parametrize(
    ("call", "arguments", "cause"),
    [
        ("set_costs", ([0, 9], [1, 1]), "holds 9, but the model has 6 columns"),
        ("set_costs", ([0, -1], [1, 1]), "holds -1"),
        ("set_costs", ([0.5], [1]), "must be indices"),
        ("set_costs", ("tea", 1), "no column named 'tea'"),
        ("set_costs", ([0, 1], [1, np.nan]), "not a finite number"),
        ("set_bounds", ([0, 1], [1, 1], [2, 2, 2]), "upper has shape"),
        ("set_row_bounds", ([0], 0, np.nan), "holds NaN"),
        ("add_rows", ([[1, 2]], 0, 1), "A has 2 columns"),
        ("add_rows", (np.full(6, INF), 0, 1), "not a finite number"),
        ("add_columns", ([1], np.ones((9, 1))), "A has 9 rows"),
        ("drop_rows", ([99],), "holds 99"),
    ],
)
def test_a_refused_change_leaves_all_as_it_was(call, arguments, cause):
    solver = Solver(read(DIET))
    before = solver.solve()
    with pytest.raises(InputError, match=cause):
        getattr(solver, call)(*arguments)
    assert_same(solver.model, read(DIET))
    assert (solver.solve().pivots, solver.solve().objective) == (0, before.objective)


def test_the_callers_model_is_its_own():
    model = Model([1, 2], [[1, 1]], row_lower=1)
    solver = Solver(model)
    solver.set_costs(0, 3)
    model.row_lower[0] = 100
    assert (model.c[0], solver.solve().objective) == (1, 2)


def test_column_generation_reaches_the_optimum_over_all_patterns(capsys):
    example = runpy.run_path(str(EXAMPLES / "cutting_stock.py"))
    widths, roll = example["WIDTHS"], example["ROLL"]
    patterns = np.array([p for p in np.ndindex(*(roll // widths + 1)) if widths @ p <= roll]).T
    orders = np.array(list(example["ORDERS"].values()))
    best = optimize.linprog(np.ones(patterns.shape[1]), -patterns, -orders).fun
    assert example["main"]() == pytest.approx(best)


@pytest.mark.parametrize(
    "copied", [copy.copy, copy.deepcopy, lambda it: pickle.loads(pickle.dumps(it))]
)
def test_a_copy_goes_on_from_the_same_basis_by_itself(copied):
    solver = Solver(read(DIET))
    before = solver.solve() and solver.solve()
    twin = copied(solver)
    assert twin.solve().pivots == 0
    twin.set_costs("milk", 40)
    assert twin.solve().objective == pytest.approx(highs_optimum(twin.model)[1])
    assert (solver.solve().pivots, solver.solve().objective) == (0, before.objective)


def test_names_in_any_collection():
    pandas, names = pytest.importorskip("pandas"), ["desk", "chair"]
    labelled = pandas.Series(names, index=[7, 3])
    solver = Solver(Model([3, 2], [[1, 1]], row_upper=4, maximize=True, column_names=labelled))
    index, keys = pandas.Index(names), dict.fromkeys(names).keys()
    for cost, places in enumerate([index, labelled, keys, iter(names), index.to_numpy(object)], 5):
        solver.set_costs(places, [1, cost])
        assert solver.solve().x.tolist() == [0, 4]
        assert solver.model.c.tolist() == [1, cost]
    solver.set_costs(np.array([1], object), 0)
    assert solver.solve().objective == 4
    with pytest.raises(InputError, match="no column named"):
        solver.set_costs(pandas.Index(["desk", None]), 1)


def shortage():
    names = {"row_names": ["cut", "supply", "demand"], "column_names": ["idle", "a", "b"]}
    A = [[0, 1, 0], [0, 1, 1], [0, 1, 1]]
    return Model([1, 1, 1], A, [0, -INF, 10], [5, 8, INF], **names)


@pytest.mark.parametrize(
    "weights",
    [
        [1, INF, 5],
        [1, INF, 5, 1, 1, 1],
        ([1, INF, 5], [1, 1, 1]),
        ([1, INF, 5], 1),
        {"cut": 1, "idle": 1, "supply": INF, "demand": 5},
    ],
)
def test_repair_weights_stay_with_their_rows(weights):
    solver = Solver(shortage(), repair=True, repair_weights=weights)
    for edit in (
        lambda: solver.drop_rows("cut"),
        lambda: solver.add_rows([0, 0, 1], 0, 9),
        lambda: solver.drop_columns("idle"),
        lambda: solver.add_columns([1], [0, 0, 1]),
    ):
        edit()
        repair = solver.solve().repair
        assert [(move.name, move.after) for move in repair.moves] == [("demand", 8)]
        assert repair.total == pytest.approx(5 * 2 / 10)


def test_one_weight_holds_for_new_lines_and_a_name_is_not_inherited():
    solver = Solver(Model([1], [[1]], 10, upper=0), repair=True, repair_weights=(99, INF))
    solver.add_columns([1], [1], upper=8)
    assert solver.solve().repair.total == pytest.approx(99 * 2 / 10)
    solver = Solver(Model([1], [[1]], 10, upper=8), repair=True, repair_weights={"r0": INF})
    solver.drop_rows("r0")
    solver.add_rows([1], 10)
    assert [move.name for move in solver.solve().repair.moves] == ["r0"]


def test_an_anchor_stays_with_its_columns():
    anchor = np.array([9.0, 1, 2])
    solver = Solver(Model([0, 0, 0], [[1, 1, 1]], 6, 6), anchor=anchor)
    anchor[:] = 0
    solver.drop_columns(0)
    solver.add_columns([0], [1])
    assert solver.solve().x == pytest.approx([2, 3, 1], abs=1e-6)  # each is 1 from its anchor


def test_a_start_stays_with_its_columns():
    model = Model([1, 2, 3], [[1, 1, 1]], 6, 6)
    solver = Solver(model, method="combined", start=[1, 2, 3], max_iterations=0)
    solver.drop_columns(0)
    solver.add_columns([1], [1])
    fresh = solve(solver.model, "combined", start=[2, 3, np.nan], max_iterations=0)
    assert solver.solve().x.tolist() == fresh.x.tolist()


def test_a_files_exact_range_stays_with_its_row():
    text = """NAME\nROWS\n N cost\n G spare\n G band\nCOLUMNS\n x cost -1 spare 1\n x band 1
RHS\n rhs band 0.1\nRANGES\n range band 0.2\nENDATA\n"""
    solver = Solver(read(io.StringIO(text), format="mps"), exact=True)
    solver.drop_rows("spare")
    assert solver.solve().exact.objective == Fraction(-3, 10)


def test_one_side_of_a_bound_changes_alone():
    solver = Solver(Model([1, 1], [[1, 1]], 1, 9, lower=[0, 2], upper=[5, 6]))
    solver.set_bounds(0, lower=3)
    solver.set_bounds(1, upper=None)
    solver.set_row_bounds(0, upper=20)
    model = solver.model
    assert (model.lower.tolist(), model.upper.tolist()) == ([3, 2], [5, INF])
    assert (model.row_lower[0], model.row_upper[0]) == (1, 20)
    solver.set_sense("max")
    assert solver.solve().objective == 20
    with pytest.raises(InputError, match="sense must be"):
        solver.set_sense(-1)


def test_coefficients_are_set_added_and_removed():
    solver = Solver(before := Model([1, 1], [[1, 0], [2, 3]], row_lower=6))
    solver.solve()
    solver.set_coefficients("r0", ["x1", "x0", "x1"], [9, 0, 1])
    assert solver.model.A.toarray().tolist() == [[0, 1], [2, 3]] and solver.model.nonzeros == 3
    assert solver.solve().objective == 6
    assert before.A.toarray().tolist() == [[1, 0], [2, 3]]
    with pytest.raises(InputError, match="2 rows cannot be paired with 3 columns"):
        solver.set_coefficients([0, 1], [0, 1, 1], 1)


def test_added_rows_and_columns_take_names():
    solver = Solver(Model([1], [[1]], row_lower=2))
    solver.add_columns(0.5, [1], names="import")
    solver.add_rows([[0, 1], [1, 1]], upper=[1, 9], names=["quota", "total"])
    solver.set_row_bounds("quota", upper=0.5)
    assert solver.solve().objective == 1.75
    for names, cause in ("quota", "is taken"), (["a", "b"], "has 2 entries"), (7, "no name"):
        with pytest.raises(InputError, match=cause):
            solver.add_rows([1, 1], names=names)
    assert list(solver.model.row_names) == ["r0", "quota", "total"]


def test_options_for_one_solve():
    solver = Solver(read(DIET))
    first = solver.solve()
    assert solver.solve(ranging=True).ranging and not solver.solve().ranging
    other = solver.solve(method="combined", gamma=0.5)
    assert (other.method, other.objective) == ("combined", pytest.approx(first.objective))
    assert solver.solve(vertex=False).method == "primal-dual"
    again = solver.solve()
    assert (again.method, again.pivots) == ("simplex", 0)
    with pytest.raises(InputError, match="gamma does not apply"):
        solver.solve(gamma=0.5)
