"""The least total move of the limits that makes a model feasible."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from ipsolve.arrays import Vector, tidy
from ipsolve.check.culprits import all_bounds
from ipsolve.model import Model, as_matrix
from ipsolve.prepare.remote import nearest_horizon
from ipsolve.result import Move, Repair, Result

Solve = Callable[[Model, bool], Result]  # the second argument says that the model is auxiliary

ROUNDING = 1e-14  # of a row's terms: a point that misses its limit by less has met it


def repair(model: Model, solve: Solve) -> Repair | None:
    """None if no least move is found. The limits move to a point, which so proves the repair."""
    m, (lower, upper) = model.shape[0], all_bounds(model)
    # Passing a remote limit costs next to nothing, so it stays out unless the point runs into it.
    horizon = nearest_horizon(model, costs=False)
    while True:
        near = horizon.surrogate()
        if (x := _least_violating_point(near, solve)) is None:
            return None
        values = np.append(model.A @ x, x)
        aside_below, aside_above = map(np.not_equal, all_bounds(near), (lower, upper))
        if not ((aside_below & (values < lower)) | (aside_above & (values > upper))).any():
            break
        horizon = horizon.past_next_limits()

    noise = np.where(lower > upper, 0.0, ROUNDING * np.append(abs(model.A) @ np.abs(x), np.abs(x)))
    below, above, values = values < lower - noise, values > upper + noise, tidy(values, 0.0)
    is_equation = lower == upper  # it moves as a whole
    new_lower = np.where(below | (above & is_equation), values, lower)
    new_upper = np.where(above | (below & is_equation), values, upper)
    new_upper = np.maximum(new_upper, new_lower)  # crossed limits meet, whatever the rounding

    moves = _moves(model, "lower", lower, new_lower, is_equation)
    moves += _moves(model, "upper", upper, np.where(is_equation, upper, new_upper), is_equation)
    mended = model._with(
        row_lower=new_lower[:m], row_upper=new_upper[:m], lower=new_lower[m:], upper=new_upper[m:]
    )
    moves.sort(key=lambda move: -move.share)
    return Repair(mended, sum(move.share for move in moves), solve(mended, False), tuple(moves))


def _least_violating_point(model: Model, solve: Solve) -> Vector | None:
    (m, n), identity = model.shape, sparse.eye_array(model.shape[1], format="csc")
    lower, upper = all_bounds(model)
    # A limit that crosses its partner cannot share a row or column with it, so it gets a new row.
    crossed = np.flatnonzero(lower > upper)
    A = sparse.vstack([model.A, sparse.vstack([model.A, identity], format="csr")[crossed]])
    low = np.concatenate([lower[:m], np.full(len(crossed), -np.inf), lower[m:]])
    open_upper = np.where(lower > upper, np.inf, upper)
    high = np.concatenate([open_upper[:m], upper[crossed], open_upper[m:]])

    # What passes a limit is a column of its own: a row's slack, or a copy of the column.
    rows = A.shape[0]
    falls, rises = np.flatnonzero(np.isfinite(low)), np.flatnonzero(np.isfinite(high))
    beyond = sparse.hstack([-sparse.eye_array(rows), A], format="csc")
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
    passed = np.zeros(rows + n)
    passed[falls] -= least.x[n : n + len(falls)]
    passed[rises] += least.x[n + len(falls) :]
    return least.x[:n] + passed[rows:]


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
