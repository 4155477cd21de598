"""SciPy's arguments, in every shape it takes. Bad input raises the type of error SciPy does."""

from collections.abc import Mapping
from typing import Any, cast

import numpy as np
from scipy import sparse

from ipsolve.adapters._options import TOLERANCES, tolerance_of
from ipsolve.base.arrays import Indices, Vector, largest
from ipsolve.errors import InputError
from ipsolve.options import options_from

SCIPY_METHODS = {"highs", "highs-ds", "highs-ipm", "interior-point", "simplex", "revised simplex"}
NONNEGATIVE = (0, None)


def read_vector(label: str, values: Any, size: int | None = None) -> Vector:
    """Any shape with at most one dimension longer than 1."""
    vector = np.atleast_1d(_finite(label, [] if values is None else values).squeeze())
    if vector.ndim > 1:
        raise InputError(f"{label} must be a vector, not of shape {vector.shape}")
    if size is not None and len(vector) != size:
        raise InputError(f"{label} must have {size} entries, not {len(vector)}")
    return vector


def read_costs(c: Any) -> Vector:
    if c is None:
        raise TypeError("c must hold numbers, not None")
    if not len(costs := read_vector("c", c)):
        raise InputError("c must have at least one entry")
    return costs


def read_rows(kind: str, A: Any, b: Any, columns: int) -> tuple[Any, Vector]:
    label = f"A_{kind}"
    if sparse.issparse(A):
        A = cast(Any, A).tocoo()
        _finite(label, A.data)
    else:
        A = np.empty((0, columns)) if A is None else _finite(label, A)
    if A.ndim != 2 or A.shape[1] != columns:
        raise InputError(f"{label} must be a matrix of {columns} columns, not of shape {A.shape}")
    return A, read_vector(f"b_{kind}", b, A.shape[0])


def stacked(*parts: Any) -> Any:
    if any(map(sparse.issparse, parts)):
        return sparse.vstack([sparse.csc_array(part, dtype=float) for part in parts], format="csc")
    filled = [part for part in parts if len(part)]
    return filled[0] if len(filled) == 1 else np.concatenate(parts)


def read_bounds(bounds: Any, columns: int) -> tuple[Vector, Vector]:
    """One pair for all columns or a pair for each, where None and NaN mean no bound."""
    if bounds is None or bounds is NONNEGATIVE:
        return np.zeros(columns), np.full(columns, np.inf)
    try:
        pairs = np.atleast_2d(np.asarray(bounds, dtype=float))
    except ValueError as error:
        raise InputError(f"bounds must be pairs of numbers or None: {error}") from None
    if pairs.shape == (1, 0):
        pairs = np.array([[0, np.inf]])
    if pairs.shape not in ((columns, 2), (1, 2), (2, 1)):
        raise InputError(f"bounds must be one pair or {columns} pairs, not of shape {pairs.shape}")
    pairs = np.where(np.isnan(pairs.reshape(-1, 2)), [-np.inf, np.inf], pairs.reshape(-1, 2))
    lower, upper = np.broadcast_to(pairs, (columns, 2)).T.copy()
    return lower, upper


def read_integers(integrality: Any, columns: int) -> Indices:
    if integrality is None or not np.any(integrality):
        return np.empty(0, dtype=np.int32)
    kinds = read_vector("integrality", integrality, 1 if np.size(integrality) == 1 else columns)
    if not np.isin(kinds, (0, 1)).all():
        raise InputError("integrality must be 0 or 1: semi-continuous variables are not supported")
    return np.flatnonzero(np.broadcast_to(kinds, columns)).astype(np.int32)


def read_options(options: Mapping[str, Any] | None) -> tuple[dict[str, Any], list[str]]:
    """The keywords for `solve`, and the names of the options that are unknown or out of range."""
    keywords: dict[str, Any] = {}
    tolerances, ignored = {}, []
    for name, value in (options or {}).items():
        if value is None or (name == "disp" and value in (False, True)):
            continue
        ours = "max_iterations" if name == "maxiter" else "tol" if name in TOLERANCES else name
        if name == "maxiter" and isinstance(value, float) and value.is_integer():
            value = int(value)
        if not _is_allowed(ours, value):
            ignored.append(name)
        elif name in TOLERANCES:
            tolerances[name] = value
        elif name == ours or ours not in keywords:
            keywords[ours] = value
    if tolerances:
        keywords.setdefault("tol", tolerance_of(tolerances))
    return keywords, ignored


def _is_allowed(name: str, value: Any) -> bool:
    if name == "presolve" and not isinstance(value, str):
        return value in (False, True)
    try:
        options_from(**{"repair": name == "repair_weights", name: value})
    except InputError:
        return False
    return True


def _finite(label: str, values: Any) -> Vector:
    try:
        array = np.asarray(values, dtype=float)
    except ValueError as error:
        raise TypeError(f"{label} must be a regular array of numbers: {error}") from None
    if not largest(array.ravel("K")) < np.inf:
        raise InputError(f"{label} holds inf, NaN or None")
    return array
