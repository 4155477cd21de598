"""Which method runs, with which options, and what `auto` tries next."""

from collections.abc import Iterator
from dataclasses import replace

from ipsolve.errors import InputError
from ipsolve.methods import METHODS
from ipsolve.model import Model
from ipsolve.options import METHOD_OPTIONS, Options


def check_applicable(options: Options) -> None:
    names = ["auto", *METHODS]
    if options.method not in names:
        raise InputError(f"unknown method {options.method!r}: choose from {', '.join(names)}")
    method = _first_choice(options)
    for option in METHOD_OPTIONS:
        value = getattr(options, option)
        if value is not None and value is not False and option not in METHODS[method].options:
            takers = ", ".join(name for name in METHODS if option in METHODS[name].options)
            raise InputError(f"{option} does not apply to {options.method}; it is for {takers}")


def attempts(model: Model, options: Options) -> Iterator[tuple[Options, str | None]]:
    """Options for each attempt, with a note for the report. Only `auto` has more than one."""
    if options.as_published:
        options = replace(options, presolve=False, scale=False)
    # A start cannot be carried through presolve, nor strict complementarity back from it.
    if options.start is not None or options.optimal_set:
        options = replace(options, presolve=False)
    if options.method != "auto":
        yield options, None
        return
    options = replace(options, method=_first_choice(options))
    yield options, f"auto chose {options.method}"
    if options.presolve:
        options = replace(options, presolve=False)
        yield options, "auto tried again without presolve"
    if options.scale:
        yield replace(options, scale=False), "auto tried again without scaling"


def _first_choice(options: Options) -> str:
    return "primal-dual" if options.method == "auto" else options.method
