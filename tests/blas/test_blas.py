"""Threads under whichever BLAS is installed. `check`, beside this file, installs the others."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
import scipy.linalg  # noqa: F401
from threadpoolctl import ThreadpoolController, threadpool_limits

from ipsolve import Solver, solve
from ipsolve.driver import run
from ipsolve.generators.dense import dense_problem
from ipsolve.runtime import machine
from ipsolve.runtime.threads import default_threads, together

MODEL = dense_problem(150, 300)
LIBRARIES = ThreadpoolController().select(user_api="blas")


def counts():
    """Of the libraries that NumPy and SciPy call, as the calling thread sees them."""
    return {
        library["num_threads"]
        for library in LIBRARIES.info()
        if "-packages" not in library["filepath"] or "scipy_openblas" in library["prefix"]
    }


@pytest.fixture
def taken(monkeypatch):
    """Collects the threads that each solve takes, as if there were cores to spare."""
    found = []
    monkeypatch.setattr(machine, "cores", lambda: 64)
    monkeypatch.setattr(run, "threads_with_room", lambda count: found.append(count) or count)
    return found


@pytest.fixture
def two_threads():
    with threadpool_limits(2):
        if counts() != {2}:
            pytest.skip("this BLAS cannot have two threads")
        yield


@pytest.mark.parametrize("method", ["auto", "primal-dual", "newton-projection"])
def test_a_solve_takes_what_the_host_allows(taken, two_threads, method):
    assert solve(MODEL, method).status == Solver(MODEL, method=method).solve().status == "optimal"
    assert (set(taken), counts()) == ({2}, {2})


def test_a_limit_of_one_holds_on_any_thread(taken):
    if LIBRARIES.select(internal_api="blis"):
        pytest.skip("one thread is BLIS's default")

    def limited():
        with threadpool_limits(1):
            solve(MODEL, "primal-dual")

    limited()
    with ThreadPoolExecutor(1) as pool:
        pool.submit(limited).result()
    assert taken == [1, 1]


def test_our_own_threads_have_our_limit_and_know_the_hosts(taken, two_threads):
    seen = []

    def look(_):
        seen.extend(together([lambda: (counts(), default_threads())] * 2))

    solve(MODEL, "primal-dual", callback=look)
    assert seen == [({1}, 2)] * len(seen) != []


def test_mkl_follows_the_process_after_a_solve():
    if not (found := LIBRARIES.select(internal_api="mkl").lib_controllers):
        pytest.skip("this is not MKL")
    set_own = found[0].dynlib.MKL_Set_Num_Threads_Local
    for setting in 1, 2, 0:
        set_own(setting)
        solve(MODEL, "primal-dual")
        assert set_own(0) == setting


def default_after(first_line, **environment):
    program = f"""import os; os.environ.update({environment}); {first_line}
from ipsolve.runtime import blas
from ipsolve.runtime import threads
with blas.on_one_thread():
    print(threads.default_threads())"""
    command = [sys.executable, "-c", program]
    return int(subprocess.run(command, capture_output=True, check=True, timeout=60).stdout)


def test_a_blas_that_is_left_alone_takes_no_threads_away():
    for layer in {}, {"MKL_THREADING_LAYER": "sequential"}:
        # Unless MKL_DYNAMIC is off, MKL counts two hyperthreads as one core.
        assert default_after("pass", MKL_DYNAMIC="false", **layer) >= min(machine.cores(), 2)


def test_the_blas_of_another_package_takes_no_threads_away():
    pytest.importorskip("cvxpy")
    assert default_after("import cvxpy") == default_after("pass")
