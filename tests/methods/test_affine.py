"""The affine family through `solve`: answers, certificates and options."""

import csv
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize

import ipsolve
from ipsolve import InputError, Model
from ipsolve.generators.dense import dense_problem

PRIMAL = ["affine", "combined", "extended-combined", "modified-combined", "dikin"]
FAMILY = [*PRIMAL, "dual-affine"]
CASES = Path(__file__).parents[1] / "models" / "cases"
family = pytest.mark.parametrize("method", FAMILY)
forms = pytest.mark.parametrize(
    "form", [{}, {"presolve": False}, {"as_published": True}], ids=["default", "whole", "published"]
)


def general_model(seed, rows=12, columns=25):
    """Every kind of bound and row, built round a feasible point and feasible multipliers."""
    random = np.random.default_rng(seed)

    def limits(values):
        kind = random.integers(0, 5, len(values))  # lower, upper, both, neither, fixed
        below, above = random.uniform(0, 3, (2, len(values))) * (kind != 4)
        lower = np.where(np.isin(kind, (1, 3)), -np.inf, values - below)
        upper = np.where(np.isin(kind, (0, 3)), np.inf, values + above)
        up, down = random.uniform(0, 1, (2, len(values)))
        return lower, upper, up * np.isfinite(lower) - down * np.isfinite(upper)

    A = random.normal(size=(rows, columns)) * (random.random((rows, columns)) < 0.4)
    x = random.normal(size=columns) * 5
    (lower, upper, z), (row_lower, row_upper, y) = limits(x), limits(A @ x)
    return Model(y @ A + z, A, row_lower, row_upper, lower, upper)


def highs_objective(model):
    rows = optimize.LinearConstraint(model.A, model.row_lower, model.row_upper)
    return optimize.milp(model.c, constraints=rows, bounds=(model.lower, model.upper)).fun


def assert_solves(model, method, **options):
    result = ipsolve.solve(model, method, **options)
    assert (result.status, result.method) == ("optimal", method)
    assert result.objective == pytest.approx(highs_objective(model), rel=1e-6, abs=1e-6)
    return result


@family
@forms
@pytest.mark.parametrize("seed", range(3))
def test_general_bounds_agree_with_highs(method, form, seed):
    assert_solves(general_model(seed), method, **form)


@family
@pytest.mark.parametrize(
    "model",
    [
        Model([1, -1], np.zeros((0, 2)), lower=-1, upper=2),
        Model([1, 1], [[1, 1], [1, -1]], [3, 1], [3, 1], lower=-np.inf),
        Model([0, 0, 0], [[1, 2, 3]], 40, 40),
        Model([2, 4, 6], [[1, 2, 3]], 40, 40),
        Model([1, 2], [[1, 1]], 5, 5, lower=[2, 3], upper=[2, 3]),
        Model([1, -1, 1], [[1, 1, 0], [1, 0, 1]], [0, 4], [0, 4]),
        Model([1, 2], [[1, 1]], 3, np.inf, upper=1e15),
        Model([1, 2], [[1, -1]], 3, 3, lower=1e9),
    ],
    ids=["no rows", "free", "no cost", "flat", "fixed", "no interior", "far bound", "far point"],
)
def test_edge_shapes(method, model):
    assert_solves(model, method, presolve=False)


@family
@pytest.mark.parametrize("units", [1e-3, 1e4])
def test_the_printed_form_copes_with_free_columns_in_any_units(method, units):
    model = general_model(5)
    rows, bounds = (model.row_lower, model.row_upper), (model.lower, model.upper)
    assert_solves(Model(units * model.c, model.A, *rows, *bounds), method, as_published=True)


@family
def test_the_small_files(method):
    with (CASES / "expected.csv").open(newline="", encoding="utf-8") as table:
        cases = [case for case in csv.DictReader(table) if case["status"] != "error"]
    for case in cases:
        result = ipsolve.solve(ipsolve.read(CASES / case["file"]), method, presolve=False)
        assert result.status == case["status"], case["file"]
        if case["objective"]:
            assert result.objective == pytest.approx(float(case["objective"]), abs=1e-6, rel=1e-6)


@family
@forms
@pytest.mark.parametrize("fault", ["signs", "equations"])
def test_infeasibility_is_proved(method, form, fault):
    base = dense_problem(6, 14, seed=1)
    A, b = base.A.toarray(), base.row_lower.copy()
    A[0] = A[1:].sum(axis=0) + (np.linspace(0.1, 1, 14) if fault == "signs" else 0)
    b[0] = b[1:].sum() - 1
    result = ipsolve.solve(Model(np.ones(14), A, b, b), method, **form)
    assert result.status == "infeasible"
    assert (result.farkas @ A).max() < 1e-7 * (result.farkas @ b)


@family
@forms
def test_unboundedness_is_proved(method, form):
    base = dense_problem(6, 14, seed=2)
    A = np.column_stack([base.A.toarray(), -base.A @ np.ones(14)])
    c, b = np.append(base.c, -base.c.sum() - 1), base.row_lower
    result = ipsolve.solve(Model(c, A, b, b), method, **form)
    assert result.status == "unbounded"
    assert result.ray.min() >= 0
    assert np.abs(A @ result.ray).max() < -1e-7 * (c @ result.ray)
    assert A @ result.x == pytest.approx(b, rel=1e-4)


@family
def test_both_sides_infeasible(method):
    model = Model([-1, -1], [[1, -1], [-1, 1]], row_lower=1)
    result = ipsolve.solve(model, method, presolve=False)
    assert result.status == "infeasible"
    assert result.farkas == pytest.approx([1, 1])
    assert result.ray == pytest.approx([1, 1])


def test_entering_with_the_objective_lands_nearer_the_optimum():
    model = dense_problem(20, 40, seed=0)
    options = {"as_published": True, "feasible_only": True}
    near = ipsolve.solve(model, "affine", entry="with-objective", **options)
    far = ipsolve.solve(model, "affine", entry="without-objective", **options)
    best = highs_objective(model)
    assert near.status == far.status == "feasible"
    assert 0 < near.objective - best < (far.objective - best) / 2


@pytest.mark.parametrize("method", ["affine", "combined", "dual-affine"])
@pytest.mark.parametrize(
    "options",
    [
        {"gamma": 0.5},
        {"power": 1.5},
        {"power": 3, "gamma": 0.5},
        {"weights": lambda x: x**2 / (1 + x)},
        {"entry": "without-objective"},
    ],
    ids=lambda options: "-".join(options),
)
def test_options_keep_the_answer(method, options):
    assert_solves(general_model(5), method, **options)


def test_a_start_inside_the_bounds_is_taken_as_it_is():
    model, log = Model([1, 2, 3], [[1, 1, 1]], 6, 6), []
    ipsolve.solve(model, "combined", start=[1, 2, 3], callback=log.append)
    assert log[0].objective == pytest.approx(14)
    assert log[1].phase == "optimise"


@pytest.mark.parametrize("method", PRIMAL)
@pytest.mark.parametrize("kind", ["on bounds", "outside", "partial"])
def test_any_start_will_do(method, kind):
    model = general_model(6)
    corner = np.where(np.isfinite(model.lower), model.lower, 0.0)
    corner = np.where(np.isfinite(model.upper), model.upper, corner)
    partial = np.where(np.arange(25) % 2, np.nan, corner)
    start = {"on bounds": corner, "outside": np.full(25, -100.0), "partial": partial}[kind]
    assert_solves(model, method, start=start)


@pytest.mark.parametrize(
    "weights", [np.negative, np.zeros_like, np.sum, lambda x: x * np.nan, lambda x: None, 2]
)
def test_bad_weights_are_refused(weights):
    with pytest.raises(InputError, match="weights must"):
        ipsolve.solve(dense_problem(3, 7), "affine", weights=weights)


@pytest.mark.parametrize(
    ("method", "option"),
    [
        ("affine", {"beta_max": 1}),
        ("dikin", {"power": 1}),
        ("modified-combined", {"weights": np.square}),
        ("dual-affine", {"start": np.ones(7)}),
    ],
)
def test_an_option_that_means_nothing_is_refused(method, option):
    with pytest.raises(InputError, match="does not apply"):
        ipsolve.solve(dense_problem(3, 7), method, **option)


@family
@pytest.mark.parametrize("name", ["adlittle", "capri", "degen2", "israel"])
def test_netlib(public_data, method, name):
    (path,) = (public_data / "netlib").glob(f"{name}.mps*")
    assert_solves(ipsolve.read(path), method)


def test_huge_first_duals_do_not_keep_the_rows_from_going_soft(public_data):
    model = ipsolve.read(public_data / "field" / "atlanta-ip.mps.gz")
    result = ipsolve.solve(model, "modified-combined")
    assert (result.status, result.objective) == ("optimal", pytest.approx(81.243198867))
