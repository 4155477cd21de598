"""The registry of methods. Imports no NumPy: a method's module is loaded when it runs."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Method:
    home: str  # "module:function" under `ipsolve.methods`; the function yields iterates
    max_iterations: int
    options: frozenset[str]  # what it takes beyond the options that every method takes


METHODS = {
    "primal-dual": Method("primal_dual:primal_dual", 300, frozenset({"optimal_set"})),
}
