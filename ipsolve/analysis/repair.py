"""The least total move of the limits that makes a model feasible."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from ipsolve.arrays import Vector, tidy
from ipsolve.model import Model, as_matrix
from ipsolve.result import Move, Repair, Result


def repair(model: Model, solve: Callable[[Model, bool], Result]) -> Repair | None:
    """`solve(model, is_auxiliary)` does the solving. None if it finds no least move."""
    (m, n), identity = model.shape, sparse.eye_array(model.shape[1], format="csc")
    lower, upper = np.append(model.row_lower, model.lower), np.append(model.row_upper, model.upper)
    # A limit that crosses its partner cannot share a row or column with it, so it gets a new row.
    crossed = np.flatnonzero(lower > upper)
    A = sparse.vstack([model.A, sparse.vstack([model.A, identity], format="csr")[crossed]])
    owner = np.concatenate([np.arange(m), crossed, m + np.arange(n)])
    low = np.concatenate([lower[:m], np.full(len(crossed), -np.inf), lower[m:]])
    open_upper = np.where(lower > upper, np.inf, upper)
    high = np.concatenate([open_upper[:m], upper[crossed], open_upper[m:]])

    # What passes a limit is a column of its own: a row's slack, or a copy of the column.
    rows = A.shape[0]
    beyond = sparse.hstack([-sparse.eye_array(rows), A], format="csc")
    falls, rises = np.flatnonzero(np.isfinite(low)), np.flatnonzero(np.isfinite(high))
    count = len(falls) + len(rises)
    elastic = Model(
        np.concatenate([np.zeros(n), 1 / _size(low[falls]), 1 / _size(high[rises])]),
        as_matrix(sparse.hstack([A, -beyond[:, falls], beyond[:, rises]], format="csc")),
        low[:rows],
        high[:rows],
        np.append(low[rows:], np.zeros(count)),
        np.append(high[rows:], np.full(count, np.inf)),
    )
    least = solve(elastic, True)
    if least.status != "optimal":
        return None

    new_lower, new_upper = lower.copy(), upper.copy()
    new_lower[owner[falls]] -= least.x[n : n + len(falls)]
    new_upper[owner[rises]] += least.x[n + len(falls) :]
    new_lower, new_upper = (
        np.where(new == old, old, tidy(new, 1.0))
        for new, old in ((new_lower, lower), (new_upper, upper))
    )
    # Crossed limits meet, whatever the rounding; and an equation moves as a whole.
    new_upper = np.maximum(new_upper, new_lower)
    value = np.where(new_lower < lower, new_lower, new_upper)
    new_lower, new_upper = (np.where(lower == upper, value, new) for new in (new_lower, new_upper))

    moves = _moves(model, "lower", lower, new_lower, lower == upper)
    moves += _moves(
        model, "upper", upper, np.where(lower == upper, upper, new_upper), lower == upper
    )
    mended = model._with(
        row_lower=new_lower[:m], row_upper=new_upper[:m], lower=new_lower[m:], upper=new_upper[m:]
    )
    moves.sort(key=lambda move: -move.share)
    return Repair(mended, sum(move.share for move in moves), solve(mended, False), tuple(moves))


def _size(limits: Vector) -> Vector:
    return np.maximum(np.abs(limits), 1.0)


def _moves(model: Model, side: str, old: Vector, new: Vector, fixed: np.ndarray) -> list[Move]:
    m = model.shape[0]
    return [
        Move(
            kind="row" if k < m else "column",
            name=model.row_names[k] if k < m else model.column_names[k - m],
            side="both" if fixed[k] else side,
            before=float(old[k]),
            after=float(new[k]),
            share=float(abs(new[k] - old[k]) / _size(old[k])),
        )
        for k in np.flatnonzero(old != new).tolist()
    ]
