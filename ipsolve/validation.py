"""Hold the options against the model and the method."""

from dataclasses import replace
from typing import Any

import numpy as np

from ipsolve.base.arrays import Vector
from ipsolve.errors import InputError
from ipsolve.methods import METHODS
from ipsolve.model import Model, as_vector, require_model
from ipsolve.options import METHOD_OPTIONS, Options
from ipsolve.result import AT_LOWER, AT_UPPER, AT_ZERO, BASIC, Basis

AUTO_OPTIONS = frozenset({"optimal_set", "least_norm", "anchor", "client", "basis", "checkpoint"})


def checked(options: Options, model: Model) -> Options:
    """Refuse options that do not apply, and turn the points among them into arrays."""
    require_model("solve", model)
    if options.method not in ("auto", *METHODS) and not options.foreign:
        from ipsolve.methods.foreign.finding import find  # ordinary solves never load it

        foreign = find(options.method)
        options = replace(options, method=foreign.name, foreign=foreign.entry())
    taken = options.foreign.options if options.foreign else options_of(options.method)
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
    if options.repair_weights is not None:
        options = replace(options, repair_weights=checked_weights(options.repair_weights, model))
    return options


def options_of(method: str) -> frozenset[str]:
    """What one of our methods takes, beyond the options that every method takes."""
    return AUTO_OPTIONS if method == "auto" else METHODS[method].options


def checked_weights(given: Any, model: Model) -> Vector:
    """The weights of a repair, for each row and then each column."""
    (m, n), label = model.shape, "repair_weights"
    if hasattr(given, "items"):
        by_name, names = dict(given.items()), [*model.row_names, *model.column_names]
        if unknown := by_name.keys() - set(names):
            raise InputError(f"{label} names {min(map(repr, unknown))}, which is no row or column")
        weights = as_vector(label, [by_name.get(name, 1.0) for name in names], m + n)
    elif isinstance(given, tuple) and len(given) == 2:
        weights = np.append(
            as_vector(f"{label}[0]", given[0], m), as_vector(f"{label}[1]", given[1], n)
        )
    elif hasattr(given, "__len__") and len(given) == m:
        weights = np.append(as_vector(label, given, m), np.ones(n))
    else:
        weights = as_vector(label, given, m + n)
    if not (weights >= 0).all():
        raise InputError(f"{label} must be 0 or more, or inf")
    return weights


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
