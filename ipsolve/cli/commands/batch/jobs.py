"""What a batch is made of: jobs, the record that each leaves, and something that runs them."""

import hashlib
import json
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ipsolve import __version__

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Job:
    """One model and one method. Plain data, so that it can travel to another process or host."""

    file: str  # an absolute path
    method: str
    time_limit: float
    options: dict[str, Any]  # further arguments of `solve`
    format: str | None = None
    maximize: bool | None = None

    def fingerprint(self) -> str:
        """Changes with whatever could change the record: settings, file or version."""
        stamp = None
        with suppress(OSError, ValueError):
            status = Path(self.file).stat()
            stamp = status.st_size, status.st_mtime_ns
        settings = asdict(self)
        settings["options"].pop("threads", None)  # a batch may resume with other --jobs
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

    @property
    def decided(self) -> bool:
        return self.status in ("optimal", "feasible", "infeasible", "unbounded")

    @property
    def solved(self) -> bool:
        return self.decided and self.agrees is not False


# Yields (index of the job, its record) as each ends, and stops all work when it is closed.
# A job's failure is a record, never an exception: `Child.run` sees to that.
Runner = Callable[[Sequence[Job]], Generator[tuple[int, Record], None, None]]
