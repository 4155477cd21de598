"""Counted work beside the clock, for each kind of kernel, on one thread.

python benchmarks/work.py FOLDER...

`auto` shares a model by these counts, so only their ratios to each other matter.
"""

import sys
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
from harness import model_files

from ipsolve import Model, read
from ipsolve.driver.evidence import Evidence
from ipsolve.driver.interior.tasks import InteriorTask
from ipsolve.driver.run import Run
from ipsolve.driver.simplex import SimplexTask
from ipsolve.options import Options
from ipsolve.prepare.reduced import reduce
from ipsolve.runtime import blas

MOST_SECONDS, LEAST_SECONDS = 1.0, 0.02  # of each kind, on each model


def rates(model: Model) -> dict[str, float]:
    """Nanoseconds for a unit of work."""
    options = Options(method="primal-dual", threads=1)
    reduced, spent = reduce(model, options, lambda: None), defaultdict(lambda: np.zeros(2))
    for kind in InteriorTask, SimplexTask:
        run = Run(options)
        task = kind(run, Evidence(run, model), reduced, options)
        while not task.ended:
            name = (
                "pivots"
                if kind is SimplexTask
                else "iterations"
                if run.limits.factorizations
                else "analysis"
            )
            if name != "analysis" and spent[name][0] > MOST_SECONDS:
                break
            work, began = task.work, time.perf_counter()
            task.advance(3e7 if kind is SimplexTask else task.work + task.step - task.allowance)
            spent[name] += time.perf_counter() - began, task.work - work
    return {name: 1e9 * s / work for name, (s, work) in spent.items() if s > LEAST_SECONDS and work}


def main(folders: list[str]) -> None:
    found = defaultdict(list)
    with blas.on_one_thread(), np.errstate(all="ignore"):
        for path in (path for folder in folders for path in model_files(Path(folder))):
            for name, rate in rates(read(path)).items():
                found[name].append(rate)
    middle = np.median(np.concatenate(list(found.values())))
    print(f"{'ns for a unit':14} models  least  median   most  within 2× of {middle:.1f}")
    for name, values in found.items():
        least, median, most = np.percentile(values, [0, 50, 100])
        near = np.mean(np.abs(np.log2(values / middle)) <= 1)
        print(f"{name:14} {len(values):6} {least:6.1f} {median:7.1f} {most:6.1f}  {near:.0%}")


if __name__ == "__main__":
    main(sys.argv[1:]) if sys.argv[1:] else sys.exit(__doc__)
