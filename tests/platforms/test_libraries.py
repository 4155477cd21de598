"""Free memory, and the kinds of BLAS that other platforms' SciPy may have."""

import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import psutil
import pytest
from command import DIET, ipsolve_fixture  # noqa: F401

from ipsolve import solve
from ipsolve.generators.dense import dense_problem
from ipsolve.generators.wide import WideProblem
from ipsolve.runtime import blas, machine
from ipsolve.runtime.threads import together

# NumPy's own OpenBLAS has integers of 64 bits. It stands in for SciPy's.
WIDE_BLAS = """
import ctypes, sys
from scipy.linalg import cython_blas, cython_lapack
library, capsule, signature = ctypes.CDLL(sys.argv[1]), ctypes.pythonapi.PyCapsule_New, b"int64_t *"
capsule.restype = ctypes.py_object
for name in "sgemv dgemv strsv dtrsv dgemm dsyrk dtrsm dpotrf".split():
    routines = (cython_lapack if name == "dpotrf" else cython_blas).__pyx_capi__
    routines[name] = capsule(library[f"scipy_{name}_64_"], signature, None)
import ipsolve
from ipsolve.generators.dense import dense_problem
from ipsolve.generators.wide import WideProblem
for model in dense_problem(450, 600), WideProblem(600, 1500, 0.008, seed=0).model()._with():
    print(ipsolve.solve(model, "primal-dual", threads=1).objective)
"""
ACCELERATE = """
static _Thread_local unsigned setting;
unsigned BLASGetThreading(void) { return setting; }
int BLASSetThreading(unsigned chosen) { setting = chosen; return 0; }
"""


def test_what_the_system_has_free_limits_a_model(ipsolve, monkeypatch):
    assert 0 < machine.available_memory() < psutil.virtual_memory().total
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=2**20))
    code, _, err = ipsolve("generate", "dense", "--rows", 2000, "--columns", 4000, "-o", "m.mps")
    assert (code, "GiB of memory" in err) == (2, True)


def test_a_small_solve_does_not_wait_for_psutil():
    program = "import sys, ipsolve.cli; ipsolve.cli.main(); sys.exit('psutil' in sys.modules)"
    subprocess.run([sys.executable, "-c", program, DIET, "-q"], check=True, timeout=120)


def test_a_blas_with_integers_of_64_bits():
    if not (found := list(Path(np.__file__).parents[1].glob("numpy.libs/*scipy_openblas64*"))):
        pytest.skip("this NumPy brings no such BLAS")
    printed = subprocess.check_output([sys.executable, "-c", WIDE_BLAS, found[0]], timeout=1200)
    models = dense_problem(450, 600), WideProblem(600, 1500, 0.008, seed=0).model()._with()
    expected = [solve(model, "primal-dual", threads=1).objective for model in models]
    assert list(map(float, printed.split())) == pytest.approx(expected, rel=1e-7)


def test_accelerate_is_held_to_one_thread_during_a_solve(monkeypatch, c_library):
    library = c_library(ACCELERATE)
    monkeypatch.setattr(blas, "ACCELERATE", library._name)
    pools = blas.pools() + blas._accelerate()
    monkeypatch.setattr(blas, "pools", lambda: pools)
    seen = set()

    def look(_):
        seen.update(together([library.BLASGetThreading] * 2))

    assert solve(dense_problem(150, 300), "primal-dual", callback=look).status == "optimal"
    assert (seen, library.BLASGetThreading()) == ({1}, 0)


def test_an_accelerate_without_that_setting_is_left_alone(monkeypatch, c_library):
    monkeypatch.setattr(blas, "ACCELERATE", c_library("int unrelated;")._name)
    assert blas._accelerate() == []
