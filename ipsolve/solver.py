"""A model that is changed and solved again and again."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ipsolve.arrays import Vector
from ipsolve.digits import about_rounding
from ipsolve.driver.run import Run
from ipsolve.errors import InputError
from ipsolve.formats.common.names import unused
from ipsolve.model import Model, NumberedNames, as_bound, as_costs, as_matrix, require_model
from ipsolve.options import options_from
from ipsolve.pipeline import answer, guest_of_blas
from ipsolve.result import AT_LOWER, BASIC, Basis, Result
from ipsolve.validation import checked, checked_weights

Places = Any  # one index or name, or several, or a mask


class Solver:
    """Keeps a model, its basis and its factor between solves. The options are those of `solve`.

    Rows and columns are given by index or by name. A change that is refused changes nothing.
    """

    def __init__(self, model: Model, **options: Any) -> None:
        self._options = chosen = checked(options_from(**options), require_model("Solver", model))
        vectors = ("A", "c", "row_lower", "row_upper", "lower", "upper")
        self._model = model._with(**{name: getattr(model, name).copy() for name in vectors})
        self._basis, self._kept = chosen.basis, None
        self._weights = options.get("repair_weights")
        self._pivots = chosen.may_start_from_a_basis
        if self._pivots:
            self._options = replace(chosen, vertex=True, basis=None)

    @property
    def model(self) -> Model:
        """As it now is. A later change makes a new one, and leaves this as it was."""
        return self._model

    def __getstate__(self) -> dict[str, Any]:
        """A copy has the basis, and makes a factor of its own."""
        return vars(self) | {"_kept": None}

    def solve(self) -> Result:
        options = replace(self._options, basis=self._basis) if self._basis else self._options
        if self._weights is not None:  # rows and columns may have come and gone
            options = replace(options, repair_weights=checked_weights(self._weights, self._model))
        with guest_of_blas(self._model, options):
            run = Run(options)
            run.kept, self._kept = self._kept, None
            result = answer(run, self._model)
        if self._pivots and result.basis:
            self._basis = Basis(result.basis.columns.copy(), result.basis.rows.copy())
        if result.status in ("optimal", "infeasible", "unbounded"):  # else it may be half built
            self._kept = run.kept
        return result

    def set_costs(self, columns: Places, values: ArrayLike) -> None:
        places = _places("columns", columns, self._model.column_names)
        c = _changed(self._model.c, places, as_costs("values", values, len(places)))
        self._model = self._model._with(c=c)
        self._note_rounding(values=values)

    def set_bounds(self, columns: Places, lower: ArrayLike, upper: ArrayLike) -> None:
        model, places = self._model, _places("columns", columns, self._model.column_names)
        low, high = _bounds(lower, upper, len(places))
        low, high = _changed(model.lower, places, low), _changed(model.upper, places, high)
        self._model = model._with(lower=low, upper=high)
        self._note_rounding(lower=lower, upper=upper)

    def set_row_bounds(self, rows: Places, lower: ArrayLike, upper: ArrayLike) -> None:
        model, places = self._model, _places("rows", rows, self._model.row_names)
        low, high = _bounds(lower, upper, len(places))
        low, high = _changed(model.row_lower, places, low), _changed(model.row_upper, places, high)
        self._model = model._with(row_lower=low, row_upper=high)
        self._note_rounding(lower=lower, upper=upper)

    def add_rows(self, A: Any, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> None:
        """`A` has a column for each of the model's. A vector is one row."""
        model = self._model
        rows = as_matrix(A if sparse.issparse(A) or np.ndim(A) != 1 else [A])
        if rows.shape[1] != model.shape[1]:
            raise InputError(f"A has {rows.shape[1]} columns, and the model {model.shape[1]}")
        count = rows.shape[0]
        low, high = _bounds(lower, upper, count)
        self._model = model._with(
            A=as_matrix(sparse.vstack([model.A, rows], format="csc")),
            row_lower=np.append(model.row_lower, low),
            row_upper=np.append(model.row_upper, high),
            row_names=_extended(model.row_names, count, "r"),
        )
        self._note_rounding(A=A, lower=lower, upper=upper)
        if basis := self._basis:
            self._basis = Basis(
                basis.columns, np.append(basis.rows, np.full(count, BASIC, np.int8))
            )

    def add_columns(
        self, c: ArrayLike, A: Any, lower: ArrayLike = 0.0, upper: ArrayLike = np.inf
    ) -> None:
        """`A` has a row for each of the model's. A vector is one column."""
        self._check_no_point()
        model = self._model
        columns = as_matrix(A if sparse.issparse(A) or np.ndim(A) != 1 else np.reshape(A, (-1, 1)))
        if columns.shape[0] != model.shape[0]:
            raise InputError(f"A has {columns.shape[0]} rows, and the model {model.shape[0]}")
        count = columns.shape[1]
        low, high = _bounds(lower, upper, count)
        self._model = model._with(
            c=np.append(model.c, as_costs("c", c, count)),
            A=as_matrix(sparse.hstack([model.A, columns], format="csc")),
            lower=np.append(model.lower, low),
            upper=np.append(model.upper, high),
            column_names=_extended(model.column_names, count, "x"),
        )
        self._note_rounding(c=c, A=A, lower=lower, upper=upper)
        if basis := self._basis:
            codes = np.append(basis.columns, np.full(count, AT_LOWER, np.int8))
            self._basis = Basis(codes, basis.rows)

    def drop_rows(self, rows: Places) -> None:
        model = self._model
        left = np.delete(np.arange(model.shape[0]), _places("rows", rows, model.row_names))
        self._model = model._part(left, np.arange(model.shape[1]))
        if basis := self._basis:
            self._basis = Basis(basis.columns, basis.rows[left])

    def drop_columns(self, columns: Places) -> None:
        self._check_no_point()
        model = self._model
        left = np.delete(np.arange(model.shape[1]), _places("columns", columns, model.column_names))
        self._model = model._part(np.arange(model.shape[0]), left)
        if basis := self._basis:
            self._basis = Basis(basis.columns[left], basis.rows)

    def _note_rounding(self, **given: Any) -> None:
        if rounded := about_rounding(**given):
            self._model = self._model._with(_rounded=rounded)

    def _check_no_point(self) -> None:
        if self._options.start is not None or self._options.anchor is not None:
            raise InputError("the columns cannot change under a start or an anchor")


def _places(label: str, given: Places, names: Sequence[str]) -> np.ndarray:
    if isinstance(given, Iterable) and not (isinstance(given, str) or hasattr(given, "__array__")):
        given = list(given)  # a set, a dictionary's keys, a generator
    places = np.atleast_1d(given)
    if places.dtype.kind in "OT":  # as pandas holds them
        places = np.array([it if np.isscalar(it) else repr(it) for it in places.tolist()])
    if places.dtype.kind == "U" and places.ndim == 1:
        known = {name: place for place, name in enumerate(names)}
        if strangers := [name for name in places.tolist() if name not in known]:
            raise InputError(f"the model has no {label[:-1]} named {strangers[0]!r}")
        return np.array([known[name] for name in places.tolist()])
    if places.dtype.kind == "b" and places.shape == (len(names),):
        return np.flatnonzero(places)
    if not places.size:
        return np.zeros(0, int)
    if places.dtype.kind not in "iu" or places.ndim != 1:
        raise InputError(f"{label} must be indices, names, or a mask of {len(names)} entries")
    if places.min() < 0 or places.max() >= len(names):
        stray = places[(places < 0) | (places >= len(names))][0]
        raise InputError(f"{label} holds {stray}, but the model has {len(names)} {label}")
    return places


def _bounds(lower: ArrayLike, upper: ArrayLike, count: int) -> tuple[Vector, Vector]:
    return as_bound("lower", lower, count, -np.inf), as_bound("upper", upper, count, np.inf)


def _changed(vector: Vector, places: np.ndarray, values: Vector) -> Vector:
    vector = vector.copy()
    vector[places] = values
    return vector


def _extended(names: Sequence[str], count: int, prefix: str) -> Sequence[str]:
    if isinstance(names, NumberedNames):
        return NumberedNames(prefix, len(names) + count)
    taken = set(names)
    return [*names, *(unused(f"{prefix}{len(names) + k}", taken) for k in range(count))]
