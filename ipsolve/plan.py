"""Which method runs, with which options, and what `auto` tries next."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ipsolve.errors import InputError
from ipsolve.linalg.choice import fills_up
from ipsolve.methods import METHODS, NEWTON, SIMPLEX
from ipsolve.model import Model, as_vector, require_model, sense_of
from ipsolve.options import METHOD_OPTIONS, Options
from ipsolve.result import AT_LOWER, AT_UPPER, AT_ZERO, BASIC, Basis

GENERAL = "primal-dual"
AUTO_OPTIONS = frozenset({"optimal_set", "least_norm", "anchor", "client", "basis"})

# From the measurements of benchmarks/choice.py.
NEWTON_WIDTH, AUTO_WIDTH = 8, 40  # columns per row, from which each screens them
SCREENING_SIZE = 200_000  # columns and nonzeros
FULL_ROWS = 1500
SMALL_MODEL = 2000  # nonzeros
LONG_VECTOR = 10_000  # from here on, BLAS would start threads for NumPy's inner products
SCREENED_BUDGET, FULL_BUDGET, LAST_BUDGET = 120, 50, 2000  # Newton steps


@dataclass
class Attempt:
    options: Options
    note: str | None = None  # for the report
    by_blocks: bool = False
    budget: int | None = None  # iterations, if fewer than the method's own limit
    races: bool = False  # the simplex method may win it
    may_pivot: bool = False  # to a vertex if that is cheap, or to the end if the method stalls
    last: bool = False


def checked(options: Options, model: Model) -> Options:
    """Refuse options that do not apply, and turn the points among them into arrays."""
    require_model("solve", model)
    names = ["auto", *METHODS]
    if options.method not in names:
        raise InputError(f"unknown method {options.method!r}: choose from {', '.join(names)}")
    taken = AUTO_OPTIONS if options.method == "auto" else METHODS[options.method].options
    for option in METHOD_OPTIONS:
        value = getattr(options, option)
        if value is not None and value is not False and option not in taken:
            takers = ", ".join(name for name in METHODS if option in METHODS[name].options)
            raise InputError(f"{option} does not apply to {options.method}; it is for {takers}")

    if options.least_norm:
        options = replace(options, least_norm=False, anchor=0.0)
    if options.anchor is not None:
        options = replace(options, anchor=as_vector("anchor", options.anchor, len(model.c)))
        if not np.isfinite(np.asarray(options.anchor)).all():
            raise InputError("anchor holds a value that is not a finite number")
    if options.start is not None:
        options = replace(options, start=as_vector("start", options.start, len(model.c)))
        if np.isinf(np.asarray(options.start)).any():
            raise InputError("start holds an infinite value")
    if options.basis is not None:
        options = replace(options, basis=_checked_basis(options.basis, model))
    return options


def _checked_basis(basis: Any, model: Model) -> Basis:
    if not (hasattr(basis, "columns") and hasattr(basis, "rows")):
        raise InputError(f"basis must be a result's basis, not {type(basis).__name__}")
    parts = []
    for name, size in zip(("columns", "rows"), model.shape[::-1], strict=True):
        codes = as_vector(f"basis.{name}", getattr(basis, name), size)
        if not np.isin(codes, (AT_LOWER, BASIC, AT_UPPER, AT_ZERO)).all():
            raise InputError(f"basis.{name} holds a code that is not 0, 1, 2 or 3")
        parts.append(codes.astype(np.int8))
    return Basis(*parts)


def attempts(model: Model, options: Options) -> Iterator[Attempt]:
    """Each is planned only once the one before it has failed."""
    if options.as_published:
        options = replace(options, presolve=False, scale=False)
    if options.start is not None or options.basis is not None:  # presolve cannot carry them
        options = replace(options, presolve=False)

    if options.method == "auto":
        yield from _auto(model, options)
    elif options.client is not None:
        yield Attempt(options, by_blocks=True, last=True)
    elif options.method == NEWTON and _is_wide(model, NEWTON_WIDTH):
        yield Attempt(options, by_blocks=True)
        yield Attempt(options, "went on with every column", last=True)
    else:
        yield Attempt(options, last=True)


def _auto(model: Model, options: Options) -> Iterator[Attempt]:
    """Newton projection is quick when it suits a model and slow when not, so it gets a budget."""
    may_project = not options.optimal_set
    may_pivot = may_project and options.anchor is None
    crosses = may_pivot and options.vertex is not False and not options.feasible_only
    rows, columns = model.shape
    verb = "fell back to"
    if options.basis is not None:
        yield Attempt(replace(options, method=SIMPLEX), f"auto chose {SIMPLEX}")
    elif options.client is not None or (may_project and _suits_screening(model)):
        newton, general = replace(options, method=NEWTON), replace(options, method=GENERAL)
        yield Attempt(newton, f"auto chose {NEWTON}", by_blocks=True, budget=SCREENED_BUDGET)
        last = options.client is not None
        yield Attempt(general, f"auto {verb} {GENERAL}, with screening", by_blocks=True, last=last)
        if last:
            return
    elif may_project and columns >= 2 * rows >= 2 * FULL_ROWS and _is_sparse_but_fills_up(model):
        yield Attempt(replace(options, method=NEWTON), f"auto chose {NEWTON}", budget=FULL_BUDGET)
    else:
        verb = "chose"

    general = replace(options, method=GENERAL, basis=None)
    yield Attempt(general, f"auto {verb} {GENERAL}", races=_may_race(options), may_pivot=crosses)
    if options.presolve:
        general = replace(general, presolve=False)
        yield Attempt(general, "auto tried again without presolve", may_pivot=crosses)
    if may_pivot:  # even with vertex=False: a vertex is better than no answer
        simplex = replace(general, method=SIMPLEX, vertex=None)
        yield Attempt(simplex, f"auto fell back to {SIMPLEX}")
    if options.scale:
        unscaled = replace(general, scale=False)
        yield Attempt(unscaled, "auto tried again without scaling", last=not may_project)
    if may_project:
        newton = replace(options, method=NEWTON, basis=None)
        yield Attempt(newton, f"auto fell back to {NEWTON}", budget=LAST_BUDGET, last=True)


def expects_blas(model: Model, options: Options) -> bool:
    """The simplex method does without, and as a rule wins the small models."""
    if options.method == SIMPLEX or options.basis is not None:
        return sum(model.shape) > LONG_VECTOR
    if options.method == "auto" and _may_race(options):
        return model.nonzeros > SMALL_MODEL or sum(model.shape) > LONG_VECTOR
    return True


def _may_race(options: Options) -> bool:
    """Not where the question needs an interior point, or the user counts its iterations."""
    return not (
        options.vertex is False
        or options.optimal_set
        or options.feasible_only
        or options.anchor is not None
        or options.client is not None
        or options.max_iterations is not None
        or options.counts_iterations
    )


def _is_wide(model: Model, width: int) -> bool:
    rows, columns = model.shape
    return columns >= width * rows and columns + model.nonzeros >= SCREENING_SIZE


def _suits_screening(model: Model) -> bool:
    """Columns that their cost draws to an upper bound will not stay at rest."""
    if not _is_wide(model, AUTO_WIDTH):
        return False
    drawn = (sense_of(model) * model.c < 0) & (model.upper < np.inf)
    return bool(np.count_nonzero(drawn) < len(drawn) / 2)


def _is_sparse_but_fills_up(model: Model) -> bool:
    """There, conjugate gradients are far cheaper than a factorisation."""
    return model.nonzeros < 0.1 * math.prod(model.shape) and fills_up(model.A)
