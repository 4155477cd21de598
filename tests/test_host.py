"""We are a guest in the user's process."""

import ctypes
import re
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from command import COMMAND, DIET, posix_only
from threadpoolctl import threadpool_info, threadpool_limits

from ipsolve import read, solve
from ipsolve.generators.dense import dense_problem
from ipsolve.runtime import blas
from ipsolve.runtime.threads import thread_pool

needs_linux = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")


def blas_threads():
    """Of NumPy's and SciPy's libraries. The other solvers in these tests bring their own."""
    ours = (pool for pool in threadpool_info() if re.search("numpy|scipy", pool["filepath"]))
    return {pool["num_threads"] for pool in ours if pool["user_api"] == "blas"}


def printed_by(program):
    done = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, timeout=40
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_overlapping_solves_limit_blas_and_then_restore_it():
    first_in, second_in, first_out = (threading.Event() for _ in range(3))
    seen = set()

    def run(announce, wait):
        def watch(_):
            announce.set()
            wait.wait(20)
            seen.update(blas_threads())

        solve(read(DIET), "primal-dual", callback=watch)

    blas.pools()
    with threadpool_limits(3), ThreadPoolExecutor(2) as pool:
        first = pool.submit(run, first_in, second_in)
        first_in.wait(20)
        second = pool.submit(run, second_in, first_out)
        first.result()
        first_out.set()
        second.result()
        assert (seen, blas_threads()) == ({1}, {3})


def test_another_thread_of_the_host_can_set_limits_after_a_solve():
    def limited():
        with threadpool_limits(3):
            return blas_threads()

    solve(read(DIET), "primal-dual")
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(limited).result() == {3}


def test_a_setting_for_each_thread_reaches_our_own(monkeypatch):
    """As MKL and OpenMP keep it."""
    settings, told = {}, threading.Event()

    @ctypes.CFUNCTYPE(None, ctypes.c_int)
    def resize(count):
        settings[threading.get_ident()] = count
        if len(settings) == 3:
            told.set()

    def size():
        return settings.get(threading.get_ident(), 4)

    pool = blas.Pool(size, resize, own_setting=size)
    monkeypatch.setattr(blas, "pools", lambda: [pool])
    with blas.on_one_thread():
        assert blas.host_threads() == 4
        ours = thread_pool(3)
        assert told.wait(20)
        assert list(settings.values()) == [1] * ours.size
    assert pool.size() == 4


def test_no_python_thread_outlives_a_solve_and_threads_change_no_bit():
    model, before = dense_problem(300, 700), threading.active_count()
    one, three = (solve(model, "primal-dual", threads=count) for count in (1, 3))
    assert np.array_equal(one.x, three.x)
    assert threading.active_count() == before


def test_a_worker_solves_after_the_main_thread_has_ended():
    program = """
import threading
def work():
    threading.main_thread().join()
    import ipsolve
    from ipsolve.generators.dense import dense_problem
    print(ipsolve.linprog([-1], [[1]], [2]).fun)
    print(ipsolve.solve(dense_problem(300, 700), "primal-dual", threads=2).status)
threading.Thread(target=work).start()
"""
    assert printed_by(program) == ["-2.0", "optimal"]


@needs_linux
def test_the_host_can_fork_while_other_threads_solve():
    program = """
import os, threading, warnings, ipsolve
from threadpoolctl import threadpool_info
from ipsolve.generators.dense import dense_problem
warnings.simplefilter("ignore")
large, small, done = dense_problem(300, 900), dense_problem(30, 60), threading.Event()
def solve(model):
    assert ipsolve.solve(model, "primal-dual", threads=2).status == "optimal"
def keep_solving(model):
    while not done.is_set():
        solve(model)
solve(large), solve(small)
before = threadpool_info()
workers = [threading.Thread(target=keep_solving, args=[it]) for it in (large, small)]
for worker in workers:
    worker.start()
for _ in range(12):
    if not (child := os.fork()):
        try:
            solve(small)
            os._exit(threadpool_info() != before)
        finally:
            os._exit(2)
    print(os.waitpid(child, 0)[1])
done.set()
"""
    assert printed_by(program) == ["0"] * 12


@posix_only
@needs_linux
@pytest.mark.parametrize("megabytes", [170, 250, 290, 340, 600])
def test_under_a_cap_on_memory_there_is_an_answer_or_a_message(tmp_path, megabytes):
    from ipsolve import write

    write(dense_problem(60, 120), tmp_path / "model.mps")
    line = ["sh", "-c", f'ulimit -v {megabytes}000; exec "$@"', "sh", *COMMAND]
    line += [tmp_path / "model.mps", "-q", "-m", "primal-dual"]
    done = subprocess.run(line, capture_output=True, text=True, timeout=60)
    assert "Traceback" not in done.stderr
    assert "optimal" in done.stdout or (megabytes < 600 and "memory" in done.stderr.lower())
