"""A solve that is stopped and resumed is held against one that is left alone."""

import contextlib
import errno
import hashlib
import os
import tracemalloc
from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest
from command import DIET, EXAMPLES

import ipsolve
from ipsolve import InputError, Model, solve
from ipsolve.formats import checkpoint as stored
from ipsolve.generators.energy import energy_model
from ipsolve.methods import METHODS

AFFINE = ["affine", "combined", "extended-combined", "modified-combined", "dikin", "dual-affine"]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "solve.checkpoint"


@pytest.fixture(scope="module")
def energy():
    return energy_model(24, 0)


def logged(model, method, **options):
    lines = []
    result = solve(model, method, callback=lines.append, **options)
    steps = [(it.number, it.phase, it.objective) for it in lines if it.step is not None]
    return result, steps


def assert_goes_on(model, method, path, stops=None, **options):
    """Stopped again and again, it makes the same steps, and each of them once."""
    whole, expected = logged(model, method, **options)
    steps = []
    for stop in [*(stops or (1, 2, whole.iterations // 2)), None]:
        result, more = logged(model, method, checkpoint=path, max_iterations=stop, **options)
        steps += more
    assert steps == expected
    for name in "status", "objective", "iterations", "first_feasible", "warnings":
        assert getattr(result, name) == getattr(whole, name)
    assert any("went on from the checkpoint" in note for note in result.notes)
    return result, steps


@pytest.mark.parametrize("method", ["auto", "primal-dual", *AFFINE])
def test_a_stopped_solve_goes_on(energy, path, method):
    assert assert_goes_on(energy, method, path)[0].status == "optimal"


@pytest.mark.parametrize("method", AFFINE)
def test_so_does_one_as_published(path, method):
    assert_goes_on(ipsolve.read(EXAMPLES / "dispatch.lp"), method, path, as_published=True)


def test_on_the_dual_of_a_tall_model(path):
    random = np.random.default_rng(0)
    model = Model(random.normal(size=5), random.normal(size=(60, 5)), row_upper=1, lower=-np.inf)
    assert any("dual" in note for note in assert_goes_on(model, "combined", path)[0].notes)


def test_under_a_relaxation_that_is_refuted(path):
    """The first solve, without the huge bounds, is unbounded. It is not made again."""
    random = np.random.default_rng(1)
    A = random.uniform(-1, 1, (6, 12))
    model = Model(-np.ones(12), A, A.sum(1), A.sum(1), upper=1e12)
    stops = range(1, solve(model, "primal-dual").iterations - 2, 3)
    result, _ = assert_goes_on(model, "primal-dual", path, stops)
    assert any("brought back" in note for note in result.notes)
    with stored.opened(path) as file:
        assert len(file.records) > 1


def test_in_a_later_attempt(energy, path, monkeypatch):
    """`auto` gives up on its first two attempts, and the simplex method finishes."""
    monkeypatch.setitem(METHODS, "primal-dual", replace(METHODS["primal-dual"], max_iterations=4))
    whole, expected = logged(energy, "auto", vertex=False)

    def interrupt(line):
        if line.number == 6:
            raise KeyboardInterrupt

    assert solve(energy, vertex=False, checkpoint=path, callback=interrupt).status == "interrupted"
    result, steps = logged(energy, "auto", vertex=False, checkpoint=path)
    assert "auto tried again without presolve" in result.notes and len(expected) == 8
    assert (steps, result.iterations) == (expected[6:], whole.iterations)


def test_in_the_auxiliary_problems(path):
    random = np.random.default_rng(2)
    A = random.uniform(0.1, 1, (8, 14))
    b = A.sum(1) * [1, 1, 1, 1, 1, 1, 1, 9]
    model, options = Model(random.normal(size=14), A, b, b), {"presolve": False}
    with pytest.MonkeyPatch.context() as patch:  # so that the method's own directions prove nothing
        patch.setattr("ipsolve.methods.primal_dual.DIVERGED", np.inf)
        stops = range(1, solve(model, "primal-dual", **options).iterations)
        result, steps = assert_goes_on(model, "primal-dual", path, stops, **options)
    assert result.status == "infeasible"
    assert [phase for phase, _ in groupby(step[1] for step in steps)][:2] == [
        "optimise",
        "feasibility",
    ]


@pytest.mark.parametrize("method", ["primal-dual", "modified-combined", "dual-affine"])
@pytest.mark.parametrize("failure", [KeyboardInterrupt, MemoryError])
def test_an_iteration_that_is_cut_short_loses_only_itself(
    energy, path, monkeypatch, method, failure
):
    """The worst moment is the last: the method has moved, and its iterate is yet to be checked."""
    whole, expected = logged(energy, method)
    lines, assess = [], ipsolve.driver.interior.trajectory.assess

    def failing(*arguments, **keywords):
        if len(lines) == 6:
            raise failure
        return assess(*arguments, **keywords)

    with monkeypatch.context() as patch, contextlib.suppress(MemoryError):
        patch.setattr("ipsolve.driver.interior.trajectory.assess", failing)
        solve(energy, method, checkpoint=path, callback=lines.append)
    result, steps = logged(energy, method, checkpoint=path)
    assert (steps, result.objective) == (expected[5:], whole.objective)


def test_it_is_saved_as_it_goes(energy, path, monkeypatch):
    """A copy from the middle of a solve is what `kill -9` would leave."""
    for name in "SHORTEST_INTERVAL", "LONGEST_INTERVAL":
        monkeypatch.setattr(f"ipsolve.driver.checkpoint.{name}", 0.0)
    copies = {}

    def watch(line):
        copies[line.number] = path.read_bytes() if line.number else b""

    whole = solve(energy, "primal-dual", checkpoint=path, callback=watch)
    path.write_bytes(copies[7])
    result, steps = logged(energy, "primal-dual", checkpoint=path, threads=1, time_limit=1e3)
    assert (steps[0][0], result.iterations, result.objective) == (
        8,
        whole.iterations,
        whole.objective,
    )


def test_a_finished_solve_gives_its_answer_again(energy, path):
    first = solve(energy, "primal-dual", checkpoint=path)
    again, steps = logged(energy, "primal-dual", checkpoint=path)
    assert (again.objective, again.iterations, steps) == (first.objective, first.iterations, [])


def test_any_damage_is_refused_and_left_alone(path):
    model = ipsolve.read(DIET)
    solve(model, "combined", checkpoint=path, max_iterations=2)
    good = path.read_bytes()
    flipped = [good[:k] + bytes([good[k] ^ 4]) + good[k + 1 :] for k in range(0, len(good), 17)]
    for bad in [*flipped, good[:-1], good[:30], good + b"\n", DIET.read_bytes()]:
        path.write_bytes(bad)
        with pytest.raises(InputError, match="damaged") as refusal:
            solve(model, "combined", checkpoint=path)
        assert (refusal.value.file, path.read_bytes()) == (str(path), bad)


@pytest.mark.parametrize(
    "old, new, cause",
    [
        (b"checkpoint 1", b"checkpoint 2", "version 2"),
        (b'"records"', b'"rekords"', "header"),
        (b'"y": [0, ', b'"y": [0, 9999', "header"),
        (b'"slacks"', b'"slack"', "'slacks' does not fit"),
        (b'"point.gamma"', b'"point.model"', "does not fit"),
        (b'"point.gamma"', b'"point.move"', "does not fit"),
        (b'"rows.have_held"', b'"rows._tol"', "does not fit"),
    ],
)
def test_a_right_checksum_is_not_enough(path, old, new, cause):
    model = ipsolve.read(DIET)
    solve(model, "combined", checkpoint=path, max_iterations=2)
    content = path.read_bytes()[:-32].replace(old, new)
    path.write_bytes(content + hashlib.sha256(content).digest())
    with pytest.raises(InputError, match=cause):
        solve(model, "combined", checkpoint=path)


def test_another_model_or_other_options_are_refused(energy, path):
    solve(energy, "combined", checkpoint=path, max_iterations=2, gamma=0.8)
    A = energy.A.copy()
    A.data[-1] *= 1 + 1e-15
    for change in {"A": A}, {"c": 2 * energy.c}, {"maximize": True}, {"lower": energy.lower - 1}:
        with pytest.raises(InputError, match="another model"):
            solve(energy._with(**change), "combined", checkpoint=path, gamma=0.8)
    with pytest.raises(InputError, match=r"gamma was 0\.8, method was combined, tol was not set"):
        solve(energy, "affine", checkpoint=path, tol=1e-6)


def test_what_cannot_be_saved_is_refused_or_noted(energy, path):
    for method in "simplex", "newton-projection":
        with pytest.raises(InputError, match="checkpoint does not apply"):
            solve(energy, method, checkpoint=path)
    for bad, cause in (path / "inside", "no such folder"), (os.devnull, "a file"), (3, "name"):
        with pytest.raises(InputError, match=cause):
            solve(energy, checkpoint=bad, callback=pytest.fail)
    with pytest.raises(InputError, match="Solver"):
        ipsolve.Solver(energy, checkpoint=path)
    assert "no checkpoint was saved" in solve(ipsolve.read(DIET), checkpoint=path).notes[-1]
    assert not path.exists()


def test_a_full_disk_costs_only_the_save(energy, path, monkeypatch):
    solve(energy, "primal-dual", checkpoint=path, max_iterations=3)
    earlier = path.read_bytes()

    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    result = solve(energy, "primal-dual", checkpoint=path)
    assert result.status == "optimal" and "no space left" in result.warnings[-1]
    assert path.read_bytes() == earlier and list(path.parent.iterdir()) == [path]


def test_saving_copies_no_vector(path):
    x = np.arange(2e6)
    stored.write(path, {}, "earlier", {"x": x}, keep=False)
    tracemalloc.start()
    stored.write(path, {}, "later", {"x": x, "alias": x, "mu": np.float64(0.1)}, keep=True)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < x.nbytes / 4 and path.stat().st_size < 2.01 * x.nbytes
    with stored.opened(path) as file:
        assert (file.read("earlier")["x"] == x).all() and file.read("later")["mu"] == 0.1
