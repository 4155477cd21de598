"""What a caller may ask of a solve. Imports no NumPy, so that the command line starts fast."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, fields
from numbers import Integral, Real
from os import PathLike
from types import UnionType
from typing import TYPE_CHECKING, Any

from ipsolve.base.switches import as_switch
from ipsolve.errors import InputError

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from ipsolve.base.arrays import Vector
    from ipsolve.result import Basis, Iteration, Result, WarmStart


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keyword arguments of `solve`. None leaves the choice to the method."""

    method: str = "auto"
    foreign: Any = None  # private: `validation` puts the `Method` of a user's own code here
    warm: WarmStart | None = None  # private: and here a `start` that presolve is to carry
    tol: float = 1e-8
    max_iterations: int | None = None
    time_limit: float | None = None
    threads: int | None = None
    presolve: bool = True
    fold: bool = True
    scale: bool = True
    feasible_only: bool = False
    callback: Callable[[Iteration], object] | None = None

    vertex: bool | None = None
    ranging: bool = False
    iis: bool = False
    repair: bool = False
    repair_weights: Any = None  # by name, or as arrays
    exact: bool = False

    # The rest apply to some methods only; the registry in `methods` says which.
    optimal_set: bool = False
    gamma: float | None = None
    power: float | None = None
    beta_max: float | None = None
    weights: Callable[[Vector], Vector] | None = None
    start: ArrayLike | Result | None = None
    entry: str | None = None  # one of ENTRIES
    as_published: bool = False
    beta: float | None = None
    least_norm: bool = False
    anchor: ArrayLike | None = None
    client: Any = None  # a dask.distributed.Client
    basis: Basis | None = None
    checkpoint: str | PathLike[str] | None = None

    def __post_init__(self) -> None:
        for name in SWITCHES:
            if not isinstance(value := getattr(self, name), bool):
                chosen = True if name in ("presolve", "fold", "scale") else None
                object.__setattr__(self, name, as_switch(name, value, chosen))
        for name, (kind, allowed, wording) in _RANGES.items():
            value = getattr(self, name)
            if value is None and name != "tol":
                continue
            if not (isinstance(value, kind) and allowed(value)):
                raise InputError(f"{name} must be {wording}, not {value!r}")
        if self.least_norm and self.anchor is not None:
            raise InputError("least_norm is an anchor at zero: give one or the other")
        if self.repair_weights is not None and not self.repair:
            raise InputError("repair_weights has no use unless a repair is asked for")
        if self.weights is not None and self.power is not None:
            raise InputError("power sets the weights: give one or the other")
        projects = self.least_norm or self.anchor is not None
        if self.optimal_set and projects:
            raise InputError("optimal_set describes every optimum: ask for the nearest separately")
        if self.optimal_set and self.client is not None:
            raise InputError("optimal_set needs the whole model at once, so not on a cluster")
        if need := "ranging" if self.ranging else "vertex" if self.vertex else None:
            if projects:
                raise InputError(
                    f"{need} and the nearest optimum are of different points: ask for one"
                )
            if self.feasible_only:
                raise InputError("feasible_only stops short of the optimal vertex that is needed")
            if self.vertex is False:
                raise InputError("ranging is of a basis, and so needs a vertex")
        if self.exact and (projects or self.optimal_set or self.vertex is False):
            raise InputError("exact gives a vertex, and so no other point of the optimal set")
        for name in ("vertex", "ranging", "iis", "repair", "exact", "checkpoint"):
            if getattr(self, name) and self.client is not None:
                raise InputError(f"{name} needs the whole model at once, so not on a cluster")
        if self.basis is not None and (self.optimal_set or projects or self.client is not None):
            raise InputError("basis starts the simplex method, which takes no such option")
        if self.basis is not None and self.checkpoint is not None:
            raise InputError("basis starts the simplex method, which keeps no checkpoint")
        if self.vertex is False and (self.method == "simplex" or self.basis is not None):
            raise InputError("the simplex method always ends on a vertex")
        if self.feasible_only and (self.optimal_set or projects):
            raise InputError("feasible_only stops short of the optimal set that was asked about")

    def _with(self, **fields: Any) -> Options:
        """`replace` without the checks, which would be a fifth of a quick re-solve."""
        derived = object.__new__(Options)
        vars(derived).update(vars(self), **fields)
        return derived

    @property
    def counts_iterations(self) -> bool:
        """Whether the callback expects a line for each iteration, and no other. The command's own
        says that it `wants_pivots`."""
        if self.callback is None or self.method == "simplex" or self.basis is not None:
            return False
        return not getattr(self.callback, "wants_pivots", False)

    @property
    def may_start_from_a_basis(self) -> bool:
        needs_interior = self.vertex is False or self.optimal_set or self.feasible_only
        projects = self.anchor is not None or self.least_norm or self.client is not None
        return self.method in ("auto", "simplex") and not (needs_interior or projects)

    @property
    def may_start_warm(self) -> bool:
        """Not if the question is about the path from the start."""
        return not (self.as_published or self.feasible_only or self.optimal_set or self.entry)

    @property
    def is_literal(self) -> bool:
        """Whether the data is meant to the last bit, so that nothing is taken for rounding."""
        return self.as_published or self.exact

    @property
    def may_dualise(self) -> bool:
        """Whether the dual may be solved instead: not if an option is about the primal iterates."""
        given = (self.start, self.entry, self.weights, self.anchor)
        wants_primal = self.feasible_only or self.optimal_set or self.least_norm
        return self.presolve and not wants_primal and all(option is None for option in given)

    @property
    def may_fold(self) -> bool:
        """Whether the model may be folded: not if the question is about particular columns."""
        particular = self.optimal_set or self.iis or self.least_norm or self.anchor is not None
        return self.fold and self.presolve and not particular

    @property
    def may_pivot(self) -> bool:
        """Whether `auto` may end with the simplex method, or with crossover."""
        return self.method == "auto" and self.may_start_from_a_basis

    @property
    def wants_vertex(self) -> bool:
        asked = self.vertex or self.ranging or (self.exact and not self.feasible_only)
        return bool(asked) or self.method == "simplex" or self.basis is not None


OPTION_NAMES = [field.name for field in fields(Options) if field.name not in ("foreign", "warm")]
METHOD_OPTIONS = OPTION_NAMES[OPTION_NAMES.index("optimal_set") :]
SWITCHES = [field.name for field in fields(Options) if field.type == "bool"]
ENTRIES = ("with-objective", "without-objective")


def options_from(**keywords: Any) -> Options:
    if unknown := sorted(keywords.keys() - {field.name for field in fields(Options)}):
        raise InputError(f"unknown option {unknown[0]!r}: choose from {', '.join(OPTION_NAMES)}")
    return Options(**keywords)


_RANGES: dict[str, tuple[type | UnionType, Callable[[Any], bool], str]] = {
    "tol": (Real, lambda tol: 0 < tol <= 1e-3, "above 0 and at most 0.001"),
    "max_iterations": (Integral, lambda count: count >= 0, "a whole number, 0 or more"),
    "time_limit": (Real, lambda seconds: seconds >= 0, "0 or more seconds"),
    "threads": (Integral, lambda count: count >= 1, "a whole number, 1 or more"),
    "gamma": (Real, lambda gamma: 0 < gamma < 1, "between 0 and 1"),
    "power": (Real, lambda power: 1 <= power < math.inf, "1 or more"),
    "beta_max": (Real, lambda beta: 0 <= beta < math.inf, "0 or more"),
    "beta": (Real, lambda beta: 0 < beta < math.inf, "above 0"),
    "vertex": (Integral, lambda flag: isinstance(flag, bool), "True, False or None"),
    "checkpoint": (str | PathLike, bool, "a file's name"),
    "entry": (str, ENTRIES.__contains__, " or ".join(ENTRIES)),
}
