"""What a factorisation loses without METIS, and with vectors of only 128 bits. Needs x86-64 Linux.

    python benchmarks/portable.py FOLDER [NAME...]

The times are CPU seconds on one thread, in double precision. The narrow kernel is built in a
scratch folder, which needs Cython.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from unittest import mock

import numpy as np
from harness import chosen_models, fresh, prepared
from scipy import sparse

from ipsolve.linalg.kkt.sparse import sparse_system
from ipsolve.linalg.ldl.symbolic import SymbolicFactor
from ipsolve.linalg.ordering import dissection
from ipsolve.linalg.ordering.search import Search

ROOT = Path(__file__).resolve().parents[1]
KERNEL = "ipsolve/linalg/ldl/_factor.pyx"


def build_narrow(scratch: str) -> None:
    """The package, as it runs on a processor without AVX2."""
    shutil.copytree(
        ROOT / "ipsolve", Path(scratch, "ipsolve"), ignore=shutil.ignore_patterns("*.pyx")
    )
    shutil.copy(ROOT / KERNEL, Path(scratch, KERNEL))
    build = [sys.executable, ROOT / "setup.py", "-q", "build_ext", "--inplace", "--force"]
    flags = {"CFLAGS": "-DNDEBUG -fwrapv '-D__builtin_cpu_supports(feature)=0'"}
    subprocess.run(build, cwd=scratch, env=os.environ | flags, check=True, stdout=sys.stderr)


def ordered(A: sparse.csc_array, has_metis: bool) -> SymbolicFactor:
    with mock.patch.object(dissection, "has_metis", lambda: has_metis):
        list((search := Search(A)).steps())
    return search.best


def factor_seconds(A: sparse.csc_array, symbolic: SymbolicFactor) -> float:
    """The better of two, as the first must also fetch its pages."""
    backend, seconds = sparse_system(A, A.tocsr(), symbolic, 1)._backends[0], []
    for _ in range(2):
        began = time.thread_time()
        backend.factor(np.ones(A.shape[1]), 1.0, False)
        seconds.append(time.thread_time() - began)
    return min(seconds)


def main() -> None:
    print("| model | flops, 10⁹ | seconds | without METIS: flops | time | 128 bits: time |")
    print("|---|" + "--:|" * 5)
    with tempfile.TemporaryDirectory() as scratch:
        build_narrow(scratch)
        for name, model in chosen_models(__doc__):
            A = prepared(model).model.A
            best, own = ordered(A, True), ordered(A, False)
            seconds, without = factor_seconds(A, best), factor_seconds(A, own)
            with mock.patch.object(sys, "path", [scratch, *sys.path]):  # a child inherits it
                narrow = fresh(factor_seconds, A, best)
            print(
                f"| {name} | {best.flops / 1e9:.1f} | {seconds:.3f} "
                f"| ×{own.flops / best.flops:.1f} | ×{without / seconds:.1f} "
                f"| ×{narrow / seconds:.1f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
