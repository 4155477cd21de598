"""A model whose every bound can be violated, at a price."""

import numpy as np
from scipy import sparse

from ipsolve.base.arrays import Indices, Vector
from ipsolve.model import Model, all_bounds, as_matrix
from ipsolve.result import BASIC, Basis, Result
from ipsolve.tolerances import ROUNDING


def size_of(bounds: Vector) -> Vector:
    """The size of each bound, at least 1. A move is measured relative to it."""
    return np.maximum(np.abs(bounds), 1.0)


def _bounding_rows(model: Model) -> tuple[Indices, Indices, Vector]:
    """Rows of one entry, with its column and value, where that column has in all at most one lower
    and one upper bound, and these do not cross, whatever the rounding."""
    A, n = model.A.tocsr(), model.shape[1]
    A.eliminate_zeros()
    rows = np.flatnonzero(np.diff(A.indptr) == 1)
    columns, entries = A.indices[A.indptr[rows]], A.data[A.indptr[rows]]
    ends = model.row_lower[rows] / entries, model.row_upper[rows] / entries
    is_single, limits = np.ones(n, bool), []
    for own, implied, tighter in (
        (model.lower, np.where(entries > 0, *ends), np.maximum),
        (model.upper, np.where(entries < 0, *ends), np.minimum),
    ):
        is_single &= np.isfinite(own) + np.bincount(columns, np.isfinite(implied), n) <= 1
        limits.append(own.copy())
        tighter.at(limits[-1], columns, implied)
    chosen = (is_single & (limits[1] - limits[0] >= ROUNDING * np.abs(limits[0])))[columns]
    return rows[chosen], columns[chosen], entries[chosen]


class Elastic:
    """The optimum of `model` violates the original's bounds by the least sum of relative moves,
    each times the weight of its row or column."""

    def __init__(self, original: Model, weights: Vector | None = None) -> None:
        (m, n), identity = original.shape, sparse.eye_array(original.shape[1], format="csc")
        lower, upper = all_bounds(original)
        # A bound that crosses its partner gets a new row, so that each can be violated alone.
        crossed = np.flatnonzero(lower > upper)
        A = sparse.vstack(
            [original.A, sparse.vstack([original.A, identity], format="csr")[crossed]]
        )
        low = np.concatenate([lower[:m], np.full(len(crossed), -np.inf), lower[m:]])
        open_upper = np.where(lower > upper, np.inf, upper)
        high = np.concatenate([open_upper[:m], upper[crossed], open_upper[m:]])

        # What passes a bound is a column of its own: a row's slack, or a copy of the column.
        rows = A.shape[0]
        prices = np.ones(m + n) if weights is None else weights
        prices = np.concatenate([prices[:m], prices[crossed], prices[m:]])
        falls, rises = (
            np.flatnonzero(np.isfinite(bounds) & (prices < np.inf)) for bounds in (low, high)
        )
        self._places, self._rows, self._columns = np.append(falls, rises), rows, n
        self._signs, self._has_basis = np.repeat([-1, 1], [len(falls), len(rises)]), rows == m
        costs = prices[self._places] / size_of(np.append(low[falls], high[rises]))
        # A row that serves as a column's bound is passed as one, so presolve can still remove it.
        bounding, columns, entries = _bounding_rows(original)
        moved, factors = np.arange(rows + n), np.ones(rows + n)
        moved[bounding], factors[bounding] = rows + columns, entries
        factors, self._moved = factors[self._places], moved[self._places]
        self._signs = self._signs * np.sign(factors).astype(int)
        others = sparse.diags_array(np.where(moved[:rows] < rows, 1.0, 0.0)) @ A
        beyond = sparse.hstack([-sparse.eye_array(rows), others], format="csc")[:, self._moved]
        beyond.data *= np.repeat(self._signs, np.diff(beyond.indptr))
        widened = sparse.hstack([A, beyond], format="csc")
        self.model = Model(
            np.append(np.zeros(n), costs * np.abs(factors)),
            as_matrix(widened, "the elastic model"),
            low[:rows],
            high[:rows],
            np.append(low[rows:], np.zeros(len(self._places))),
            np.append(high[rows:], np.full(len(self._places), np.inf)),
        )

    def with_costs(self, c: Vector, price: float) -> Model:
        """The elastic model with the original's costs c, plus this price for each relative move."""
        by_place = np.append(np.zeros(self._rows), c)
        return self.model._with(
            c=np.append(c, self._signs * by_place[self._moved]) + price * self.model.c
        )

    def point(self, result: Result) -> Vector:
        """The original model's x: in fractions, if the result is exact."""
        x = np.array(list(result.exact.x), object) if result.exact and result.exact.x else result.x
        n, values = self._columns, np.zeros(self._rows + self._columns, x.dtype)
        np.add.at(values, self._moved, self._signs.astype(x.dtype) * x[n:])
        return x[:n] + values[self._rows :]

    def basis(self, result: Result) -> Basis | None:
        """The basis of the original model, once its bounds have moved to the point."""
        if not (result.basis and self._has_basis):
            return None
        codes = np.append(result.basis.rows, result.basis.columns[: self._columns])
        codes[self._places[result.basis.columns[self._columns :] == BASIC]] = BASIC
        return Basis(codes[self._rows :], codes[: self._rows])
