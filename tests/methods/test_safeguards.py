"""Each safeguard of the affine methods, on a model that needs it. HiGHS gives the optima."""

from dataclasses import replace

import numpy as np
import pytest
from oracle import highs_optimum
from textbook import discounted_values, metabolism, separating_plane

from ipsolve import Model, read, solve
from ipsolve.generators.energy import energy_model
from ipsolve.methods.affine import beta, modified, parts, primal
from ipsolve.methods.affine.rows import RegularisedRows


def iterations(models, method, **options):
    """In all, and at most 300 for each model."""
    total = 0
    for model in models:
        result = solve(model, method, threads=1, max_iterations=300, **options)
        total += result.iterations if result.status == "optimal" else 300
    return total


def assert_solves(models, method, **options):
    for model in models:
        result = solve(model, method, threads=1, **options)
        assert result.status == "optimal"
        assert result.objective == pytest.approx(highs_optimum(model)[1], rel=1e-6, abs=1e-5)


def test_the_retreat_keeps_combined_from_jamming(monkeypatch):
    models = [separating_plane(np.random.default_rng(seed), 300) for seed in (0, 2, 5)]
    assert_solves(models, "combined")
    with_retreat = iterations(models, "combined")
    monkeypatch.setattr(beta, "RETREAT_BETA", 0.0)
    assert with_retreat < 0.6 * iterations(models, "combined")


def test_the_papers_beta_decides_most_steps_and_a_retreat_is_marked(monkeypatch):
    monkeypatch.setattr(primal, "combined", replace(primal.combined, may_restart=False))
    lines = []
    for seed in range(6):
        solve(separating_plane(np.random.default_rng(seed), 300), "combined", callback=lines.append)
    retreats = [line for line in lines if line.retreat]
    assert 0 < len(retreats) < len(lines) / 2
    assert all(0 < line.beta <= beta.RETREAT_BETA for line in retreats)


def test_the_modified_method_corrects_its_short_steps(monkeypatch):
    models, lines = [energy_model(1000, seed) for seed in range(2)], []
    assert_solves(models, "modified-combined", callback=lines.append)
    assert 0 < sum(line.retreat for line in lines) < len(lines)
    corrected = iterations(models, "modified-combined")
    monkeypatch.setattr(modified, "MOST_CORRECTORS", 0)
    assert corrected < iterations(models, "modified-combined")


def false_optimum(seed, far=1e6):
    """Two columns that nearly cancel gain almost nothing for each unit, but have far to go."""
    rng, rows, columns = np.random.default_rng(seed), 30, 80
    A = rng.uniform(-1, 1, (rows, columns))
    b = A @ rng.uniform(0, 1, columns)
    c = A.T @ rng.uniform(-1, 1, rows) + rng.uniform(0, 1, columns)
    A = np.column_stack([A, A[:, 0], rng.uniform(-1, 1, rows) / far - A[:, 0]])
    upper = np.append(np.full(columns, 10.0), [far, far])
    return Model(np.append(c, [c[0], -c[0] - 30 / far]), A, b, b, upper=upper)


def test_affine_restarts_once_it_has_left_a_false_optimum(monkeypatch):
    models, lines = [false_optimum(seed) for seed in range(4)], []
    assert_solves(models, "affine", callback=lines.append)
    assert len(models) <= sum(line.retreat for line in lines) < len(lines) / 10
    restarted = iterations(models, "affine")
    monkeypatch.setattr(primal, "affine", replace(primal.affine, may_restart=False))
    assert restarted < 0.6 * iterations(models, "affine")


@pytest.mark.parametrize("gamma", [0.87, 0.9, 0.93])
def test_affine_leaves_the_false_optimum_of_greenbea(gamma, public_data):
    assert_solves([read(public_data / "netlib/greenbea.mps.bz2")], "affine", gamma=gamma)


def test_the_proximal_term_gives_way_to_a_column_with_far_to_go(public_data, monkeypatch):
    models = [read(public_data / "netlib/greenbea.mps.bz2")]

    def over_several_gammas():
        return sum(iterations(models, "combined", gamma=g) for g in (0.87, 0.89, 0.91, 0.93))

    loosened = over_several_gammas()
    monkeypatch.setattr(parts, "MOST_PROXIMAL", np.inf)
    assert loosened < over_several_gammas()


@pytest.mark.parametrize("method", ["affine", "combined", "modified-combined"])
def test_free_columns_travel_as_far_as_the_residual_asks(method):
    """A schedule that starts at a Unix time: every free date lies 1.7e9 from where it rests."""
    rng, n = np.random.default_rng(0), 150
    before = rng.integers(0, n - 1, 4 * n)
    after = np.minimum(before + rng.integers(1, 10, 4 * n), n - 1)
    lower = np.append(1.7e9, np.full(n - 1, -np.inf))
    events = np.eye(n)
    model = Model(
        events[-1], events[after] - events[before], 60 * rng.integers(1, 100, 4 * n), lower=lower
    )
    assert_solves([model], method, presolve=False, max_iterations=40)


def test_stretching_saves_iterations_under_regularisation(public_data, monkeypatch):
    models = [read(public_data / "field/spineopt-electrolyzer.mps.gz")]
    stretched = iterations(models, "combined")
    monkeypatch.setattr(primal, "stretch", lambda *_: 1.0)
    assert stretched < iterations(models, "combined")


def test_combined_solves_decision_processes_without_presolve():
    models = [discounted_values(np.random.default_rng(seed), 600) for seed in range(3)]
    assert_solves(models, "combined", presolve=False)


def test_centred_duals_end_affine_sooner_where_there_is_no_interior(monkeypatch):
    models = [metabolism(np.random.default_rng(seed), 60) for seed in (0, 2, 3, 6)]
    assert_solves(models, "affine", presolve=False)
    centred = iterations(models, "affine", presolve=False)
    monkeypatch.setattr(primal, "affine", replace(primal.affine, duals=lambda point, *_: point.y))
    assert centred < 0.7 * iterations(models, "affine", presolve=False)


@pytest.mark.parametrize(
    ("cost", "first", "later", "is_regularised"),
    [
        (1, 1, 50, False),
        (1, 1, 1e3, True),
        (1, 1e9, 1e5, False),
        (1, 1e9, 1e8, True),  # the first duals were huge by accident, and set no standard
        (1e9, 1e9, 1e10, False),  # here they are as large as the costs
    ],
)
def test_rows_are_regularised_once_the_duals_outgrow_their_usual_size(
    cost, first, later, is_regularised
):
    rows = RegularisedRows(Model([cost, 2 * cost], [[1, 1]], 1, 1), tol=1e-8)
    rows.observe(np.array([first], float), t=1.0, complementarity=1.0)
    assert (rows.regularisation(np.array([later], float), entering=True) > 0) == is_regularised


def test_duals_that_a_feasible_point_has_count_as_usual():
    rows, large = RegularisedRows(Model([1, 2], [[1, 1]], 1, 1), tol=1e-8), np.array([1e4])
    rows.observe(np.ones(1), t=1.0, complementarity=1.0)
    assert rows.hold(np.zeros(1), np.full(2, 0.5))
    rows.observe(large, t=1.0, complementarity=1.0)
    assert not rows.regularisation(2 * large, entering=True)
    assert rows.regularisation(100 * large, entering=True)
