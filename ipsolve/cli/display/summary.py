"""The reports that the commands print: a solve's, and a failure's."""

from ipsolve.analysis.report import Report, describe, strict, summarise
from ipsolve.errors import InputError

__all__ = ["Report", "describe", "strict", "summarise", "summarise_failure"]


def summarise_failure(status: str, error: InputError) -> Report:
    """The report of a command that ended before it had a point to show."""
    return {
        "status": status,
        "objective": None,
        "bound": None,
        "method": None,
        "iterations": 0,
        "residuals": dict.fromkeys(("primal", "dual", "gap")),
        "seconds": dict.fromkeys(("read", "solve")),
        "error": {"message": error.cause, "file": error.file, "line": error.line},
    }
