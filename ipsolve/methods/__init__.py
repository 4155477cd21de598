"""The registry of methods. Imports no NumPy: a method's module is loaded when it runs."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any


@dataclass(frozen=True)
class Method:
    home: str  # "module:function" in this package; function(model, system, options) yields iterates
    max_iterations: int  # the default limit
    patience: int  # iterations without progress before the driver looks for a certificate
    options: frozenset[str]  # what it takes beyond the options that every method takes
    # A slowly converging method gains by trying the clean finish early, from this error down.
    finish_from: float = 0.0

    def load(self) -> Callable[..., Any]:
        module, function = self.home.split(":")
        return getattr(import_module(f"{__name__}.{module}"), function)


METHODS = {
    "primal-dual": Method("primal_dual:primal_dual", 500, 8, frozenset({"optimal_set"})),
}
