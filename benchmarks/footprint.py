"""Peak memory beside HiPO's, and the whole command's time beside importing NumPy. Needs Linux.

    python benchmarks/footprint.py SMALL_MODEL LARGE_MODEL...

Memory is the peak of a fresh process that reads and solves the model, less its peak after the
imports. HiPO does no crossover, so we run with and without it. Give uncompressed files:
HiGHS reads no .bz2.
"""

import statistics
import subprocess
import sys
import time
from pathlib import Path

from harness import fresh, model_name, new_highs, peak_memory

from ipsolve import read, solve
from ipsolve.runtime import blas

RUNS, THREADS, LIMIT = 21, 2, 60


def memory(solver: str, path: str, vertex: bool | None = None) -> float:
    highs = new_highs("hipo", THREADS) if solver == "hipo" else None
    blas.pools()
    before = peak_memory()
    if highs:
        highs.readModel(path)
        highs.run()
        status = highs.modelStatusToString(highs.getModelStatus()).lower()
    else:
        status = solve(read(path), threads=THREADS, vertex=vertex).status
    assert status == "optimal", f"{solver} ended {status}"
    return (peak_memory() - before) / 1e6


def seconds(command: list[str]) -> float:
    began = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - began


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    small, *large = sys.argv[1:]
    commands = (
        [str(Path(sys.executable).with_name("ipsolve")), small],
        [sys.executable, "-c", "import numpy"],
    )
    runs = [[seconds(command) for command in commands] for _ in range(RUNS)]
    ours, theirs = map(statistics.median, zip(*runs, strict=True))
    print(f"{model_name(Path(small))}: {ours:.3f} s, NumPy {theirs:.3f} s, {ours / theirs:.2f} ×")

    for path in large:
        if not (theirs := fresh(memory, "hipo", path, limit=LIMIT)):
            print(f"{model_name(Path(path))}: HiPO needs over {LIMIT} s", flush=True)
            continue
        for vertex in None, False:
            ours = fresh(memory, "ipsolve", path, vertex)
            name = f"{model_name(Path(path))}, vertex={vertex}"
            print(f"{name}: {ours:.0f} MB, HiPO {theirs:.0f} MB, {ours / theirs:.2f} ×", flush=True)


if __name__ == "__main__":
    main()
