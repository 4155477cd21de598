"""`--exact` beside QSopt_ex, whose `esolver` must be installed.

python benchmarks/exact.py FOLDER [SECONDS]
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from harness import model_files, model_name

from ipsolve import read, solve, write

SHIFT = 0.01


def main() -> None:
    """Both times include reading the same plain MPS file."""
    limit, times = float(sys.argv[2]) if len(sys.argv) > 2 else 60.0, []
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder, "model.mps")
        for path in model_files(Path(sys.argv[1])):
            write(read(path)._with(offset=0.0), plain)
            times.append((_ours(plain, limit), _theirs(plain, limit)))
            print(f"{model_name(path):12} {times[-1][0]:7.3f} {times[-1][1]:7.3f}", flush=True)
    ours, theirs = np.exp(np.log(np.array(times) + SHIFT).mean(0)) - SHIFT
    print(f"shifted geometric mean: {ours:.3f} s against {theirs:.3f} s, {ours / theirs:.2f}")
    print("decided: {} and {}".format(*(np.array(times) < limit).sum(0)))


def _ours(path: Path, limit: float) -> float:
    start = time.perf_counter()
    result = solve(read(path), exact=True, time_limit=limit, threads=1)
    return time.perf_counter() - start if result.exact else limit


def _theirs(path: Path, limit: float) -> float:
    start = time.perf_counter()
    try:
        run = subprocess.run(["esolver", path], capture_output=True, text=True, timeout=limit)
    except subprocess.TimeoutExpired:
        return limit
    if "Solved Exactly" not in run.stdout + run.stderr:
        raise SystemExit(f"esolver gave no answer: {run.stderr[-300:]}")
    return time.perf_counter() - start


if __name__ == "__main__":
    main()
