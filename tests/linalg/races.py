"""The threaded kernels under ThreadSanitizer. Needs GCC on Linux.

    python tests/linalg/races.py

It builds them in a scratch folder, and solves models that bring every threaded pass into play.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
THREADED = "linalg/*.pyx", "linalg/ldl/_factor.pyx", "linalg/ldl/_solve.pyx", "methods/_barrier.pyx"
THREADED += "methods/affine/_passes.pyx", "check/_sweep.pyx", "runtime/_pool.pyx"
THREADED += ("linalg/kkt/_tiles.pyx",)
PROGRAM = """
import ipsolve
from ipsolve.generators.dense import dense_problem
from ipsolve.generators.energy import energy_model
from ipsolve.generators.wide import WideProblem

assert ipsolve.__file__.startswith({scratch!r})
filling = WideProblem(1500, 4000, 0.004, seed=0).model()._with()
for model in energy_model(hours=2000), filling, dense_problem(300, 600):
    for method in "auto", "primal-dual", "modified-combined":
        limit = None if method == "auto" else 5
        result = ipsolve.solve(model, method, threads=5, max_iterations=limit, time_limit=20)
        print(model.shape, method, result.status, flush=True)
"""

if __name__ == "__main__":
    runtime = subprocess.check_output(["gcc", "-print-file-name=libtsan.so"], text=True).strip()
    with tempfile.TemporaryDirectory() as scratch:
        package = Path(scratch, "ipsolve")
        shutil.copytree(ROOT / "ipsolve", package, ignore=shutil.ignore_patterns("*.pyx"))
        for kernel in (path for name in THREADED for path in (ROOT / "ipsolve").glob(name)):
            shutil.copy(kernel, scratch / kernel.relative_to(ROOT))
        build = [sys.executable, ROOT / "setup.py", "-q", "build_ext", "--inplace", "--force"]
        flags = {"CFLAGS": "-fsanitize=thread"}
        subprocess.run(build, cwd=scratch, env=os.environ | flags, check=True)
        assert b"__tsan_" in next(package.glob("runtime/_pool*.so")).read_bytes()
        # The sanitizer needs fixed addresses, and its exit code tells of any race.
        command = ["setarch", "-R", "env", f"LD_PRELOAD={runtime}", "OPENBLAS_NUM_THREADS=1"]
        command += [sys.executable, "-c", PROGRAM.format(scratch=scratch)]
        sys.exit(subprocess.run(command, cwd=scratch).returncode)
