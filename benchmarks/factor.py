"""The factorisation's flops and rate, beside dgemm's rate and beside CHOLMOD, on two threads.

    python benchmarks/factor.py FOLDER [NAME...]

CHOLMOD (Debian's libcholmod3, with OpenBLAS) gets a matrix of the same pattern, and orders it
itself. So a difference in flops is the ordering's, and one in rate is the kernel's.
"""

import ctypes
import ctypes.util
import math
import time
from collections.abc import Callable

import numpy as np
from harness import chosen_models, fresh, prepared
from scipy import sparse
from scipy.linalg.blas import dgemm
from threadpoolctl import threadpool_limits

from ipsolve.linalg.kkt.sparse import sparse_system
from ipsolve.linalg.kkt.system import System
from ipsolve.linalg.ldl.symbolic import Graph
from ipsolve.linalg.ordering.search import Search
from ipsolve.runtime import blas

THREADS, ORDER, PEER_LIMIT = 2, 3000, 30


class CholmodSparse(ctypes.Structure):
    _fields_ = (
        *((name, ctypes.c_size_t) for name in ("nrow", "ncol", "nzmax")),
        *((name, ctypes.c_void_p) for name in ("p", "i", "nz", "x", "z")),
        *(
            (name, ctypes.c_int)
            for name in ("stype", "itype", "xtype", "dtype", "sorted", "packed")
        ),
    )


class CholmodFactor(ctypes.Structure):
    _fields_ = (
        *((name, ctypes.c_size_t) for name in ("n", "minor")),
        *((name, ctypes.POINTER(ctypes.c_int)) for name in ("Perm", "ColCount")),
    )


def best_of_two(work: Callable[[], object]) -> float:
    seconds = []
    for _ in range(2):
        began = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - began)
    return min(seconds)


def dgemm_rate() -> float:
    square = np.asfortranarray(np.random.default_rng(0).random((ORDER, ORDER)))
    with threadpool_limits(THREADS):
        return 2 * ORDER**3 / best_of_two(lambda: dgemm(1.0, square, square))


def cholmod(graph: Graph) -> tuple[float, float]:
    """Its flops and seconds."""
    library, nodes = ctypes.CDLL(ctypes.util.find_library("cholmod")), len(graph.start) - 1
    links = sparse.csc_array((-np.ones(len(graph.neighbours)), *graph[::-1]), (nodes, nodes))
    upper = sparse.triu(links + sparse.diags_array(np.diff(graph.start) + 1.0), format="csc")
    start, rows = upper.indptr.astype(np.int32), upper.indices.astype(np.int32)
    arrays = start.ctypes.data, rows.ctypes.data, None, upper.data.ctypes.data, None
    matrix = ctypes.byref(CholmodSparse(nodes, nodes, upper.nnz, *arrays, 1, 0, 1, 0, 0, 1))
    common = ctypes.create_string_buffer(1 << 16)
    library.cholmod_start(common)
    library.cholmod_analyze.restype = ctypes.POINTER(CholmodFactor)
    factor = library.cholmod_analyze(matrix, common)
    heights = np.ctypeslib.as_array(factor.contents.ColCount, (nodes,)).astype(float)
    with threadpool_limits(THREADS):
        seconds = best_of_two(lambda: library.cholmod_factorize(matrix, factor, common))
    if factor.contents.minor != nodes:
        raise RuntimeError("CHOLMOD's factorisation failed")
    return float(heights @ heights), seconds


def factor_seconds(system: System, columns: int, single: bool) -> float:
    """Of the kernel alone."""
    with blas.on_one_thread():
        return best_of_two(lambda: system._backends[0].factor(np.ones(columns), 1.0, single))


def main() -> None:
    print(
        "| model | entries, 10⁶ | flops, 10⁹ | double, s | of `dgemm`'s rate | single, s |", end=""
    )
    print(" CHOLMOD's flops, 10⁹ | CHOLMOD, s |\n|---|" + "--:|" * 7)
    for name, model in chosen_models(__doc__):
        A = prepared(model).model.A
        list((search := Search(A)).steps())
        system = sparse_system(A, search.by_rows, symbolic := search.best, THREADS)
        double, single = (factor_seconds(system, A.shape[1], single) for single in (False, True))
        share = symbolic.flops / double / dgemm_rate()
        flops, seconds = fresh(cholmod, symbolic.graph, limit=PEER_LIMIT) or (math.nan, math.nan)
        print(
            f"| {name} | {symbolic.entries / 1e6:.1f} | {symbolic.flops / 1e9:.1f} | {double:.3f} "
            f"| {share:.2f} | {single:.3f} | {flops / 1e9:.1f} | {seconds:.3f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
