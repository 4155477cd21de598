"""Hold the options against the model and the method."""

from dataclasses import replace
from typing import Any

import numpy as np

from ipsolve.base.arrays import Vector
from ipsolve.errors import InputError
from ipsolve.methods import METHODS, Method
from ipsolve.model import Model, as_vector, require_model
from ipsolve.options import METHOD_OPTIONS, Options
from ipsolve.result import AT_LOWER, AT_UPPER, AT_ZERO, BASIC, Basis, WarmStart

AUTO_OPTIONS = frozenset(
    {"optimal_set", "least_norm", "anchor", "client", "basis", "checkpoint", "start"}
)


def checked(options: Options, model: Model) -> Options:
    """Refuse options that do not apply, and turn the points among them into arrays."""
    require_model("solve", model)
    if options.method not in ("auto", *METHODS) and not options.foreign:
        from ipsolve.methods.foreign.finding import find  # ordinary solves never load it

        foreign = find(options.method)
        options = replace(options, method=foreign.name, foreign=foreign.entry())
    taken = options_of(options.method, options.foreign)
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
        warm = warm_start(options.start, model)
        # An affine method takes a bare point as its first iterate.
        if options.method in ("auto", "primal-dual") or (warm.has_duals and options.may_start_warm):
            options = replace(options, start=None, warm=warm)
        else:
            options = replace(options, start=warm.x)
    if options.basis is not None:
        options = replace(options, basis=_checked_basis(options.basis, model))
    if options.repair_weights is not None:
        options = replace(options, repair_weights=checked_weights(options.repair_weights, model))
    return options


def warm_start(start: Any, model: Model) -> WarmStart:
    """From a result, or from the columns' values alone."""
    (m, n), is_result = model.shape, hasattr(start, "duals")
    x = as_vector("start", start.x if is_result else start, n)
    has_duals = is_result and start.duals is not None
    duals = as_vector("start.duals", start.duals if has_duals else np.nan, m)
    if np.isinf(x).any() or np.isinf(duals).any():
        raise InputError("start holds an infinite value")
    basis = getattr(start, "basis", None) if is_result else None
    return WarmStart(x, duals, basis and _checked_basis(basis, model))


def options_of(method: str, foreign: Method | None = None) -> frozenset[str]:
    """What a method takes, beyond the options that every method takes."""
    return AUTO_OPTIONS if method == "auto" else (foreign or METHODS[method]).options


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
