"""Reading speed beside HiGHS, and how time and memory grow with the file.

    python benchmarks/reading.py [FOLDER] [--nonzeros 10000000]

FOLDER holds MPS or LP files. Compressed ones are unpacked first, outside the timing. The second
table needs Linux.
"""

import argparse
import bz2
import gzip
import lzma
import re
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import highspy
import numpy as np
from harness import fresh, peak_memory
from scipy import sparse

from ipsolve import Model, read
from ipsolve.formats.writing import write

UNPACK = {".bz2": bz2.decompress, ".gz": gzip.decompress, ".xz": lzma.decompress}
REPEATS = 3


def read_with_ipsolve(path: Path) -> tuple[int, int]:
    return read(path).A.shape


def read_with_highs(path: Path) -> tuple[int, int]:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))
    return highs.getNumRow(), highs.getNumCol()


def timed(reader: Callable[[Path], tuple[int, int]], path: Path) -> tuple[float, tuple[int, int]]:
    start = time.perf_counter()
    shape = reader(path)
    return time.perf_counter() - start, shape


def compare(folder: Path, scratch: Path) -> None:
    print(f"{'best of ' + str(REPEATS):20}{'ipsolve s':>11}{'HiGHS s':>11}{'ratio':>8}")
    totals = np.zeros(2)
    for path in sorted(folder.iterdir()):
        if not re.search(r"\.(mps|lp)(\.(bz2|gz|xz))?$", path.name):
            continue
        if path.suffix in UNPACK:
            content = UNPACK[path.suffix](path.read_bytes())
            (path := scratch / path.stem).write_bytes(content)
        (ours, shape), (theirs, their_shape) = (
            min(timed(reader, path) for _ in range(REPEATS))
            for reader in (read_with_ipsolve, read_with_highs)
        )
        if shape != their_shape:
            sys.exit(f"{path.name}: ipsolve read {shape}, and HiGHS {their_shape}")
        totals += ours, theirs
        print(f"{path.name:20}{ours:11.3f}{theirs:11.3f}{ours / theirs:8.2f}")
    if not totals.any():
        sys.exit(f"{folder} holds no models")
    print(f"{'total':20}{totals[0]:11.3f}{totals[1]:11.3f}{totals[0] / totals[1]:8.2f}\n")


def write_random_model(path: Path, nonzeros: int) -> None:
    """Ten entries to a column, in rows drawn at random: the worst case for caches."""
    rng = np.random.default_rng(0)
    columns, band = nonzeros // 10, nonzeros // 500
    rows = rng.integers(band, size=(columns, 10)) + band * np.arange(10)
    values = rng.uniform(1, 100, rows.size).round(4)
    A = sparse.csc_array((values, rows.ravel(), 10 * np.arange(columns + 1)), (10 * band, columns))
    write(Model(rng.random(columns).round(4), A, row_lower=1, upper=10), path)


def cost(reader: Callable[[Path], tuple[int, int]], path: Path) -> tuple[float, int]:
    before = peak_memory()
    return timed(reader, path)[0], peak_memory() - before


def growth(largest: int, scratch: Path) -> None:
    headings = "ipsolve ns", "HiGHS ns", "ipsolve bytes", "HiGHS bytes"
    print(f"{'per nonzero':20}" + "".join(f"{heading:>15}" for heading in headings))
    for extension in ("mps", "lp"):
        for nonzeros in (largest // 10, largest // 3, largest):
            path = scratch / f"random.{extension}"
            fresh(write_random_model, path, nonzeros)
            ours = fresh(cost, read_with_ipsolve, path)
            theirs = fresh(cost, read_with_highs, path)
            figures = 1e9 * ours[0], 1e9 * theirs[0], ours[1], theirs[1]
            print(
                f"{extension:4}{nonzeros:16,}" + "".join(f"{x / nonzeros:15.0f}" for x in figures)
            )


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--nonzeros", type=int, default=10_000_000, help="0 skips that table")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if arguments.folder:
            compare(arguments.folder, Path(scratch))
        if arguments.nonzeros:
            growth(arguments.nonzeros, Path(scratch))


if __name__ == "__main__":
    main()
