"""What a batch is made of: jobs, the record that each leaves, and something that runs them."""

import hashlib
import json
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ipsolve import __version__

FORMAT_VERSION = 2
# A fingerprint has always spelled these out, and must go on matching those in earlier files.
_SPELLED_OUT: dict[str, Any] = {
    "tol": 1e-8,
    "presolve": True,
    "scale": True,
    "feasible_only": False,
}
_SPELLED_OUT |= dict.fromkeys(["max_iterations", "gamma", "power", "beta_max", "entry", "beta"])
_SPELLED_OUT |= {"as_published": False}


@dataclass(frozen=True)
class Job:
    """One model and one method. Plain data, so that it can travel to another process or host."""

    file: str  # an absolute path
    method: str
    time_limit: float
    options: dict[str, Any]  # further arguments of `solve`
    format: str | None = None
    maximize: bool | None = None
    threads: int | None = None  # unless the options say otherwise
    swept: Sequence[str] = ()  # as "gamma=0.5": what tells it from other runs of its method

    # For a method of the user's own. With the text of its file, the job needs no copy of that.
    parameters: dict[str, Any] = field(default_factory=dict)
    source: str | None = None
    python_path: Sequence[str] = ()

    @property
    def label(self) -> str:
        return " ".join([self.method, *self.swept])

    def settings(self) -> dict[str, Any]:
        """The time limit, and whatever else is not at its default."""
        others = {"format": self.format, "maximize": self.maximize, "set": self.parameters or None}
        given = {name: value for name, value in others.items() if value is not None}
        return self.options | {"time_limit": self.time_limit} | given

    def fingerprint(self) -> str:
        """Changes with whatever could change the record: settings, file, code or version."""
        stamp = None
        with suppress(OSError, ValueError):
            status = Path(self.file).stat()
            stamp = status.st_size, status.st_mtime_ns
        names = "file", "method", "time_limit", "format", "maximize"
        settings = {name: getattr(self, name) for name in names}
        settings["options"] = _SPELLED_OUT | self.options
        if not any(value.startswith("threads=") for value in self.swept):
            settings["options"].pop("threads", None)  # a batch may resume with other --jobs
        if self.source or self.parameters:
            settings["own"] = self.source, self.parameters
        described = json.dumps([__version__, settings, stamp], sort_keys=True)
        return hashlib.sha256(described.encode()).hexdigest()[:16]


@dataclass
class Record:
    """One row of the results. The fields are the CSV's columns and the JSON's keys."""

    file: str
    method: str
    status: str
    objective: float | None = None
    rows: int | None = None
    columns: int | None = None
    nonzeros: int | None = None
    iterations: int | None = None
    seconds: float | None = None
    read_seconds: float | None = None
    primal_residual: float | None = None
    dual_residual: float | None = None
    gap: float | None = None
    absolute_primal_residual: float | None = None
    absolute_dual_residual: float | None = None
    absolute_gap: float | None = None
    method_used: str | None = None
    reference_status: str | None = None
    reference_objective: float | None = None
    agrees: bool | None = None
    message: str | None = None
    fingerprint: str | None = None
    format_version: int = FORMAT_VERSION
    # Version 1 ends above. Scripts count columns, so a new one goes last.
    label: str | None = None
    options: dict[str, Any] | None = None
    version: str | None = None
    pivots: int | None = None
    factorizations: int | None = None
    first_feasible_iteration: int | None = None

    @property
    def decided(self) -> bool:
        return self.status in ("optimal", "feasible", "infeasible", "unbounded")

    @property
    def solved(self) -> bool:
        return self.decided and self.agrees is not False


# Yields (index of the job, its record) as each ends, and stops all work when it is closed.
# A job's failure is a record, never an exception: `Child.run` sees to that.
Runner = Callable[[Sequence[Job]], Generator[tuple[int, Record], None, None]]
