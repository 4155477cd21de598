"""Conflicts that are only rounding, such as 0 ≤ −4e-9.

Users fix variables at an optimum, and their tools move those terms to the right-hand side. The
terms are then out of sight, but the bound gives itself away: it is tiny, or it has more digits than
anyone types. Such a bound has a rounding error, and a conflict within its bounds' errors is closed
by perturbing them.
"""

import numpy as np
from scipy import sparse

from ipsolve.base.arrays import Indices, Vector
from ipsolve.base.lazy import cached_property
from ipsolve.linalg import _equilibration
from ipsolve.model import Model, all_bounds, with_all_bounds
from ipsolve.tolerances import (
    ACCEPTANCE,
    ALMOST_ZERO,
    BOUND_ERROR,
    CANCELLATION,
    LAST_DIGITS,
    SIGNIFICANT,
    TYPED_DIGITS,
    TYPED_ERROR,
    VISIBLE_CONFLICT,
)

PAST_THE_CONFLICT = 1 + 1e-6  # times a conflict, so that rounding does not open it again


class Perturbation:
    """The moves that rounding explains, of bounds in the order of `all_bounds`."""

    def __init__(self, model: Model, tol: float) -> None:
        self.model, self._most = model, min(BOUND_ERROR, ACCEPTANCE * tol / 2)
        self._rows = model.shape[0]

    def explains(self, farkas: Vector) -> bool:
        """Whether this proof of infeasibility turns on rounding alone. Its margin must be within
        the errors of its bounds, and no coefficient may magnify it until it shows in another."""
        multipliers, bounds = _bounds_used(self.model, farkas)
        margin, sizes = multipliers @ bounds, np.abs(multipliers)
        if not 0 < margin <= sizes @ (self._most + LAST_DIGITS * np.abs(bounds)):
            return False  # as most are, and no units were needed to tell
        if not margin <= (errors := sizes * self._errors(bounds)).sum():
            return False
        shows = margin > VISIBLE_CONFLICT * sizes * (1 + np.abs(bounds))
        # A column's bound that is next to 0 adds nothing to the conflict.
        shows[self._rows :] &= (sizes * np.abs(bounds))[self._rows :] >= SIGNIFICANT * margin
        parts = _parts_of_proof(self.model, sizes)
        return not np.isin(parts[shows], parts[errors >= SIGNIFICANT * errors.max()]).any()

    def uncrossed(self) -> Model:
        """The model with each pair of bounds that cross by no more than their errors made equal,
        at the one with less error."""
        lower, upper = all_bounds(self.model)
        if not (crossed := lower > upper).any():
            return self.model
        above, below = self._errors(lower), self._errors(upper)
        crossed &= lower - upper <= above + below
        value = np.where(above < below, lower, upper)
        return with_all_bounds(
            self.model, np.where(crossed, value, lower), np.where(crossed, value, upper)
        )

    def against(self, model: Model, farkas: Vector, spread: float = 0.0) -> Model:
        """`model`, which may have been perturbed before, with its rows' bounds moved just so far
        that the proof fails. Every other row moves by `spread` times as much."""
        multipliers, bounds = _bounds_used(model, farkas)
        margin, units = max(float(multipliers @ bounds), 0.0), self._units[: self._rows]
        move = PAST_THE_CONFLICT * margin / (np.abs(farkas) @ units) * units
        lower = _moved(model.row_lower, -move * np.maximum(farkas > 0, spread))
        upper = _moved(model.row_upper, move * np.maximum(farkas < 0, spread))
        if np.count_nonzero(farkas) == 1 and not spread:  # an equation stays one
            equation = model.row_lower == model.row_upper
            value = np.where(farkas > 0, lower, upper)
            lower, upper = np.where(equation, value, lower), np.where(equation, value, upper)
        return model._with(row_lower=lower, row_upper=upper)

    def within_activity_bounds(self, model: Model) -> Model:
        """Closes at once every conflict between one row and its columns' bounds."""
        A, (low_error, high_error) = model.A, map(self._errors, all_bounds(self.model))
        # Before SciPy 1.16 `maximum` shares its indices, which `eliminate_zeros` would spoil.
        rises, falls, m = A.copy().maximum(0), (-A).maximum(0), self._rows
        rises.eliminate_zeros()
        falls.eliminate_zeros()
        least = rises @ model.lower - falls @ model.upper
        most = rises @ model.upper - falls @ model.lower
        least_error = high_error[:m] + rises @ low_error[m:] + falls @ high_error[m:]
        most_error = low_error[:m] + rises @ high_error[m:] + falls @ low_error[m:]
        lower, upper = model.row_lower, model.row_upper
        least_error = np.minimum(least_error, VISIBLE_CONFLICT * (1 + np.abs(upper)))
        most_error = np.minimum(most_error, VISIBLE_CONFLICT * (1 + np.abs(lower)))
        over = (least > upper) & (least - upper <= least_error)
        under = (most < lower) & (lower - most <= most_error)
        if not (over.any() or under.any()):
            return model
        value, equation = np.where(over, least, most), lower == upper
        return model._with(
            row_lower=np.where(under | (over & equation), value, lower),
            row_upper=np.where(over | (under & equation), value, upper),
        )

    def _errors(self, bounds: Vector) -> Vector:
        sizes = np.where(np.isfinite(bounds), np.abs(bounds), 0.0)
        exponents = TYPED_DIGITS - 1 - np.floor(np.log10(np.maximum(sizes, ALMOST_ZERO)))
        digits = sizes * 10.0**exponents
        computed = (sizes < ALMOST_ZERO) | (np.abs(digits - np.rint(digits)) > TYPED_ERROR * digits)
        whole = (sizes == np.rint(sizes)) & (sizes < 2**53)
        errors = LAST_DIGITS * sizes + np.where(computed, self._most * self._units, 0)
        return np.where(whole, 0.0, errors)

    @cached_property
    def _units(self) -> Vector:
        """The unit of each row and column, up to 1. One in tiny units has as much less error."""
        A, m = self.model.A, self._rows
        row, column = _equilibration.balance(A.indptr, A.indices, A.data, m, 4)
        units = np.append(1 / row, column)
        bounds = (
            np.where(np.abs(bound) > 2 * BOUND_ERROR, bound / units, 0)
            for bound in all_bounds(self.model)
        )
        if typical := _equilibration.typical(*bounds):
            units = np.minimum(units * typical, 1.0)
        else:  # every bound is tiny, and only the coefficients can tell
            units = np.minimum(units, 1.0)
        units[:m][np.bincount(A.indices, A.data != 0, m) == 0] = 1.0
        return units


def _bounds_used(model: Model, farkas: Vector) -> tuple[Vector, Vector]:
    """A proof's multipliers, and the bound that is active for each. Noise has none."""
    z = -(farkas @ model.A)
    z[np.abs(z) <= CANCELLATION * (np.abs(farkas) @ abs(model.A))] = 0
    multipliers = np.append(farkas, z)
    bounds = np.where(multipliers > 0, *all_bounds(model))
    used = np.isfinite(bounds) & (multipliers != 0)
    return np.where(used, multipliers, 0.0), np.where(used, bounds, 0.0)


def _parts_of_proof(model: Model, multipliers: Vector) -> Indices:
    """A label for each bound. Two have the same if their terms cancel each other in some column,
    or do so through other bounds. An interior method's proof holds further rows at tiny multiples,
    which this sets apart. The multipliers are given by their sizes."""
    from scipy.sparse.csgraph import connected_components  # seldom needed

    terms = sparse.vstack([abs(model.A), sparse.eye_array(model.shape[1])]) * multipliers[:, None]
    terms = sparse.coo_array(terms)
    large = terms.data > SIGNIFICANT * terms.sum(axis=0)[terms.col]
    edges = terms.row[large], len(multipliers) + terms.col[large]
    graph = sparse.coo_array((terms.data[large], edges), shape=(sum(terms.shape),) * 2)
    return connected_components(graph, directed=False)[1][: len(multipliers)]


def _moved(bounds: Vector, move: Vector) -> Vector:
    """The bounds plus `move`, changed by at least one unit in the last place."""
    moved = bounds + move
    return np.where((moved == bounds) & (move != 0), np.nextafter(bounds, move * np.inf), moved)
