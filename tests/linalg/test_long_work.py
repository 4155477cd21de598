"""Threads, pauses and conjugate gradients: what only a large system brings into play."""

import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from oracle import highs_optimum, sparse_model
from test_systems import matrix, plan

from ipsolve import solve
from ipsolve.generators.energy import energy_model
from ipsolve.linalg import choice, machine
from ipsolve.linalg._products import Products
from ipsolve.linalg._team import Team
from ipsolve.linalg.ldl import dissection, symbolic
from ipsolve.linalg.matrix_free import MatrixFreeSystem
from ipsolve.linalg.sparse import SparseSystem


class Stop(Exception):
    pass


def stop(doing):
    raise Stop(doing)


@pytest.fixture(scope="module")
def year():
    return energy_model(hours=4000)


@pytest.mark.parametrize("method", ["primal-dual", "combined"])
def test_a_solve_is_the_same_on_any_number_of_threads(year, method):
    results = [solve(year, method, threads=threads, max_iterations=8) for threads in (1, 2, 5)]
    assert len({(r.x.tobytes(), r.duals.tobytes(), r.residuals) for r in results}) == 1


def test_teams_do_every_task_once_even_on_a_crowded_machine(year):
    A, x = year.A, np.linspace(1, 2, year.shape[1])

    def run(size):
        products = Products(A, Team(size), A.tocsr())
        answers = [products.residual(np.zeros(A.shape[0]), k * x) for k in range(100)]
        return all(np.allclose(answer, -k * (A @ x)) for k, answer in enumerate(answers))

    with ThreadPoolExecutor(3) as pool:
        assert all(pool.map(run, (2, 3, 7)))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_child_does_the_teams_work_alone(year):
    A, x = year.A, np.ones(year.shape[1])
    products = Products(A, Team(2), A.tocsr())
    if not (child := os.fork()):
        right = np.allclose(products.residual(np.zeros(A.shape[0]), x), -A @ x)
        del products
        os._exit(0 if right else 1)
    assert os.waitpid(child, 0)[1] == 0


def test_rows_that_share_only_kept_columns_share_a_supernode():
    A = matrix(300, 40, 1.0, 0)
    elimination = plan(A, range(40), np.arange(340, dtype=np.int32))
    assert len(symbolic.panels_of(elimination, 1).height) < 100
    system, r = SparseSystem(A, A.tocsr(), elimination, 1), np.arange(300.0)
    system.factor(np.ones(340))
    assert system.solve(None, r)[1] == pytest.approx(np.linalg.solve((A @ A.T).toarray(), r))


def test_a_factorisation_in_stages_pauses_and_is_the_same(monkeypatch):
    A, told = matrix(900, 1500, 0.004, 3), []
    whole = SparseSystem(A, A.tocsr(), plan(A, []), 2)
    monkeypatch.setattr(symbolic, "STAGE_WORK", 1e6)
    staged = SparseSystem(A, A.tocsr(), plan(A, []), 2, told.append)
    for system in whole, staged:
        system.factor(np.ones(A.shape[1]))
    assert len(told) > 2 and all(doing.startswith("factorising") for doing in told)
    assert np.array_equal(*(system.solve(None, np.ones(900))[1] for system in (whole, staged)))


def test_a_pause_stops_an_ordering():
    with pytest.raises(Stop, match="ordering"):
        choice.system_for(matrix(300, 500, 0.01, 0), pause=stop)


@pytest.mark.skipif(not dissection.is_available(), reason="needs pymetis")
def test_metis_in_a_process_gives_the_same_order_and_can_be_stopped(monkeypatch):
    graph = plan(matrix(300, 500, 0.01, 0), []).graph
    here = dissection.nested_dissection(*graph, machine.no_pause, None)
    monkeypatch.setattr(dissection, "LONG_SECONDS", 0)
    monkeypatch.setattr(dissection, "POLL_SECONDS", 1e-3)
    assert np.array_equal(
        dissection.nested_dissection(*graph, machine.no_pause, machine.python()), here
    )
    with pytest.raises(Stop, match="ordering"):
        dissection.nested_dissection(*graph, stop, machine.python())


def test_conjugate_gradients_alone_reach_numpys_solution():
    A, random = matrix(200, 400, 0.03, 1), np.random.default_rng(1)
    d, c, r = 1.0 * (random.random(600) < 0.7), random.normal(size=600), random.normal(size=200)
    system, dense = MatrixFreeSystem(A), A.toarray()
    system.factor(d, 0.01)
    expected = np.linalg.solve(dense * d @ dense.T + 0.01 * np.eye(200), dense @ (d * c) + r)
    assert system.solve(c, r, 1e-11)[1] == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("options", [{"method": "newton-projection"}, {"vertex": False}])
def test_a_factor_that_does_not_fit_leads_to_conjugate_gradients(monkeypatch, options, seed):
    monkeypatch.setattr(machine, "GIB", 1)
    monkeypatch.setattr(machine, "available_memory", lambda: 0)
    model = sparse_model(seed)
    result = solve(model, presolve=False, **options)
    assert (result.status, result.method) == ("optimal", "newton-projection")
    assert result.objective == pytest.approx(highs_optimum(model)[1], abs=1e-5)
