"""A linear-programming solver whose answers are always checked.

The names in `__all__`, `ipsolve.kit` and the solvers in `ipsolve.adapters` are the public surface.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ipsolve.adapters.linprog import linprog
    from ipsolve.analysis.writing import write
    from ipsolve.check.verification import verify
    from ipsolve.errors import InputError
    from ipsolve.formats.reading import read
    from ipsolve.many.explore import explore
    from ipsolve.many.scenarios import scenarios
    from ipsolve.model import Model
    from ipsolve.pipeline import solve
    from ipsolve.result import Result
    from ipsolve.solver import Solver

__version__ = "0.1.0"
__all__ = ["InputError", "Model", "Result", "Solver", "linprog", "read", "solve", "verify", "write"]
__all__ += ["explore", "scenarios"]

# Loaded on first use, so that `ipsolve --help` does not wait for NumPy.
_HOMES = {
    "InputError": "errors",
    "Model": "model",
    "Result": "result",
    "Solver": "solver",
    "explore": "many.explore",
    "linprog": "adapters.linprog",
    "read": "formats.reading",
    "scenarios": "many.scenarios",
    "solve": "pipeline",
    "verify": "check.verification",
    "write": "analysis.writing",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'ipsolve' has no attribute {name!r}")
    return getattr(import_module(f"ipsolve.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
