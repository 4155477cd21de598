"""A linear program, as plain data."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ipsolve.base.arrays import Indices, Vector, clipped, is_plain, largest, size_range
from ipsolve.base.digits import about_rounding
from ipsolve.base.packed_names import NamesAttribute, PackedNames
from ipsolve.base.switches import as_switch
from ipsolve.errors import InputError, TooLarge
from ipsolve.tolerances import INFINITE_BOUND

MAX_INDEX = 2**31 - 1  # the kernels index with 32 bits
BOUNDS = ("row_lower", "row_upper", "lower", "upper")
_BLANK = vars(sparse.csc_array((0, 0)))


class Source(NamedTuple):
    """What a model's file shows beyond its doubles. Only exact arithmetic cares."""

    file: str
    ranges: Mapping[str, tuple[float, float]]  # a row's far bound is the sum of these
    long_numbers: str  # as written, with spaces between
    long_lines: Any


class Model:
    """Minimise or maximise c·x + offset, with row_lower ≤ A x ≤ row_upper and lower ≤ x ≤ upper.

    `A` is any SciPy sparse matrix or a dense array, and is held by columns. A bound is one number
    or one per entry. Arrays already in the right form are shared, and never written to.
    """

    row_names = NamesAttribute()
    column_names = NamesAttribute()
    _source = Source("", {}, "", ())
    _rounded: str | None = None  # about a number that was given, and that no double stands for

    def __init__(
        self,
        c: ArrayLike,
        A: Any,
        row_lower: ArrayLike = -np.inf,
        row_upper: ArrayLike = np.inf,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        maximize: bool = False,
        offset: float = 0.0,
        *,
        name: str = "",
        row_names: Sequence[str] | None = None,
        column_names: Sequence[str] | None = None,
        integers: ArrayLike = (),
        warnings: Sequence[str] = (),
    ) -> None:
        self.A: sparse.csc_array = as_matrix(A)
        rows, columns = self.A.shape
        self.c = as_costs("c", c, columns)
        self.row_lower = as_bound("row_lower", row_lower, rows, absent=-np.inf)
        self.row_upper = as_bound("row_upper", row_upper, rows, absent=np.inf)
        self.lower = as_bound("lower", lower, columns, absent=-np.inf)
        self.upper = as_bound("upper", upper, columns, absent=np.inf)
        self.maximize = as_switch("maximize", maximize)
        self.offset = float(offset)
        if not math.isfinite(self.offset):
            raise InputError("offset holds a value that is not a finite number")
        self.name = name
        self.row_names = _names("row_names", row_names, rows, prefix="r")
        self.column_names = _names("column_names", column_names, columns, prefix="x")
        self.integers = np.asarray(integers, dtype=np.int32)  # indices; solve() relaxes them
        self.warnings = tuple(warnings)  # what the reader had to interpret
        bounds = {"row_lower": row_lower, "row_upper": row_upper, "lower": lower, "upper": upper}
        if rounded := about_rounding(c=c, A=A, **bounds, offset=offset):
            self._rounded = rounded

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and columns."""
        return len(self.row_lower), len(self.c)

    @property
    def nonzeros(self) -> int:
        return int(self.A.indptr[-1])

    def _with(self, **fields: Any) -> "Model":
        """A copy with some fields replaced, unchecked: for models that the solver derives."""
        derived = object.__new__(type(self))
        derived.__dict__ = self.__dict__ | fields
        return derived

    def _part(self, rows: np.ndarray, columns: np.ndarray) -> "Model":
        """These rows and columns, both ascending, under their names."""
        A, (row_names, column_names) = self.A[:, columns], stored_names(self)
        return Model(
            self.c[columns],
            A if len(rows) == A.shape[0] else A[rows],
            self.row_lower[rows],
            self.row_upper[rows],
            self.lower[columns],
            self.upper[columns],
            self.maximize,
            self.offset,
            name=self.name,
            row_names=_selected(row_names, rows),
            column_names=_selected(column_names, columns),
            integers=np.flatnonzero(np.isin(columns, self.integers)),
        )._with(_rounded=self._rounded)

    def __repr__(self) -> str:
        rows, columns = self.shape
        return f"<Model {self.name!r}: {rows} rows, {columns} columns, {self.nonzeros} nonzeros>"


def require_model(function: str, model: object) -> Model:
    if not isinstance(model, Model):
        raise InputError(f"{function} takes a Model, as read() returns, not {type(model).__name__}")
    return model


def require_indexable(what: str, *counts: int) -> None:
    """Refuse a matrix with so many rows, columns or nonzeros that its indices would wrap."""
    if max(counts) > MAX_INDEX:
        raise TooLarge(f"{what} has more than {MAX_INDEX} rows, columns or nonzeros")


def sense_of(model: Model) -> float:
    """The factor that turns the model's objective, and its multipliers, into a minimisation's."""
    return -1.0 if model.maximize else 1.0


def all_bounds(model: Model) -> tuple[Vector, Vector]:
    """The lower and the upper bounds, each with the rows' first and then the columns'."""
    return np.append(model.row_lower, model.lower), np.append(model.row_upper, model.upper)


def with_all_bounds(model: Model, lower: Vector, upper: Vector) -> Model:
    """A copy with these bounds, which are in the order of `all_bounds`."""
    m = model.shape[0]
    return model._with(row_lower=lower[:m], row_upper=upper[:m], lower=lower[m:], upper=upper[m:])


def stored_names(model: Model) -> tuple[Sequence[str], Sequence[str]]:
    """The rows' and the columns' names, still packed if a reader packed them. Good for slices,
    iteration and a few look-ups. A derived model of another shape has numbers for names."""
    rows, columns = vars(model)["row_names"], vars(model)["column_names"]
    if (len(rows), len(columns)) == model.shape:
        return rows, columns
    return NumberedNames("r", model.shape[0]), NumberedNames("x", model.shape[1])


def kind_and_name(model: Model, place: int) -> tuple[str, str]:
    """The row or column at this place in `all_bounds`."""
    m, (rows, columns) = model.shape[0], stored_names(model)
    return ("row", rows[place]) if place < m else ("column", columns[place - m])


def largest_bound(model: Model) -> float:
    """The largest size among the finite bounds of the rows and columns."""
    return max(size_range(getattr(model, bounds))[1] for bounds in BOUNDS)


def by_columns(values: Vector, rows: Indices, start: Indices, height: int) -> sparse.csc_array:
    """A matrix of arrays that are known to be sound. SciPy's checks would outlast a tiny solve."""
    A = object.__new__(sparse.csc_array)
    A.__dict__ = _BLANK | {"data": values, "indices": rows, "indptr": start}
    A._shape = height, len(start) - 1
    return A


def resting_point(model: Model) -> Vector:
    """The point nearest zero within the bounds, where a column stays until something moves it."""
    return clipped(np.zeros(len(model.c)), model.lower, model.upper)


class NumberedNames(Sequence[str]):
    """x0, x1, ... made on demand, so that a nameless model pays for no strings."""

    def __init__(self, prefix: str, count: int) -> None:
        self.prefix, self.numbers = prefix, range(count)

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [f"{self.prefix}{number}" for number in self.numbers[index]]
        return f"{self.prefix}{self.numbers[index]}"


def as_matrix(A: Any, what: str = "A") -> sparse.csc_array:
    """`A` with float64 values, int32 indices, and each column's rows sorted and distinct.

    `what` names a derived matrix, should it be too large.
    """
    if not sparse.issparse(A):
        A = _numbers("A", A)
    if A.ndim != 2:
        raise InputError(f"A must have two dimensions, not {A.ndim}")
    if A.dtype.kind == "c":
        raise InputError("A must hold real numbers")
    dense = isinstance(A, np.ndarray)
    matrix = A if dense else sparse.csc_array(A, dtype=np.float64)
    require_indexable(what, int(np.count_nonzero(A)) if dense else matrix.nnz, *A.shape)
    if dense:
        matrix = _compress(A)
    _finite("A", np.asarray(matrix.data))
    if dense:
        return matrix
    rows = matrix.indices
    if (np.diff(matrix.indptr) < 0).any() or rows.min(initial=0) < 0:
        raise InputError("A's index arrays are damaged")
    if rows.max(initial=-1) >= matrix.shape[0]:
        raise InputError("A has an entry beyond its last row")
    if not matrix.has_canonical_format:
        matrix = matrix.copy()
        matrix.sum_duplicates()
    matrix.data = np.ascontiguousarray(matrix.data)
    matrix.indices = np.ascontiguousarray(matrix.indices, dtype=np.int32)
    matrix.indptr = np.ascontiguousarray(matrix.indptr, dtype=np.int32)
    return matrix


def _compress(dense: Vector) -> sparse.csc_array:
    """A dense matrix by columns. SciPy's own conversion takes four times the memory."""
    present = dense.T != 0
    start = np.zeros(len(present) + 1, np.int32)
    np.add.accumulate(present.sum(axis=1), out=start[1:])
    rows = np.broadcast_to(np.arange(len(dense), dtype=np.int32), present.shape)[present]
    return by_columns(dense.T[present], rows, start, len(dense))


def _numbers(label: str, values: Any) -> Vector:
    try:
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{label} must hold numbers: {error}") from None


def as_vector(label: str, values: ArrayLike, size: int) -> Vector:
    vector = _numbers(label, values)
    if vector.ndim == 0:
        return np.full(size, vector)
    if vector.shape != (size,):
        raise InputError(f"{label} has shape {vector.shape}, but A calls for ({size},)")
    return np.ascontiguousarray(vector)


def as_costs(label: str, values: ArrayLike, size: int) -> Vector:
    return _finite(label, as_vector(label, values, size))


def _finite(label: str, values: Vector) -> Vector:
    if not largest(values) < np.inf:
        raise InputError(f"{label} holds a value that is not a finite number")
    return values


def as_bound(label: str, values: ArrayLike, size: int, absent: float) -> Vector:
    bound = as_vector(label, absent if values is None else values, size)
    if is_plain(bound, absent, INFINITE_BOUND):
        return bound
    if np.isnan(bound).any():
        raise InputError(f"{label} holds NaN or None; write {absent} where there is no bound")
    high, low = bound >= INFINITE_BOUND, bound <= -INFINITE_BOUND
    huge, impossible = (high, low) if absent > 0 else (low, high)
    if impossible.any():
        value = bound[impossible][0]
        raise InputError(f"{label} holds {value:g}, which is infinite here: no value can meet it")
    return np.where(huge, absent, bound)


def _selected(names: Sequence[str], places: np.ndarray) -> Sequence[str]:
    if isinstance(names, PackedNames):
        return names.selected(places)
    return [names[k] for k in places.tolist()]


def _names(label: str, names: Sequence[str] | None, size: int, prefix: str) -> Sequence[str]:
    if names is None:
        return NumberedNames(prefix, size)
    if len(names) != size:
        raise InputError(f"{label} has {len(names)} entries, but A calls for {size}")
    # A pandas Series is indexed by its labels, and a dictionary's keys not at all.
    return list(names) if hasattr(names, "iloc") or not hasattr(names, "__getitem__") else names
