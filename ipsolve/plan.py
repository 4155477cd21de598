"""Which method runs, with which options, and what `auto` tries next."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ipsolve.errors import InputError
from ipsolve.linalg.choice import fills_up
from ipsolve.methods import METHODS, NEWTON
from ipsolve.model import Model, as_vector, require_model, sense_of
from ipsolve.options import METHOD_OPTIONS, Options

GENERAL = "primal-dual"
AUTO_OPTIONS = frozenset({"optimal_set", "least_norm", "anchor", "client"})

# From the measurements of benchmarks/choice.py.
NEWTON_WIDTH, AUTO_WIDTH = 8, 40  # columns per row, from which each screens them
SCREENING_SIZE = 200_000  # columns and nonzeros
FULL_ROWS = 1500
SCREENED_BUDGET, FULL_BUDGET, LAST_BUDGET = 120, 50, 2000  # Newton steps


@dataclass
class Attempt:
    options: Options
    note: str | None = None  # for the report
    by_blocks: bool = False
    budget: int | None = None  # iterations, if fewer than the method's own limit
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
    return options


def attempts(model: Model, options: Options) -> list[Attempt]:
    if options.as_published:
        options = replace(options, presolve=False, scale=False)
    if options.start is not None:  # it cannot be carried through presolve
        options = replace(options, presolve=False)

    if options.method == "auto":
        plan = _auto(model, options)
    elif options.client is not None:
        plan = [Attempt(options, by_blocks=True)]
    elif options.method == NEWTON and _is_wide(model, NEWTON_WIDTH):
        plan = [Attempt(options, by_blocks=True), Attempt(options, "went on with every column")]
    else:
        plan = [Attempt(options)]
    plan[-1].last = True
    return plan


def _auto(model: Model, options: Options) -> list[Attempt]:
    """Newton projection is quick when it suits a model and slow when not, so it gets a budget."""
    newton, general = replace(options, method=NEWTON), replace(options, method=GENERAL)
    may_project = not options.optimal_set
    rows, columns = model.shape
    plan = []
    if options.client is not None or (may_project and _suits_screening(model)):
        plan += [
            Attempt(newton, f"auto chose {NEWTON}", by_blocks=True, budget=SCREENED_BUDGET),
            Attempt(general, f"auto fell back to {GENERAL}, with screening", by_blocks=True),
        ]
        if options.client is not None:
            return plan
    elif may_project and columns >= 2 * rows >= 2 * FULL_ROWS and _is_sparse_but_fills_up(model):
        plan.append(Attempt(newton, f"auto chose {NEWTON}", budget=FULL_BUDGET))
    plan.append(Attempt(general, f"auto {'fell back to' if plan else 'chose'} {GENERAL}"))
    if options.presolve:
        general = replace(general, presolve=False)
        plan.append(Attempt(general, "auto tried again without presolve"))
    if options.scale:
        plan.append(Attempt(replace(general, scale=False), "auto tried again without scaling"))
    if may_project:
        plan.append(Attempt(newton, f"auto fell back to {NEWTON}", budget=LAST_BUDGET))
    return plan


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
