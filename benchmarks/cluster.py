"""Newton projection on a local Dask cluster: time, traffic and the client's memory. Needs Linux.

    python benchmarks/cluster.py [--rows 3000] [--columns 1.01e7] [--density 0.01] [--workers 2]

The default model takes 3.8 GB in the temporary folder. Traffic is what the loopback interface
carried, so a message that the scheduler relays counts twice.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
from harness import peak_memory

from ipsolve import read, solve
from ipsolve.cli.cluster import connected
from ipsolve.distributed.blocks import ClusterBlocks


def traffic() -> int:
    return psutil.net_io_counters(pernic=True)["lo"].bytes_sent


def record_passes() -> list[tuple[str, float, int]]:
    passes, fold = [], ClusterBlocks.fold

    def timed(blocks, function, *rest):
        began, sent = time.perf_counter(), traffic()
        result = fold(blocks, function, *rest)
        kind = function.__name__.strip("_") if passes else "load the blocks"
        passes.append((kind, time.perf_counter() - began, traffic() - sent))
        return result

    ClusterBlocks.fold = timed
    return passes


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    for name, default in (("rows", "3000"), ("columns", "1.01e7"), ("density", "0.01")):
        parser.add_argument(f"--{name}", default=default)
    parser.add_argument("--workers", type=int, default=2)
    args = parser.parse_args()

    with tempfile.TemporaryDirectory() as scratch:
        path, passes = Path(scratch) / "wide.ipb", record_passes()
        size = "--rows", args.rows, "--columns", args.columns, "--density", args.density
        command = sys.executable, "-m", "ipsolve", "generate", "wide", *size, "-o", path
        subprocess.run(command, check=True)
        model = read(path)
        with connected(None, args.workers) as client:
            result = solve(model, client=client)
        print(f"{model.nonzeros:,} nonzeros: {result.status}, objective {result.objective:.10g}")
        print(f"{result.seconds:.1f} s, client's peak {peak_memory() / 1e6:.0f} MB")

        print(f"\n{'on the workers':20}{'passes':>8}{'seconds':>9}{'MB':>8}")
        for kind in dict.fromkeys(kind for kind, _, _ in passes):
            taken = np.array([figures for name, *figures in passes if name == kind])
            print(f"{kind:20}{len(taken):8}{taken[:, 0].sum():9.2f}{taken[:, 1].sum() / 1e6:8.1f}")
        remote, sent = np.sum([figures for _, *figures in passes], axis=0)
        print(f"{'on the client':28}{result.seconds - remote:9.2f}")
        steps, megabytes = result.iterations, sent / 1e6
        print(f"{steps} steps, each {result.seconds / steps:.2f} s and {megabytes / steps:.1f} MB")

        local = solve(model, "newton-projection", threads=args.workers)
        same = np.array_equal(local.x, result.x) and np.array_equal(local.duals, result.duals)
        print(f"\nWith threads instead: {local.seconds:.1f} s; the same x and duals: {same}")


if __name__ == "__main__":
    main()
