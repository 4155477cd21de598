"""A model whose every limit can be passed, at a price."""

import numpy as np
from scipy import sparse

from ipsolve.base.arrays import Vector
from ipsolve.check.culprits import all_bounds
from ipsolve.model import Model, as_matrix
from ipsolve.result import BASIC, Basis, Result


def size_of(limits: Vector) -> Vector:
    """A move counts as a share of this."""
    return np.maximum(np.abs(limits), 1.0)


class Elastic:
    """The optimum of `model` passes the given one's limits by the least sum of shares, each times
    the weight of its row or column."""

    def __init__(self, given: Model, weights: Vector | None = None) -> None:
        (m, n), identity = given.shape, sparse.eye_array(given.shape[1], format="csc")
        lower, upper = all_bounds(given)
        # A limit that crosses its partner cannot share a line with it, so it gets a new row.
        crossed = np.flatnonzero(lower > upper)
        A = sparse.vstack([given.A, sparse.vstack([given.A, identity], format="csr")[crossed]])
        low = np.concatenate([lower[:m], np.full(len(crossed), -np.inf), lower[m:]])
        open_upper = np.where(lower > upper, np.inf, upper)
        high = np.concatenate([open_upper[:m], upper[crossed], open_upper[m:]])

        # What passes a limit is a column of its own: a row's slack, or a copy of the column.
        rows = A.shape[0]
        prices = np.ones(m + n) if weights is None else weights
        prices = np.concatenate([prices[:m], prices[crossed], prices[m:]])
        falls, rises = (
            np.flatnonzero(np.isfinite(side) & (prices < np.inf)) for side in (low, high)
        )
        self._lines, self._rows, self._columns = np.append(falls, rises), rows, n
        self._signs, self._has_basis = np.repeat([-1, 1], [len(falls), len(rises)]), rows == m
        beyond = sparse.hstack([-sparse.eye_array(rows), A], format="csc")
        self.model = Model(
            np.append(
                np.zeros(n), prices[self._lines] / size_of(np.append(low[falls], high[rises]))
            ),
            as_matrix(sparse.hstack([A, -beyond[:, falls], beyond[:, rises]], format="csc")),
            low[:rows],
            high[:rows],
            np.append(low[rows:], np.zeros(len(self._lines))),
            np.append(high[rows:], np.full(len(self._lines), np.inf)),
        )

    def with_costs(self, c: Vector, price: float) -> Model:
        """For the given model's costs c, plus this price for each share."""
        of_lines = np.append(np.zeros(self._rows), c)
        return self.model._with(
            c=np.append(c, self._signs * of_lines[self._lines]) + price * self.model.c
        )

    def point(self, result: Result) -> Vector:
        """The given model's x: in fractions, if the result is exact."""
        x = np.array(list(result.exact.x), object) if result.exact and result.exact.x else result.x
        n, values = self._columns, np.zeros(self._rows + self._columns, x.dtype)
        np.add.at(values, self._lines, self._signs.astype(x.dtype) * x[n:])
        return x[:n] + values[self._rows :]

    def basis(self, result: Result) -> Basis | None:
        """Of the given model, once its limits have moved to the point."""
        if not (result.basis and self._has_basis):
            return None
        codes = np.append(result.basis.rows, result.basis.columns[: self._columns])
        codes[self._lines[result.basis.columns[self._columns :] == BASIC]] = BASIC
        return Basis(codes[self._rows :], codes[: self._rows])
