"""`auto`'s concurrent solve depends on counted work alone, and ends cleanly."""

import threading
from dataclasses import replace

import pytest
from oracle import highs_optimum, sparse_model

from ipsolve import solve
from ipsolve.auto import concurrent, plan
from ipsolve.driver import simplex
from ipsolve.generators.energy import energy_model
from ipsolve.runtime import machine


@pytest.fixture(autouse=True)
def no_head_start(monkeypatch):
    monkeypatch.setattr(plan, "HEAD_START", 1e4)
    monkeypatch.setattr(concurrent, "LEAST_ROUND", 1e5)


class Watcher(list):
    """As the command's own callback."""

    wants_pivots = True

    def __call__(self, line):
        assert threading.current_thread() is threading.main_thread()
        self.append(replace(line, seconds=0))

    def remark(self, text):
        self.append(text)


def traces(model, **options):
    for threads in 1, 2, 5:
        result = solve(model, threads=threads, callback=(lines := Watcher()), **options)
        counts = result.iterations, result.pivots, result.factorizations
        yield result.method, result.x.tobytes(), result.notes, counts, tuple(lines)


@pytest.mark.parametrize("quota", [1.0, 0.01])
@pytest.mark.parametrize("seed", range(4))
def test_the_answer_and_the_log_are_the_same_on_any_number_of_threads(monkeypatch, seed, quota):
    monkeypatch.setattr(plan, "simplex_quota", lambda *_: quota)
    model = sparse_model(seed, 150, 200)
    (method, _, notes, _, lines), *others = found = list(traces(model))
    assert all(other == found[0] for other in others)
    assert method == ("simplex" if quota == 1 else "primal-dual")
    assert "running: simplex, primal-dual" in lines
    assert notes[0] == f"auto chose {method}" and (quota == 1 or "simplex ran too" in notes[-1])
    assert solve(model).objective == pytest.approx(highs_optimum(model)[1])


def test_a_task_that_does_not_fit_drops_out(monkeypatch):
    monkeypatch.setattr(machine, "GIB", 1)
    monkeypatch.setattr(machine, "available_memory", lambda: 0)
    monkeypatch.setattr(plan, "simplex_quota", lambda _, lead: 1.0 if lead.ended else 1e-3)
    model = sparse_model(0, 150, 200)
    result = solve(model, threads=2)
    assert result.objective == pytest.approx(highs_optimum(model)[1])
    assert result.notes[0].startswith("primal-dual dropped out: the interior method needs about")


def test_a_loose_iteration_limit_changes_nothing():
    model = sparse_model(1, 150, 200)
    free, limited = solve(model), solve(model, max_iterations=1000)
    assert (free.method, free.x.tolist()) == (limited.method, limited.x.tolist())
    assert solve(model, max_iterations=2).status == "iteration_limit"


def test_on_a_larger_model_a_callback_changes_nothing(monkeypatch):
    monkeypatch.setattr(plan, "SMALL", 0)
    monkeypatch.setattr(simplex, "SMALL", 0)
    model, lines = sparse_model(1, 150, 200), []
    free, watched = solve(model), solve(model, callback=lines.append)
    assert (free.method, free.x.tolist()) == ("simplex", watched.x.tolist())
    assert [line.number for line in lines] == list(range(watched.iterations + 1))
    assert lines[-1].objective == watched.objective


def test_ctrl_c_stops_every_task(monkeypatch):
    def interrupt(line):
        if line.method == "primal-dual" and line.number == 2:
            raise KeyboardInterrupt

    monkeypatch.setattr(plan, "simplex_quota", lambda *_: 0.01)
    interrupt.wants_pivots, threads = True, threading.active_count()
    result = solve(energy_model(hours=300), callback=interrupt, threads=2)
    assert (result.status, result.iterations < 10) == ("interrupted", True)
    assert threading.active_count() == threads
