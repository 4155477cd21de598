"""A model that is changed and solved again and again."""

from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import replace
from numbers import Real
from types import EllipsisType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ipsolve.base.arrays import Vector
from ipsolve.base.digits import about_rounding
from ipsolve.driver.run import Run, WarmSimplex
from ipsolve.errors import InputError
from ipsolve.formats.common.names import unused
from ipsolve.linalg.kkt.choice import KeptAnalysis
from ipsolve.model import Model, NumberedNames, as_bound, as_costs, as_matrix, require_model
from ipsolve.options import METHOD_OPTIONS, OPTION_NAMES, Options, options_from
from ipsolve.pipeline import answer, blas_limit
from ipsolve.result import AT_LOWER, BASIC, Basis, Result, WarmStart
from ipsolve.validation import checked, checked_weights, options_of, warm_start

Places = Any  # one index or name, or several, or a mask
Names = str | Iterable[str] | None
Bound = ArrayLike | EllipsisType


class Solver:
    """Keeps a model, its last answer and its factors between solves. It takes `solve`'s options.

    Rows and columns are given by index or by name. A change that is refused changes nothing.
    """

    _new_anchor = 0.0  # of a column that is added
    _point: tuple[Vector, Vector] | None = None  # x and the duals, at or near the last optimum
    _simplex_work: float | None = None
    _kept: WarmSimplex | None = None
    _analysis: KeptAnalysis | None = None

    def __init__(self, model: Model, **options: Any) -> None:
        chosen = _checked(options, require_model("Solver", model))
        vectors = ("A", "c", "row_lower", "row_upper", "lower", "upper")
        self._model = model._with(**{name: getattr(model, name).copy() for name in vectors})
        self._basis = chosen.basis
        self._weights = _split_weights(options.get("repair_weights"), model)
        if isinstance(anchor := options.get("anchor"), Real):
            self._new_anchor = float(anchor)
        if warm := chosen.warm:
            self._point, self._basis = (warm.x.copy(), warm.duals.copy()), self._basis or warm.basis
        start, anchor = copy(chosen.start), copy(chosen.anchor)
        self._options = replace(chosen, start=start, anchor=anchor, warm=None)
        self._pivots = chosen.may_start_from_a_basis
        if self._pivots:
            self._options = replace(self._options, vertex=True, basis=None)

    @property
    def model(self) -> Model:
        """As it now is. A later change makes a new one, and leaves this as it was."""
        return self._model

    def __getstate__(self) -> dict[str, Any]:
        """A copy has the last answer, and makes factors of its own."""
        return vars(self) | {"_kept": None, "_analysis": None}

    def solve(self, **changes: Any) -> Result:
        """The options given here hold for this solve alone."""
        warm, kept = self._last_answer(), self._kept
        if hasattr(changes.get("start"), "duals"):  # a method that has no use for it starts cold
            given = warm_start(changes.pop("start"), self._model)
            warm, kept = replace(given, simplex_work=self._simplex_work), None
        if changes.keys() & {"basis", "scale", "start"}:
            kept = None
        options = _started(self._options_with(changes), warm)
        self._kept = None
        with blas_limit(self._model, options):
            run = Run(options)
            run.warm_simplex, run.analysis = kept, self._analysis or KeptAnalysis()
            result = answer(run, self._model)
        self._remember(run, result)
        return result

    def _options_with(self, changes: dict[str, Any]) -> Options:
        options = self._options
        if self._weights is not None:
            options = replace(options, repair_weights=checked_weights(self._weights, self._model))
        if not changes:
            return options
        own = {name: getattr(options, name) for name in OPTION_NAMES}
        if "method" in changes:  # which may not take the options of ours
            own = {name: own[name] for name in own.keys() - METHOD_OPTIONS}
        else:
            own["foreign"] = options.foreign
        if not changes.get("repair", True):
            own["repair_weights"] = None
        own["vertex"] = None if self._pivots else options.vertex
        options = _checked(own | changes, self._model)
        is_implied = options.may_start_from_a_basis and "vertex" not in changes
        return replace(options, vertex=True) if is_implied else options

    def _last_answer(self) -> WarmStart | None:
        if self._point is None and self._basis is None:
            return None
        x, duals = self._point or (np.full(size, np.nan) for size in self._model.shape[::-1])
        return WarmStart(x, duals, self._basis, self._simplex_work)

    def _remember(self, run: Run, result: Result) -> None:
        self._analysis = run.analysis
        if run.options.method == "auto":
            self._simplex_work = run.simplex_work
        if result.status in ("optimal", "infeasible", "unbounded"):  # else it may be half built
            self._kept = run.warm_simplex
        if result.basis:
            self._basis = Basis(result.basis.columns.copy(), result.basis.rows.copy())
        if result.status == "optimal":
            self._point = run.central or (result.x.copy(), result.duals.copy())

    def set_costs(self, columns: Places, values: ArrayLike) -> None:
        places = _places("columns", columns, self._model.column_names)
        c = _changed(self._model.c, places, as_costs("values", values, len(places)))
        self._model = self._model._with(c=c)
        self._note_rounding(values=values)

    def set_sense(self, sense: str) -> None:
        if sense not in ("min", "max"):
            raise InputError(f"sense must be 'min' or 'max', not {sense!r}")
        self._model = self._model._with(maximize=sense == "max")

    def set_bounds(self, columns: Places, lower: Bound = ..., upper: Bound = ...) -> None:
        """A side that is left out stays as it is."""
        model, places = self._model, _places("columns", columns, self._model.column_names)
        low, high = _changed_bounds(model.lower, model.upper, places, lower, upper)
        self._model = model._with(lower=low, upper=high)
        self._note_rounding(lower=lower, upper=upper)

    def set_row_bounds(self, rows: Places, lower: Bound = ..., upper: Bound = ...) -> None:
        model, places = self._model, _places("rows", rows, self._model.row_names)
        low, high = _changed_bounds(model.row_lower, model.row_upper, places, lower, upper)
        self._model = model._with(row_lower=low, row_upper=high)
        self._note_rounding(lower=lower, upper=upper)

    def set_coefficients(self, rows: Places, columns: Places, values: ArrayLike) -> None:
        """One entry for each pair of a row and a column. A single row or column serves them all."""
        model = self._model
        i, j = (
            _places("rows", rows, model.row_names),
            _places("columns", columns, model.column_names),
        )
        if len(i) != len(j) and 1 not in (len(i), len(j)):
            raise InputError(f"{len(i)} rows cannot be paired with {len(j)} columns")
        i, j = np.broadcast_arrays(i, j)
        new = as_costs("values", values, len(i))
        if len(i):
            self._model = model._with(A=_with_entries(model.A, i, j, new))
        self._note_rounding(values=values)

    def add_rows(
        self, A: Any, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf, names: Names = None
    ) -> None:
        """`A` has a column for each of the model's. A vector is one row."""
        model = self._model
        rows = as_matrix(A if sparse.issparse(A) or np.ndim(A) != 1 else [A])
        if rows.shape[1] != model.shape[1]:
            raise InputError(f"A has {rows.shape[1]} columns, and the model {model.shape[1]}")
        count = rows.shape[0]
        low, high = _bounds(lower, upper, count)
        longer = model._with(
            A=as_matrix(sparse.vstack([model.A, rows], format="csc")),
            row_lower=np.append(model.row_lower, low),
            row_upper=np.append(model.row_upper, high),
            row_names=_extended(model.row_names, count, "r", names),
        )
        self._reshape(longer)
        self._note_rounding(A=A, lower=lower, upper=upper)

    def add_columns(
        self,
        c: ArrayLike,
        A: Any,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        names: Names = None,
    ) -> None:
        """`A` has a row for each of the model's. A vector is one column."""
        model = self._model
        columns = as_matrix(A if sparse.issparse(A) or np.ndim(A) != 1 else np.reshape(A, (-1, 1)))
        if columns.shape[0] != model.shape[0]:
            raise InputError(f"A has {columns.shape[0]} rows, and the model {model.shape[0]}")
        count = columns.shape[1]
        low, high = _bounds(lower, upper, count)
        wider = model._with(
            c=np.append(model.c, as_costs("c", c, count)),
            A=as_matrix(sparse.hstack([model.A, columns], format="csc")),
            lower=np.append(model.lower, low),
            upper=np.append(model.upper, high),
            column_names=_extended(model.column_names, count, "x", names),
        )
        self._reshape(wider)
        self._note_rounding(c=c, A=A, lower=lower, upper=upper)

    def drop_rows(self, rows: Places) -> None:
        model = self._model
        left = np.delete(np.arange(model.shape[0]), _places("rows", rows, model.row_names))
        self._reshape(model._part(left, np.arange(model.shape[1])), rows=left)

    def drop_columns(self, columns: Places) -> None:
        model = self._model
        left = np.delete(np.arange(model.shape[1]), _places("columns", columns, model.column_names))
        self._reshape(model._part(np.arange(model.shape[0]), left), columns=left)

    def _reshape(self, model: Model, rows: Places = ..., columns: Places = ...) -> None:
        """Take a model that begins with these of our rows and columns, by default all of them.
        Whatever is held by position follows them here."""
        (m, n), options, old = model.shape, self._options, self._model
        if weights := _split_weights(self._weights, old):
            self._weights = _follow(weights[0], rows, m, 1), _follow(weights[1], columns, n, 1)
        if point := self._point:
            self._point = _follow(point[0], columns, n, np.nan), _follow(point[1], rows, m, np.nan)
        if basis := self._basis:
            self._basis = Basis(
                _follow(basis.columns, columns, n, AT_LOWER), _follow(basis.rows, rows, m, BASIC)
            )
        self._options = replace(
            options,
            start=_follow(options.start, columns, n, np.nan),  # NaN leaves it to the method
            anchor=_follow(options.anchor, columns, n, self._new_anchor),
        )
        # The file's exact ranges go by name, and a new row may take the name of one that has gone.
        ranges = old._source.ranges
        if ranges and rows is not ...:
            ranges = {name: ranges[name] for name in model.row_names if name in ranges}
        self._model = model._with(_source=old._source._replace(ranges=ranges))

    def _note_rounding(self, **given: Any) -> None:
        if rounded := about_rounding(**given):
            self._model = self._model._with(_rounded=rounded)


def _checked(keywords: dict[str, Any], model: Model) -> Options:
    options = checked(options_from(**keywords), model)
    if options.checkpoint is not None:
        raise InputError("checkpoint is for one model, and a Solver's changes: use solve")
    return options


def _started(options: Options, warm: WarmStart | None) -> Options:
    """From the earlier answer, unless the options name a start of their own."""
    if warm is None or options.warm or options.basis or options.start is not None:
        return options
    basis = warm.basis if options.may_start_from_a_basis and options.wants_vertex else None
    takes_point = "start" in options_of(options.method, options.foreign) and options.may_start_warm
    return options._with(basis=basis, warm=warm if takes_point else None)


def _split_weights(weights: Any, model: Model) -> tuple[Any, ...] | None:
    """The rows' repair weights, and the columns'. One number stays so, to hold for new ones too."""
    if weights is None:
        return None
    rows, columns = np.split(checked_weights(weights, model).copy(), [model.shape[0]])
    given = weights if isinstance(weights, tuple) and len(weights) == 2 else (weights, weights)
    return tuple(
        part if isinstance(part, Real) else array
        for part, array in zip(given, (rows, columns), strict=True)
    )


def _follow(values: Any, left: Places, size: int, new: float) -> Any:
    """The entries that are left, and then `new` up to this size."""
    if not isinstance(values, np.ndarray):
        return values
    values = values[left]
    return np.append(values, np.full(size - len(values), new, values.dtype))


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


def _with_entries(A: sparse.csc_array, i: np.ndarray, j: np.ndarray, values: Vector) -> Any:
    _, first = np.unique((i + A.shape[0] * j.astype(np.int64))[::-1], return_index=True)
    last = len(i) - 1 - first  # of the values for one entry, the last holds
    places = i[last], j[last]
    mask = sparse.csc_array((np.ones(len(last)), places), A.shape)
    return as_matrix(A - A.multiply(mask) + sparse.csc_array((values[last], places), A.shape))


def _changed_bounds(
    lower: Vector, upper: Vector, places: np.ndarray, low: Bound, high: Bound
) -> tuple[Vector, Vector]:
    if low is not ...:
        lower = _changed(lower, places, as_bound("lower", low, len(places), -np.inf))
    if high is not ...:
        upper = _changed(upper, places, as_bound("upper", high, len(places), np.inf))
    return lower, upper


def _extended(names: Sequence[str], count: int, prefix: str, given: Names) -> Sequence[str]:
    if given is None and isinstance(names, NumberedNames):
        return NumberedNames(prefix, len(names) + count)
    taken = set(names)
    if given is None:
        return [*names, *(unused(f"{prefix}{len(names) + k}", taken) for k in range(count))]
    new = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    if len(new) != count:
        raise InputError(f"names has {len(new)} entries, but A calls for {count}")
    for name in new:
        if not (isinstance(name, str) and name):
            raise InputError(f"names holds {name!r}, which is no name")
        if name in taken:
            raise InputError(f"the name {name!r} is taken")
        taken.add(name)
    return [*names, *new]
