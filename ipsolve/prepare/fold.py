"""Fold rows and columns that cannot be told apart (Grohe, Kersting, Mladenov and Selman, 2014).

Those of one colour have the same limits and cost, and the same sum of coefficients into each other
colour. Averaging over each colour then keeps a point feasible, and its objective. So the columns of
a colour may all take one value, and one row stands for all of its colour.
"""

import numpy as np
from scipy import sparse

from ipsolve.base.arrays import Indices, Vector
from ipsolve.model import Model, as_matrix
from ipsolve.prepare._colours import refine

WORTHWHILE = 0.7  # of the rows and columns: if more are left, the vertex is worth more
ROUNDING = 1e-12  # of a sum's terms


class Fold:
    """`rows` and `columns` hold each one's colour, and the `first_` the first of each colour."""

    def __init__(self, model: Model, colours: Indices) -> None:
        self.rows, self._first_rows = _renumbered(colours[: model.shape[0]])
        self.columns, self._first_columns = _renumbered(colours[model.shape[0] :])
        self._row_shares = 1 / np.bincount(self.rows)[self.rows]
        rows, columns, count = self._first_rows, self._first_columns, len(self.columns)
        spread = sparse.csr_array((np.ones(count), self.columns, np.arange(count + 1)))
        kept = model.A.tocsr()[rows]
        sums = kept @ spread
        self.model = model._with(
            A=as_matrix(sums.multiply(abs(sums) > ROUNDING * (abs(kept) @ spread))),
            c=model.c[columns] * np.bincount(self.columns),
            lower=model.lower[columns],
            upper=model.upper[columns],
            row_lower=model.row_lower[rows],
            row_upper=model.row_upper[rows],
        )

    def point(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        return self.ray(x), self.farkas(y)

    def farkas(self, y: Vector) -> Vector:
        return y[self.rows] * self._row_shares

    def ray(self, d: Vector) -> Vector:
        return d[self.columns]

    def is_equitable(self, model: Model) -> bool:
        """The colours came from hashes. A vector that is constant on them must stay so under A."""
        random, sizes = np.random.default_rng(0), abs(model.A)
        x = random.uniform(1, 2, len(self._first_columns))[self.columns]
        y = random.uniform(1, 2, len(self._first_rows))[self.rows]
        firsts = self._first_rows[self.rows], self._first_columns[self.columns]
        products = (model.A @ x, sizes @ x), (y @ model.A, y @ sizes)
        return all(
            all(np.array_equal(vector, vector[first]) for vector in vectors)
            and (np.abs(sums - sums[first]) <= ROUNDING * (terms + terms[first])).all()
            for first, vectors, (sums, terms) in zip(
                firsts, _attributes(model), products, strict=True
            )
        )


def folded(model: Model) -> Fold | None:
    most = int(WORTHWHILE * sum(model.shape))
    if not model.nonzeros or (colours := refine(model.A, _attributes(model), most)) is None:
        return None
    fold = Fold(model, colours)
    is_finite = np.isfinite(fold.model.c).all() and np.isfinite(fold.model.A.data).all()
    return fold if is_finite and fold.is_equitable(model) else None


def _attributes(model: Model) -> tuple[tuple[Vector, ...], ...]:
    return (model.row_lower, model.row_upper), (model.c, model.lower, model.upper)


def _renumbered(colours: Indices) -> tuple[np.ndarray, np.ndarray]:
    """In the order of their first members, which keeps the model's own order."""
    first = np.empty(colours.max() + 1, np.intp)
    places = np.arange(len(colours))
    first[colours[::-1]] = places[::-1]
    is_first = first[colours] == places
    return (np.cumsum(is_first) - 1)[first[colours]], np.flatnonzero(is_first)
