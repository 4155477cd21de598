"""Conflicts that are only rounding, such as 0 ≤ −4e-9.

Users fix variables at an optimum, and their tools move those terms to the right side. The terms are
then out of sight, but the limit gives itself away: it is tiny, or it has more digits than anyone
types. Such a limit has some *play*, and a conflict within the play of its limits is closed.
"""

import numpy as np
from scipy import sparse

from ipsolve.arrays import Indices, Vector
from ipsolve.check.checker import ACCEPTANCE
from ipsolve.lazy import cached_property
from ipsolve.linalg import _balance
from ipsolve.model import Model

PLAY = (
    5e-7  # the rounding of terms up to 1e9. It is never more than half of what the checker allows
)
TINY = 1e-7  # a smaller limit may be what is left of a zero
TYPED_DIGITS = 9
LAST_DIGITS = 1e-12  # of any limit but a whole number: files keep twelve digits
VISIBLE = 1e-5  # of 1 + a limit's size: a larger conflict is real, whatever caused it
SIGNIFICANT = 1e-3  # of a sum: a smaller term may be noise
CLOSED = 1 + 1e-6  # times a gap, so that rounding does not open it again


class Play:
    """Limits are listed here with the rows' first."""

    def __init__(self, model: Model, tol: float) -> None:
        self.model, self._most = model, min(PLAY, ACCEPTANCE * tol / 2)
        self._rows = model.shape[0]

    def explains(self, farkas: Vector) -> bool:
        """Whether this proof of infeasibility turns on rounding alone. Its margin must be within
        the play of its limits, and no coefficient may magnify it until it shows in another."""
        multipliers, limits = _limits_used(self.model, farkas)
        margin, sizes = multipliers @ limits, np.abs(multipliers)
        if not 0 < margin <= sizes @ (self._most + LAST_DIGITS * np.abs(limits)):
            return False  # as most are, and no units were needed to tell
        if not margin <= (plays := sizes * self._of(limits)).sum():
            return False
        shows = margin > VISIBLE * sizes * (1 + np.abs(limits))
        # A column's bound that is next to 0 adds nothing to the conflict.
        shows[self._rows :] &= (sizes * np.abs(limits))[self._rows :] >= SIGNIFICANT * margin
        parts = _parts_of_proof(self.model, sizes)
        return not np.isin(parts[shows], parts[plays >= SIGNIFICANT * plays.max()]).any()

    def uncrossed(self) -> Model:
        """A lower limit that passes its upper by no more than their play meets it, at the one
        that has less."""
        lower, upper = _limits(self.model)
        if not (crossed := lower > upper).any():
            return self.model
        above, below = self._of(lower), self._of(upper)
        crossed &= lower - upper <= above + below
        value = np.where(above < below, lower, upper)
        return _with_limits(
            self.model, np.where(crossed, value, lower), np.where(crossed, value, upper)
        )

    def closed(self, model: Model, farkas: Vector, spread: float = 0.0) -> Model:
        """`model`, which may have been closed before, with its rows' limits moved just so far that
        the proof fails. Every other row moves by `spread` times as much."""
        multipliers, limits = _limits_used(model, farkas)
        margin, units = max(float(multipliers @ limits), 0.0), self._units[: self._rows]
        move = CLOSED * margin / (np.abs(farkas) @ units) * units
        lower = _moved(model.row_lower, -move * np.maximum(farkas > 0, spread))
        upper = _moved(model.row_upper, move * np.maximum(farkas < 0, spread))
        if np.count_nonzero(farkas) == 1 and not spread:  # an equation stays one
            equation = model.row_lower == model.row_upper
            value = np.where(farkas > 0, lower, upper)
            lower, upper = np.where(equation, value, lower), np.where(equation, value, upper)
        return model._with(row_lower=lower, row_upper=upper)

    def within_reach(self, model: Model) -> Model:
        """Closes at once every conflict between one row and its columns' bounds."""
        A, (low_play, high_play) = model.A, map(self._of, _limits(self.model))
        # Before SciPy 1.16 `maximum` shares its indices, which `eliminate_zeros` would spoil.
        rises, falls, m = A.copy().maximum(0), (-A).maximum(0), self._rows
        rises.eliminate_zeros()
        falls.eliminate_zeros()
        least = rises @ model.lower - falls @ model.upper
        most = rises @ model.upper - falls @ model.lower
        least_play = high_play[:m] + rises @ low_play[m:] + falls @ high_play[m:]
        most_play = low_play[:m] + rises @ high_play[m:] + falls @ low_play[m:]
        lower, upper = model.row_lower, model.row_upper
        least_play = np.minimum(least_play, VISIBLE * (1 + np.abs(upper)))
        most_play = np.minimum(most_play, VISIBLE * (1 + np.abs(lower)))
        over = (least > upper) & (least - upper <= least_play)
        under = (most < lower) & (lower - most <= most_play)
        if not (over.any() or under.any()):
            return model
        value, equation = np.where(over, least, most), lower == upper
        return model._with(
            row_lower=np.where(under | (over & equation), value, lower),
            row_upper=np.where(over | (under & equation), value, upper),
        )

    def _of(self, limits: Vector) -> Vector:
        sizes = np.where(np.isfinite(limits), np.abs(limits), 0.0)
        exponents = TYPED_DIGITS - 1 - np.floor(np.log10(np.maximum(sizes, TINY)))
        digits = sizes * 10.0**exponents
        computed = (sizes < TINY) | (np.abs(digits - np.rint(digits)) > 4e-15 * digits)
        whole = (sizes == np.rint(sizes)) & (sizes < 2**53)
        return np.where(whole, 0.0, LAST_DIGITS * sizes + computed * self._most * self._units)

    @cached_property
    def _units(self) -> Vector:
        """At most 1. A row or column in tiny units has as much less play."""
        A, m = self.model.A, self._rows
        row, column = _balance.balance(A.indptr, A.indices, A.data, m, 4)
        units = np.append(1 / row, column)
        limits = (
            np.where(np.abs(side) > 2 * PLAY, side / units, 0) for side in _limits(self.model)
        )
        if typical := _balance.typical(*limits):
            units = np.minimum(units * typical, 1.0)
        else:  # every limit is tiny, and only the coefficients can tell
            units = np.minimum(units, 1.0)
        units[:m][np.bincount(A.indices, A.data != 0, m) == 0] = 1.0
        return units


def _limits(model: Model) -> tuple[Vector, Vector]:
    return np.append(model.row_lower, model.lower), np.append(model.row_upper, model.upper)


def _with_limits(model: Model, lower: Vector, upper: Vector) -> Model:
    m = model.shape[0]
    return model._with(row_lower=lower[:m], row_upper=upper[:m], lower=lower[m:], upper=upper[m:])


def _limits_used(model: Model, farkas: Vector) -> tuple[Vector, Vector]:
    """A proof's multipliers, and the limit that each meets. Noise meets none."""
    z = -(farkas @ model.A)
    z[np.abs(z) <= LAST_DIGITS * (np.abs(farkas) @ abs(model.A))] = 0
    multipliers = np.append(farkas, z)
    limits = np.where(multipliers > 0, *_limits(model))
    used = np.isfinite(limits) & (multipliers != 0)
    return np.where(used, multipliers, 0.0), np.where(used, limits, 0.0)


def _parts_of_proof(model: Model, multipliers: Vector) -> Indices:
    """A label for each limit. Two have the same if their terms cancel each other in some column,
    or do so through other limits. An interior method's proof holds further rows at tiny multiples,
    which this sets apart. The multipliers are given by their sizes."""
    from scipy.sparse.csgraph import connected_components  # seldom needed

    terms = sparse.vstack([abs(model.A), sparse.eye_array(model.shape[1])]) * multipliers[:, None]
    terms = sparse.coo_array(terms)
    large = terms.data > SIGNIFICANT * terms.sum(axis=0)[terms.col]
    edges = terms.row[large], len(multipliers) + terms.col[large]
    graph = sparse.coo_array((terms.data[large], edges), shape=(sum(terms.shape),) * 2)
    return connected_components(graph, directed=False)[1][: len(multipliers)]


def _moved(limits: Vector, move: Vector) -> Vector:
    """By at least one unit in the last place."""
    moved = limits + move
    return np.where((moved == limits) & (move != 0), np.nextafter(limits, move * np.inf), moved)
