"""Threads, interrupts and conjugate gradients: what only a large system brings into play."""

import os
import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from oracle import highs_optimum, sparse_model
from scipy import sparse
from test_systems import analysed, matrix

from ipsolve import Model, solve
from ipsolve.generators.energy import energy_model
from ipsolve.linalg._products import Products
from ipsolve.linalg.kkt import choice
from ipsolve.linalg.kkt.matrix_free import matrix_free_system
from ipsolve.linalg.kkt.sparse import SparseBackend, sparse_system
from ipsolve.linalg.ldl import layout, schedule
from ipsolve.linalg.ordering import dissection
from ipsolve.runtime import machine
from ipsolve.runtime._pool import ThreadPool


class Stop(Exception):
    pass


def stop(doing):
    raise Stop(doing)


@pytest.fixture(scope="module")
def year():
    return energy_model(hours=4000)


@pytest.mark.parametrize("method", ["primal-dual", "combined", "modified-combined"])
def test_a_solve_is_the_same_on_any_number_of_threads(year, method):
    results = [solve(year, method, threads=threads, max_iterations=8) for threads in (1, 2, 5)]
    assert len({(r.x.tobytes(), r.duals.tobytes(), r.residuals) for r in results}) == 1


def test_pools_do_every_task_once_even_on_a_crowded_machine(year):
    A, x = year.A, np.linspace(1, 2, year.shape[1])

    def run(size):
        products = Products(A, ThreadPool(size), A.tocsr())
        answers = [products.residual(np.zeros(A.shape[0]), k * x) for k in range(100)]
        return all(np.allclose(answer, -k * (A @ x)) for k, answer in enumerate(answers))

    with ThreadPoolExecutor(3) as pool:
        assert all(pool.map(run, (2, 3, 7)))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_child_does_the_pools_work_alone(year):
    A, x = year.A, np.ones(year.shape[1])
    products = Products(A, ThreadPool(2), A.tocsr())
    if not (child := os.fork()):
        right = np.allclose(products.residual(np.zeros(A.shape[0]), x), -A @ x)
        del products
        os._exit(0 if right else 1)
    assert os.waitpid(child, 0)[1] == 0


def test_rows_that_share_only_kept_columns_share_a_supernode():
    A = matrix(300, 40, 1.0, 0)
    symbolic = analysed(A, range(40), np.arange(340, dtype=np.int32))
    assert len(layout.layout_of(symbolic).height) < 100
    system, r = sparse_system(A, A.tocsr(), symbolic, 1), np.arange(300.0)
    system.factor(np.ones(340))
    assert system.solve(None, r)[1] == pytest.approx(np.linalg.solve((A @ A.T).toarray(), r))


@pytest.fixture
def tiled(monkeypatch):
    """Panels, tiles, tasks and parts so small that a quick matrix has many of each."""
    for module, sizes in {
        layout: {"PANEL_WIDTH": 24, "LOW_TILE": 8, "HIGH_TILE": 20, "TILED_FLOPS": 0},
        schedule: {"LEAST_TASK": 1e3, "LEAST_PART": 100},
    }.items():
        for name, size in sizes.items():
            monkeypatch.setattr(module, name, size)


@pytest.mark.parametrize("kept", [[], range(0, 900, 7)])
@pytest.mark.parametrize("single", [False, True])
def test_tiles_give_numpys_solution_and_the_same_on_any_number_of_threads(tiled, kept, single):
    A, random = matrix(700, 1100, 0.004, 3), np.random.default_rng(0)
    d, dense = random.uniform(0.1, 10, 1800), A.toarray()
    sides = [(random.normal(size=1800), random.normal(size=700)) for _ in range(3)]
    expected = [np.linalg.solve(dense * d @ dense.T, dense @ (d * c) + r) for c, r in sides]
    answers, tiling = set(), layout.layout_of(analysed(A, kept), 2)
    assert len(tiling.tiles) > len(tiling.height)
    for threads in 1, 2, 7, 32:
        system = sparse_system(A, A.tocsr(), analysed(A, kept), threads)
        system.is_single = single
        system.factor(d)
        for count in 1, 2, 3:
            found = np.array([u for _, u in system.solve_all(sides[:count])])
            assert found == pytest.approx(np.array(expected[:count]), abs=0.01 if single else 1e-9)
        answers.add(found.tobytes())
    assert len(answers) == 1


@pytest.mark.parametrize(("spread", "stays_single"), [(1, True), (7, False)])
def test_single_precision_gives_way_before_accuracy_is_lost(spread, stays_single):
    A, random = matrix(300, 400, 0.02, 1), np.random.default_rng(1)
    system, r = sparse_system(A, A.tocsr(), analysed(A, []), 1), random.normal(size=300)
    system.is_single = True
    system.factor(10.0 ** np.where(random.random(700) < 0.3, spread, -spread / 2))
    assert A @ system.solve(None, r, accuracy=1e-10)[0] == pytest.approx(r, abs=1e-10)
    assert system.is_single == stays_single


def test_a_ruined_single_factor_is_replaced_without_any_refinement(monkeypatch):
    A, random = matrix(200, 300, 0.02, 1), np.random.default_rng(1)
    system, r = sparse_system(A, A.tocsr(), analysed(A, []), 1), random.normal(size=200)
    system.is_single, factor = True, SparseBackend.factor
    monkeypatch.setattr(
        SparseBackend, "factor", lambda self, d, _, single: factor(self, d, 10.0 * single, single)
    )
    system.factor(np.ones(500))
    assert A @ system.solve(None, r)[0] == pytest.approx(r, abs=1e-9)


def test_a_long_factorisation_is_announced_and_can_be_stopped():
    A, told = matrix(4000, 4000, 0.003, 3), []
    system = sparse_system(A, A.tocsr(), analysed(A, []), 2, stop)
    with pytest.raises(Stop, match="factorising"):
        system.factor(np.ones(8000))

    def listen(line):
        told.append(line)

    listen.remark = told.append
    model = Model(np.ones(8000), A, np.ones(4000), np.ones(4000))
    solve(model, "primal-dual", threads=2, presolve=False, max_iterations=0, callback=listen)
    assert re.fullmatch(r"the factor has [\d.]+ million .* about \d+ MB, on 2 threads", told[0])


@pytest.mark.parametrize("longest", [0, 3, 8])
def test_the_core_is_the_graph_of_the_schur_complement(longest):
    A = matrix(120, 150, 0.015, 0)
    first, others, core = analysed(A, []).core(longest)
    M = (A @ A.T).toarray()
    inner = np.linalg.solve(M[np.ix_(first, first)], M[np.ix_(first, others)])
    schur = M[np.ix_(others, others)] - M[np.ix_(others, first)] @ inner
    links = sparse.csr_array((np.ones(len(core.neighbours)), *core[::-1]), schur.shape)
    assert np.array_equal(links.toarray() + np.eye(len(others)), np.abs(schur) > 1e-15)


def test_an_interrupt_stops_an_ordering():
    with pytest.raises(Stop, match="ordering"):
        choice.system_for(matrix(300, 500, 0.01, 0), check_interrupt=stop)


@pytest.mark.skipif(not dissection.has_metis(), reason="needs pymetis")
def test_metis_in_a_process_gives_the_same_order_and_can_be_stopped(monkeypatch):
    graph = analysed(matrix(300, 500, 0.01, 0), []).graph
    here = dissection.Dissection(*graph, 200, None).order(machine.never_interrupt)
    monkeypatch.setattr(dissection, "POLL_SECONDS", 1e-3)
    assert np.array_equal(
        dissection.Dissection(*graph, 200, machine.python()).order(machine.never_interrupt), here
    )
    with pytest.raises(Stop, match="ordering"):
        dissection.Dissection(*graph, 200, machine.python()).order(stop)


def test_conjugate_gradients_alone_reach_numpys_solution():
    A, random = matrix(200, 400, 0.03, 1), np.random.default_rng(1)
    d, c, r = 1.0 * (random.random(600) < 0.7), random.normal(size=600), random.normal(size=200)
    system, dense = matrix_free_system(A), A.toarray()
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
