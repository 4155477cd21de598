"""The process in which a batch's jobs run: jobs come in on stdin, and records go out on stdout."""

import sys
import time
from dataclasses import replace
from typing import Any

from ipsolve.cli.commands.batch.jobs import Job
from ipsolve.cli.display.summary import strict
from ipsolve.cli.flags import options_named_as_flags
from ipsolve.errors import InputError
from ipsolve.formats.reading import read
from ipsolve.many.isolation import requests, tell
from ipsolve.methods import NAMES
from ipsolve.model import Model
from ipsolve.pipeline import solve


def serve() -> None:
    loaded = set()
    for job in requests():
        ours = job.method if job.method in NAMES else "combined"  # a user's own may hang or fail
        if ours not in loaded:
            _warm_up(ours)
            loaded.add(ours)
        try:
            _run(job)
        except InputError as error:
            line = f"line {error.line}: " if error.line else ""
            is_of_model = error.file in (None, job.file)
            _tell("done", message=line + error.cause if is_of_model else str(error))
        except MemoryError:
            _tell("done", message="there is not enough memory for this model")


def _warm_up(method: str) -> None:
    """Load the method now, so that the first model's time does not include that."""
    model = Model([1, 2, 3], [[1, 2, 1], [2, 1, 3]], row_lower=[4, 6], upper=5)
    solve(model, method=method, presolve=False, max_iterations=2)


def _run(job: Job) -> None:
    _tell("reading")
    method = job.method if job.method in NAMES else _own_method(job)
    began = time.perf_counter()
    model = read(job.file, job.format)
    if job.maximize is not None:
        model.maximize = job.maximize
    rows, columns = model.shape
    seconds = time.perf_counter() - began
    _tell("solving", rows=rows, columns=columns, nonzeros=model.nonzeros, read_seconds=seconds)
    options: dict[str, Any] = {"time_limit": job.time_limit, "threads": job.threads} | job.options
    with options_named_as_flags():
        result = solve(model, method, **options)
    _tell(
        "done",
        status=str(result.status),
        objective=result.objective,
        iterations=result.iterations,
        seconds=result.seconds,
        primal_residual=result.residuals.primal,
        dual_residual=result.residuals.dual,
        gap=result.residuals.gap,
        absolute_primal_residual=result.absolute_residuals.primal,
        absolute_dual_residual=result.absolute_residuals.dual,
        absolute_gap=result.absolute_residuals.gap,
        pivots=result.pivots,
        factorizations=result.factorizations,
        first_feasible_iteration=result.first_feasible and result.first_feasible.iteration,
        method_used=result.method,
        message="; ".join([*model.warnings, *result.warnings]) or None,
    )


def _own_method(job: Job) -> object:
    from ipsolve.methods.foreign.finding import find

    sys.path += [folder for folder in job.python_path if folder not in sys.path]
    return replace(find(job.method, job.source), parameters=job.parameters)


def _tell(stage: str, **news: Any) -> None:
    tell(strict({"stage": stage, **news}))


if __name__ == "__main__":
    serve()
