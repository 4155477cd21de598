"""The registry of methods. Imports no NumPy: a method's module is loaded when it runs."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any


@dataclass(frozen=True)
class Method:
    # A function(model, system, options) that yields iterates, or its "module:name" in this package
    home: str | Callable[..., Any]
    max_iterations: int  # the default limit
    patience: int  # iterations without progress before the driver looks for a certificate
    options: frozenset[str]  # what it takes beyond the options that every method takes
    # A slowly converging method gains by projecting on the optimal face from this error down.
    project_from: float = 0.0
    updates: bool = False  # few of its weights change from one iteration to the next
    vectors: int = 14  # that it holds at a time, for the forecast of memory
    published: str | None = None  # the home of its rules as the paper prints them

    def load(self, as_published: bool = False) -> Callable[..., Any]:
        home = self.published if as_published and self.published else self.home
        if callable(home):
            return home
        module, function = home.split(":")
        return getattr(import_module(f"{__name__}.{module}"), function)


_ENTERING = frozenset({"optimal_set", "checkpoint", "gamma", "entry", "as_published"})
_WEIGHTS = frozenset({"power", "weights"})
_PRIMAL = _ENTERING | {"start"}
_COMBINED = _PRIMAL | {"beta_max"}


def _affine(
    home: str, options: frozenset[str], iterations: int = 1000, patience: int = 20
) -> Method:
    published = f"affine.published:{home.partition(':')[2]}"
    return Method(
        f"affine.{home}", iterations, patience, options, 1e-4, vectors=32, published=published
    )


NEWTON, SIMPLEX = "newton-projection", "simplex"
METHODS = {
    "primal-dual": Method(
        "primal_dual:primal_dual", 500, 8, frozenset({"optimal_set", "checkpoint", "start"})
    ),
    "affine": _affine("primal:affine", _PRIMAL | _WEIGHTS),
    "combined": _affine("primal:combined", _COMBINED | _WEIGHTS),
    "extended-combined": _affine("primal:extended_combined", _COMBINED | _WEIGHTS),
    "modified-combined": _affine("modified:modified_combined", _COMBINED),
    "dikin": _affine("primal:dikin", _PRIMAL, iterations=10_000, patience=60),
    "dual-affine": _affine("dual:dual_affine", _ENTERING | _WEIGHTS, patience=30),
    NEWTON: Method(
        "newton.rounds:newton_projection",
        max_iterations=10_000,
        patience=12,
        options=frozenset({"beta", "least_norm", "anchor", "client", "as_published"}),
        project_from=1e-4,
        updates=True,
    ),
    # It yields at long intervals and ends on a basis, so it has a driver of its own.
    SIMPLEX: Method("simplex.strategy:Simplex", 2**62, 0, frozenset({"basis"})),
}
NAMES = ("auto", *METHODS)
ENTRY_POINTS = "ipsolve.methods"


def installed_names() -> list[str]:
    """The methods that other packages offer. This reads every package's metadata, which is slow."""
    from importlib.metadata import entry_points

    return sorted(entry_points(group=ENTRY_POINTS).names - set(NAMES))
