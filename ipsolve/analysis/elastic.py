"""A model whose every bound can be violated, at a price."""

import numpy as np
from scipy import sparse

from ipsolve.base.arrays import Vector
from ipsolve.model import Model, all_bounds, as_matrix
from ipsolve.result import BASIC, Basis, Result


def size_of(bounds: Vector) -> Vector:
    """The size of each bound, at least 1. A move is measured relative to it."""
    return np.maximum(np.abs(bounds), 1.0)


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
        beyond = sparse.hstack([-sparse.eye_array(rows), A], format="csc")
        widened = sparse.hstack([A, -beyond[:, falls], beyond[:, rises]], format="csc")
        self.model = Model(
            np.append(
                np.zeros(n), prices[self._places] / size_of(np.append(low[falls], high[rises]))
            ),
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
            c=np.append(c, self._signs * by_place[self._places]) + price * self.model.c
        )

    def point(self, result: Result) -> Vector:
        """The original model's x: in fractions, if the result is exact."""
        x = np.array(list(result.exact.x), object) if result.exact and result.exact.x else result.x
        n, values = self._columns, np.zeros(self._rows + self._columns, x.dtype)
        np.add.at(values, self._places, self._signs.astype(x.dtype) * x[n:])
        return x[:n] + values[self._rows :]

    def basis(self, result: Result) -> Basis | None:
        """The basis of the original model, once its bounds have moved to the point."""
        if not (result.basis and self._has_basis):
            return None
        codes = np.append(result.basis.rows, result.basis.columns[: self._columns])
        codes[self._places[result.basis.columns[self._columns :] == BASIC]] = BASIC
        return Basis(codes[self._rows :], codes[: self._rows])
