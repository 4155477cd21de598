"""Columns and rows that stand in for what other solvers' readers do not agree on.

A column fixed at one carries the objective's constant, and a bounded column carries a row's two
bounds. The file's first comment says how their names start, and our readers fold them back.
"""

import re

import numpy as np
from scipy import sparse

from ipsolve.base.arrays import Mask
from ipsolve.formats.common.names import Names
from ipsolve.model import Model, stored_names

DECLARATION = "ipsolve layout 1: names that start with {} are stand-ins"


def declared_prefix(comments: str) -> str | None:
    match = re.match(r"[*\\] " + DECLARATION.format("(~+)"), comments)
    return match[1] if match else None


def two_sided(model: Model) -> Mask:
    """The rows that are ranged or free, which the LP format cannot write."""
    lower, upper = model.row_lower, model.row_upper
    return (np.isinf(lower) == np.isinf(upper)) & (lower != upper)


def unfold(model: Model, names: Names, ranged: Mask, fill: bool) -> tuple[Model, str]:
    """The problem under these names, with no constant and the `ranged` rows as equalities.

    With `fill`, it has at least one row and one column. Also returns the stand-ins' prefix: a run
    of tildes that no other name starts with.
    """
    row_names, column_names = names
    runs = re.findall("\n~+", "\n".join(["", *row_names, *column_names]))
    prefix = "~" * max(map(len, runs), default=1)
    rows, columns = model.A.shape
    moved = np.flatnonzero(ranged)
    constants = int(model.offset != 0 or (fill and columns == 0))
    fillers = int(fill and rows == 0)
    added = sparse.csc_array(
        (-np.ones(len(moved)), (moved, constants + np.arange(len(moved)))),
        shape=(rows, constants + len(moved)),
    )
    A = sparse.hstack([model.A, added], format="csc")
    A = sparse.csc_array((A.data, A.indices, A.indptr), shape=(rows + fillers, A.shape[1]))
    plain = Model(
        np.concatenate([model.c, [model.offset] * constants, np.zeros(len(moved))]),
        A,
        np.append(np.where(ranged, 0, model.row_lower), [0] * fillers),
        np.append(np.where(ranged, 0, model.row_upper), [0] * fillers),
        np.concatenate([model.lower, [1] * constants, model.row_lower[moved]]),
        np.concatenate([model.upper, [1] * constants, model.row_upper[moved]]),
        model.maximize,
        name=model.name,
        row_names=[*row_names, *[f"{prefix}empty"] * fillers],
        column_names=[
            *column_names,
            *[f"{prefix}one"] * constants,
            *(f"{prefix}r{row + 1}" for row in moved.tolist()),
        ],
        integers=model.integers,
    )
    return plain, prefix


def fold(model: Model, prefix: str | None) -> Model:
    """Undo `unfold`. If the stand-ins have been edited into something else, they all stay."""
    if prefix is None:
        return model
    kept_rows, kept = (
        np.array([not name.startswith(prefix) for name in names], dtype=bool)
        for names in stored_names(model)
    )
    if kept.all() and kept_rows.all():
        return model
    added = np.flatnonzero(~kept)
    entries = model.A[:, added]
    counts, moved = np.diff(entries.indptr), entries.indices
    constants, slacks = added[counts == 0], added[counts > 0]
    is_zero = (model.row_lower == 0) & (model.row_upper == 0)
    intact = (
        (model.lower[constants] == 1).all()
        and (model.upper[constants] == 1).all()
        and len(np.unique(moved)) == len(moved) == len(slacks)
        and (entries.data == -1).all()
        and not model.c[slacks].any()
        and is_zero[moved].all()
        and is_zero[~kept_rows].all()
        and kept_rows[model.A.indices].all()
        and kept[model.integers].all()
    )
    if not intact:
        return model
    row_lower, row_upper = model.row_lower.copy(), model.row_upper.copy()
    row_lower[moved], row_upper[moved] = model.lower[slacks], model.upper[slacks]
    offset = model.offset + model.c[constants].sum()
    folded = model._with(row_lower=row_lower, row_upper=row_upper, offset=offset)
    own = folded._part(np.flatnonzero(kept_rows), np.flatnonzero(kept))
    return own._with(warnings=model.warnings)
