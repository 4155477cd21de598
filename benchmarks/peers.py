"""ipsolve beside HiGHS's three solvers and CLP, with every answer checked.

    python benchmarks/peers.py FOLDER [--plot profile.png] [--limit 60] [--solvers ipx,hipo]

Time is solve time: presolve and our checking are in, and reading is out. A run under a second is
repeated, and the best time counts. A solver that answers wrongly keeps the time that it took, and
one that is stopped gets the limit. Answers are compared with the folder's expected.csv, or else
with ipsolve's checked one. A solver's name may end in +x, for crossover to a vertex.
"""

import argparse
import csv
import ctypes
import math
import time
from contextlib import ExitStack
from ctypes.util import find_library
from pathlib import Path

import numpy as np
from harness import HIGHS_SOLVERS, Answer, Child, model_files, model_name, solve_with_highs

from ipsolve import Model, read, solve
from ipsolve.check.checker import assess
from ipsolve.cli.display.plot import draw_profile
from ipsolve.model import sense_of

SHIFT, TOLERANCE, REPEATS = 0.01, 1e-6, 3
PROFILE_RATIOS = (1, 1.5, 2, 4, 10, math.inf)


def run(solver: str, model: Model, threads: int) -> Answer:
    answers = [run_once(solver, model, threads)]
    while len(answers) < REPEATS and answers[0].seconds < 1:
        answers.append(run_once(solver, model, threads))
    return min(answers, key=lambda answer: answer.seconds)


def run_once(solver: str, model: Model, threads: int) -> Answer:
    if solver.removesuffix("+x") in HIGHS_SOLVERS:
        return solve_with_highs(model, solver, threads)
    if solver == "clp":
        return solve_with_clp(model)
    method = solver.removesuffix("+x").partition(":")[2] or "auto"
    result = solve(model, method, threads=threads, vertex=solver.endswith("+x") or None)
    return Answer(result.status, result.seconds, result.objective, result.x, result.duals)


def solve_with_clp(model: Model) -> Answer:
    """The dual simplex, through its library: the clock that CLP prints moves in steps of 10 ms."""
    clp, A, sense = ctypes.CDLL(find_library("Clp")), model.A, sense_of(model)
    clp.Clp_newModel.restype, clp.Clp_objectiveValue.restype = ctypes.c_void_p, ctypes.c_double
    handle = ctypes.c_void_p(clp.Clp_newModel())
    clp.Clp_setLogLevel(handle, 0)
    vectors = model.lower, model.upper, sense * model.c, model.row_lower, model.row_upper
    arrays = A.indptr, A.indices, A.data, *(vector.clip(-1e300, 1e300) for vector in vectors)
    clp.Clp_loadProblem(handle, *A.shape[::-1], *(array.ctypes for array in arrays))
    began = time.perf_counter()
    clp.Clp_initialDualSolve(handle)
    seconds = time.perf_counter() - began
    status = dict(enumerate(["optimal", "infeasible", "unbounded"])).get(clp.Clp_status(handle))
    objective = sense * clp.Clp_objectiveValue(handle) + model.offset
    clp.Clp_deleteModel(handle)
    return Answer(status or "failed", seconds, objective)


def mark(answer: Answer, model: Model, status: str, objective: float) -> str:
    """Empty if right; ~ if the objective is right but the point fails the check; else ! or ?."""
    if answer.status not in ("optimal", "infeasible", "unbounded"):
        return "?"
    if answer.status != status:
        return "!"
    if status != "optimal":
        return ""
    if not abs(answer.objective - objective) <= TOLERANCE * (1 + abs(objective)):
        return "!"
    if answer.x is None:
        return ""
    residuals = assess(model, answer.x, answer.duals).residuals
    return "" if max(residuals.primal, residuals.dual, residuals.gap) <= TOLERANCE else "~"


def references(folder: Path) -> dict[str, tuple[str, float]]:
    if not (path := folder / "expected.csv").exists():
        return {}
    with path.open(newline="") as table:
        rows = csv.DictReader(table)
        return {row["file"]: (row["status"], float(row["objective"] or "nan")) for row in rows}


def line(label: str, cells: list[str]) -> None:
    print(f"{label:26}" + "".join(f"{cell:>11}" for cell in cells), flush=True)


def summarise(times: dict[str, list[float]], marks: dict[str, list[str]], plot: str | None) -> None:
    means = [np.exp(np.mean(np.log(np.add(t, SHIFT)))) - SHIFT for t in times.values()]
    print()
    line("shifted geometric mean", [f"{mean:.4f} " for mean in means])
    line("ipsolve's, as a ratio", [f"{means[0] / mean:.2f} " for mean in means])
    for label, sign in [
        ("right", ""),
        ("~ point fails", "~"),
        ("! wrong", "!"),
        ("? no answer", "?"),
    ]:
        line(label, [f"{found.count(sign)} " for found in marks.values()])

    solved = {
        solver: np.where(np.isin(marks[solver], ["", "~"]), np.add(times[solver], SHIFT), np.inf)
        for solver in times
    }
    best = np.min(list(solved.values()), axis=0)
    print("\nProfile: models solved within a multiple of the fastest shifted time")
    for ratio in PROFILE_RATIOS:
        shares = [np.mean(np.isfinite(t) & (t <= ratio * best)) for t in solved.values()]
        line(f"{ratio:g} ×", [f"{share:.0%} " for share in shares])
    if plot:
        draw_profile(plot, {solver: t.tolist() for solver, t in solved.items()})


def main() -> None:
    peers = [*HIGHS_SOLVERS, *(["clp"] if find_library("Clp") else [])]
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--solvers", default=",".join(peers), help="the peers to run")
    parser.add_argument("--ours", default="ipsolve", help="or ipsolve:METHOD")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--limit", type=float, default=60, help="seconds for one run")
    parser.add_argument("--plot", help="draw the performance profile to this file")
    args = parser.parse_args()

    solvers, known = [args.ours, *filter(None, args.solvers.split(","))], references(args.folder)
    times, marks = ({solver: [] for solver in solvers} for _ in range(2))
    line("seconds", [f"{solver} " for solver in solvers])
    with ExitStack() as stack:
        children = {solver: stack.enter_context(Child()) for solver in solvers}
        for path in model_files(args.folder):
            model, expected = read(path), known.get(path.name)
            for solver, child in children.items():
                job = solver, model, args.threads
                answer = child.call(run, *job, limit=args.limit + 3) or Answer(
                    "stopped", args.limit
                )
                expected = expected or (answer.status, answer.objective)
                times[solver].append(min(answer.seconds, args.limit))
                marks[solver].append(mark(answer, model, *expected))
            line(model_name(path), [f"{times[s][-1]:.3f}{marks[s][-1]:1}" for s in solvers])
    summarise(times, marks, args.plot)


if __name__ == "__main__":
    main()
