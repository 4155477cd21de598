"""Fold rows and columns that cannot be told apart (Grohe, Kersting, Mladenov and Selman, 2014).

Those of one colour have the same bounds and cost, and the same sum of coefficients into each other
colour. Averaging over each colour then keeps a point feasible, and its objective. So the columns of
a colour may all take one value, and one row stands for all of its colour.
"""

import numpy as np
from scipy import sparse

from ipsolve.base.arrays import Indices, Vector
from ipsolve.model import MAX_INDEX, Model, as_matrix
from ipsolve.prepare._colours import refine
from ipsolve.tolerances import CANCELLATION

MOST_LEFT = 0.7  # of the rows and columns: if more are left, the vertex is worth more


class Fold:
    """The folded model. `rows` and `columns` hold the colour of each original row and column."""

    def __init__(self, model: Model, colours: Indices) -> None:
        self.rows, self._first_rows = _renumbered(colours[: model.shape[0]])
        self.columns, self._first_columns = _renumbered(colours[model.shape[0] :])
        self._row_weights = 1 / np.bincount(self.rows)[self.rows]
        rows, columns, count = self._first_rows, self._first_columns, len(self.columns)
        spread = sparse.csr_array((np.ones(count), self.columns, np.arange(count + 1)))
        kept = model.A.tocsr()[rows]
        sums = kept @ spread
        self.model = model._with(
            A=as_matrix(sums.multiply(abs(sums) > CANCELLATION * (abs(kept) @ spread))),
            c=model.c[columns] * np.bincount(self.columns),
            lower=model.lower[columns],
            upper=model.upper[columns],
            row_lower=model.row_lower[rows],
            row_upper=model.row_upper[rows],
        )

    def enter(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        means = np.bincount(self.columns, x) / np.bincount(self.columns)
        return means, np.bincount(self.rows, y).astype(float)

    def point(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        return self.ray(x), self.farkas(y)

    def farkas(self, y: Vector) -> Vector:
        return y[self.rows] * self._row_weights

    def ray(self, d: Vector) -> Vector:
        return d[self.columns]

    def is_equitable(self, model: Model) -> bool:
        """The colours came from hashes. A vector that is constant on them must stay so under A."""
        random, sizes = np.random.default_rng(0), abs(model.A)
        x = random.uniform(1, 2, len(self._first_columns))[self.columns]
        y = random.uniform(1, 2, len(self._first_rows))[self.rows]
        rows, columns = _attributes(model)
        rows_agree = _agree(self._first_rows[self.rows], rows, model.A @ x, sizes @ x)
        first = self._first_columns[self.columns]
        return rows_agree and _agree(first, columns, y @ model.A, y @ sizes)


def _agree(first: np.ndarray, attributes: tuple[Vector, ...], sums: Vector, terms: Vector) -> bool:
    """Whether each row, or each column, is like the first of its colour."""
    is_close = np.abs(sums - sums[first]) <= CANCELLATION * (terms + terms[first])
    return bool(is_close.all()) and all(np.array_equal(v, v[first]) for v in attributes)


def folded(model: Model) -> Fold | None:
    if 4 * sum(model.shape) > MAX_INDEX:  # the slots of the refinement's hash table
        return None
    most = int(MOST_LEFT * sum(model.shape))
    if not model.nonzeros or (colours := refine(model.A, _attributes(model), most)) is None:
        return None
    fold = Fold(model, colours)
    is_finite = np.isfinite(fold.model.c).all() and np.isfinite(fold.model.A.data).all()
    return fold if is_finite and fold.is_equitable(model) else None


def _attributes(model: Model) -> tuple[tuple[Vector, ...], ...]:
    return (model.row_lower, model.row_upper), (model.c, model.lower, model.upper)


def _renumbered(colours: Indices) -> tuple[np.ndarray, np.ndarray]:
    """The colours numbered in the order of their first members, and those members."""
    first = np.empty(colours.max() + 1, np.intp)
    places = np.arange(len(colours))
    first[colours[::-1]] = places[::-1]
    is_first = first[colours] == places
    return (np.cumsum(is_first) - 1)[first[colours]], np.flatnonzero(is_first)
