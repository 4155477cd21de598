"""`--iis` beside HiGHS's irreducible infeasible sets, in size and in time.

    python benchmarks/conflicts.py FOLDER [SECONDS]

A set's size is its rows and its column bounds. Both times include the solve. HiGHS also judges our
set: it must be infeasible, and feasible without any one member.
"""

import sys
import time
from pathlib import Path

import highspy
import numpy as np
from harness import fresh, highs_with, model_files, model_name

from ipsolve import Model, read, solve

STATUS = highspy.HighsModelStatus
FROM_THE_LP, IRREDUCIBLE = 2, 4  # bits of HiGHS's iis_strategy


def ours(model: Model) -> tuple[int, float, str]:
    solve(Model(0, [[1]], row_upper=-1), iis=True)  # loads the code
    result = solve(model, iis=True)
    size = len(result.iis.rows) + len(result.iis.columns)
    return (
        size,
        result.seconds,
        judged(result.iis.model) if result.iis.irreducible else "NOT proved",
    )


def theirs(model: Model) -> tuple[int, float]:
    highs = highs_with(model, "simplex", 1, iis_strategy=FROM_THE_LP | IRREDUCIBLE)
    began = time.perf_counter()
    highs.run()
    found = highs.getIis()[1]
    seconds = time.perf_counter() - began
    bounds = sum(
        int(bound) > int(highspy.IisBoundStatus.kIisBoundStatusFree) for bound in found.col_bound_
    )
    return len(found.row_index_) + bounds, seconds


def judged(model: Model) -> str:
    highs = highs_with(model, "simplex", 1, presolve="off")
    highs.run()
    if highs.getModelStatus() != STATUS.kInfeasible:
        return "too fine for HiGHS"
    doubts = 0
    for change, lower, upper in (
        (highs.changeRowBounds, model.row_lower, model.row_upper),
        (highs.changeColBounds, model.lower, model.upper),
    ):
        for k in np.flatnonzero(np.isfinite(lower) | np.isfinite(upper)).tolist():
            change(k, -np.inf, np.inf)
            highs.run()
            doubts += highs.getModelStatus() != STATUS.kOptimal
            change(k, lower[k], upper[k])
    return f"HiGHS doubts {doubts}" if doubts else "confirmed"


def main() -> None:
    limit, ratios = float(sys.argv[2]) if len(sys.argv) > 2 else 60, []
    for path in model_files(Path(sys.argv[1])):
        model = read(path)
        size, seconds, verdict = fresh(ours, model)
        peer_size, peer_seconds = fresh(theirs, model, limit=limit) or (0, limit)
        sizes, times = f"{size:6}{peer_size or '-':>6}", f"{seconds:8.3f}{peer_seconds:8.3f}"
        print(f"{model_name(path):10}{sizes}{times}  {verdict}")
        if peer_size:
            ratios.append((size / peer_size, seconds / peer_seconds))
    size, seconds = np.exp(np.log(ratios).mean(axis=0))
    print(
        f"where HiGHS found a set ({len(ratios)}): size {size:.2f}, time {seconds:.2f} of its own"
    )


if __name__ == "__main__":
    main()
