"""Which method runs, with which options, and what `auto` tries next."""

from dataclasses import dataclass, replace

import numpy as np

from ipsolve.errors import InputError
from ipsolve.linalg.choice import fills_up
from ipsolve.methods import METHODS, NEWTON
from ipsolve.model import Model, as_vector
from ipsolve.options import METHOD_OPTIONS, Options

GENERAL = "primal-dual"
AUTO_OPTIONS = frozenset({"optimal_set", "least_norm", "anchor", "client"})

# The measurements behind these are in docs/newton-projection.md.
SCREENING_WIDTH, SCREENING_SIZE = 8, 200_000  # columns per row; columns and nonzeros
NEWTON_WIDTH = 200
NEWTON_FULL_ROWS = 1500


@dataclass
class Attempt:
    options: Options
    note: str | None = None  # for the report
    by_blocks: bool = False
    last: bool = False


def checked(options: Options, model: Model) -> Options:
    """Refuse options that do not apply, and turn the points among them into arrays."""
    if not isinstance(model, Model):
        raise InputError(f"solve takes a Model, as read() returns, not {type(model).__name__}")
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

    newton, general = replace(options, method=NEWTON), replace(options, method=GENERAL)
    if options.client is not None:
        note = f"auto chose {NEWTON}, which runs on a cluster" if options.method == "auto" else None
        plan = [Attempt(newton, note, by_blocks=True)]
    elif options.method == NEWTON and _is_wide(model, SCREENING_WIDTH):
        plan = [Attempt(newton, by_blocks=True), Attempt(newton, "went on with every column")]
    elif options.method != "auto":
        plan = [Attempt(options)]
    else:
        plan = [Attempt(general, f"auto chose {GENERAL}")]
        if not options.optimal_set and _suits_newton(model):
            wide = _is_wide(model, SCREENING_WIDTH)
            plan = [
                Attempt(newton, f"auto chose {NEWTON}", by_blocks=wide),
                Attempt(general, f"auto fell back to {GENERAL}"),
            ]
        if options.presolve:
            general = replace(general, presolve=False)
            plan.append(Attempt(general, "auto tried again without presolve"))
        if options.scale:
            plan.append(Attempt(replace(general, scale=False), "auto tried again without scaling"))
        if plan[0].options.method != NEWTON and not options.optimal_set:
            plan.append(Attempt(newton, f"auto fell back to {NEWTON}"))
    plan[-1].last = True
    return plan


def _is_wide(model: Model, width: int) -> bool:
    rows, columns = model.shape
    return columns >= width * rows and columns + model.nonzeros >= SCREENING_SIZE


def _suits_newton(model: Model) -> bool:
    rows, columns = model.shape
    if _is_wide(model, NEWTON_WIDTH):
        return True
    return columns >= 2 * rows >= 2 * NEWTON_FULL_ROWS and fills_up(model.A)
