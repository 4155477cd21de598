"""What the benchmarks share: child processes with a hard stop, HiGHS, and memory readings."""

import multiprocessing
import os
import re
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ipsolve import Model, read
from ipsolve.options import Options
from ipsolve.prepare import dual
from ipsolve.prepare.preparation import Preparation
from ipsolve.prepare.reduced import reduce

HIGHS_SOLVERS = ("simplex", "ipx", "hipo")
MODEL_FILE = re.compile(r"\.(mps|lp|ipb)(\.(bz2|gz|xz))?$")


class Answer(NamedTuple):
    status: str
    seconds: float
    objective: float | None = None
    x: np.ndarray | None = None
    duals: np.ndarray | None = None


class Child:
    """A process for one solver, so that no solver's threads or overruns disturb another's."""

    def __init__(self) -> None:
        self._pool: Any = None

    def __enter__(self) -> "Child":
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self._pool.terminate()
        self._pool = None

    def call(
        self, function: Callable[..., Any], *arguments: Any, limit: float | None = None
    ) -> Any:
        """The function's result, or None if the process had to be killed after `limit` seconds."""
        if not self._pool:
            self._pool = multiprocessing.get_context("spawn").Pool(1, _silence)
            self._pool.apply(time.time)  # starting up is not part of the limit
        try:
            return self._pool.apply_async(function, arguments).get(limit)
        except multiprocessing.TimeoutError:
            self.__exit__()
            return None


def fresh(function: Callable[..., Any], *arguments: Any, limit: float | None = None) -> Any:
    """One call in a process of its own."""
    with Child() as child:
        return child.call(function, *arguments, limit=limit)


def _silence() -> None:
    """HiGHS prints a banner whatever its options say."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


def new_highs(solver: str, threads: int, **options: Any) -> Any:
    import highspy

    highs = highspy.Highs()
    crossover = "on" if solver.endswith("+x") else "off"
    options |= {"solver": solver.removesuffix("+x"), "run_crossover": crossover, "threads": threads}
    for name, value in ({"output_flag": False} | options).items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise RuntimeError(f"HiGHS refused {name}={value}; HiPO needs highspy-extras")
    return highs


def highs_with(model: Model, solver: str, threads: int, **options: Any) -> Any:
    highs, A = new_highs(solver, threads, **options), model.A
    rows, columns = model.shape
    sizes = columns, rows, A.nnz, 1, -1 if model.maximize else 1, model.offset
    vectors = model.c, model.lower, model.upper, model.row_lower, model.row_upper
    highs.passModel(*sizes, *vectors, A.indptr, A.indices, A.data, np.zeros(columns, np.int32))
    return highs


def solve_with_highs(model: Model, solver: str, threads: int, **options: Any) -> Answer:
    highs = highs_with(model, solver, threads, **options)
    began = time.perf_counter()
    highs.run()
    seconds = time.perf_counter() - began
    info = highs.getInfo()
    if solver == "hipo" and info.ipm_iteration_count <= 0 < info.simplex_iteration_count:
        raise RuntimeError("HiGHS ran simplex for HiPO: match highspy-extras to highspy")
    status, solution = (
        highs.modelStatusToString(highs.getModelStatus()).lower(),
        highs.getSolution(),
    )
    point = np.array(solution.col_value), np.array(solution.row_dual)
    return Answer(status, seconds, highs.getObjectiveValue(), *point)


def model_files(folder: Path) -> list[Path]:
    if not (files := sorted(path for path in folder.iterdir() if MODEL_FILE.search(path.name))):
        raise SystemExit(f"{folder} holds no models")
    return files


def model_name(path: Path) -> str:
    return MODEL_FILE.sub("", path.name)


def chosen_models(usage: str | None) -> Iterator[tuple[str, Model]]:
    """By the arguments: those of a folder, or only those whose names begin as the others do."""
    if len(sys.argv) < 2:
        sys.exit(usage)
    for path in model_files(Path(sys.argv[1])):
        if path.name.startswith(tuple(sys.argv[2:]) or ""):
            yield model_name(path), read(path)


def prepared(model: Model) -> Preparation:
    """As an interior method gets it, but not folded."""
    reduced = reduce(model, Options(fold=False), lambda: None)
    dualise = dual.is_tall(reduced.model) and dual.dual_has_fewer_free_columns(reduced.model)
    return Preparation(reduced, True, dualise)


def peak_memory() -> int:
    """Bytes, on Linux. `ru_maxrss` would include the parent's peak."""
    return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
