"""What a model's numbers mean exactly: each is the shortest decimal that gives its double."""

import math
from collections.abc import Sequence
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import Any

import numpy as np

from ipsolve.base.arrays import Vector
from ipsolve.model import INFINITE_BOUND, Model


class Decimals:
    """The model in integers: A over `unit`, c over `cost_unit`, and all bounds over `bound_unit`.
    An infinite bound is a zero here."""

    def __init__(self, model: Model) -> None:
        A, (m, n) = model.A, model.shape
        self.rows, self.columns = A.indices, np.repeat(np.arange(n), np.diff(A.indptr))
        self.values, self.unit = _integers(A.data)
        self.c, self.cost_unit = _integers(model.c)
        bounds = np.concatenate([model.row_lower, model.row_upper, model.lower, model.upper])
        integers, self.bound_unit = _integers(np.nan_to_num(bounds, posinf=0, neginf=0), model)
        parts = np.split(integers, [m, 2 * m, 2 * m + n])
        self.row_lower, self.row_upper, self.lower, self.upper = parts
        self.offset = decimal(model.offset)

    def activities(self, x: Any) -> Any:
        """A x for integers x, over `unit`."""
        sums = np.zeros(len(self.row_lower), object)
        np.add.at(sums, self.rows, self.values * x[self.columns])
        return sums


def decimal(value: float) -> Fraction:
    return Fraction(Decimal(repr(value)))


def enclosures(model: Model, x: Sequence[Fraction] | Vector) -> tuple[Vector, Vector]:
    """For each row's activity and then each column's value, the nearest doubles whose decimals
    lie at or below it, and at or above it."""
    data, (numerators, denominator) = Decimals(model), over_one_denominator(list(x))
    sums = data.activities(numerators)
    values = [*(Fraction(total, denominator * data.unit) for total in sums), *x]
    low, high = [_floor(value) for value in values], [-_floor(-value) for value in values]
    return np.array(low), np.array(high) + 0.0


def _floor(value: Fraction) -> float:
    nearest = float(value)
    return nearest if decimal(nearest) <= value else math.nextafter(nearest, -math.inf)


def over_one_denominator(fractions: Sequence[Fraction]) -> tuple[Any, int]:
    denominator = math.lcm(*{fraction.denominator for fraction in fractions})
    numerators = [each.numerator * (denominator // each.denominator) for each in fractions]
    return np.array(numerators, object), denominator


def about_lost_digits(model: Model) -> str | None:
    """A warning, if the model was given a number that its double does not stand for."""
    if model._rounded:
        return f"{model._rounded}, as no double keeps it; other numbers may be too"
    file, lines, texts = model._source.file, model._source.long_lines, model._source.long_numbers
    for line, text in zip(lines, texts.lower().replace("d", "e").split(), strict=True):
        value = float(text)
        try:
            is_kept = Decimal(text) == Decimal(repr(value)) or abs(value) >= INFINITE_BOUND
        except InvalidOperation:  # an exponent of twenty digits
            is_kept = False
        if not is_kept:
            return (
                f"{file}:{line}: {text[:40]} has more digits than a double keeps, and is taken as "
                f"{value!r}; other numbers may be too"
            )
    return None


def _integers(values: Vector, ranged: Model | None = None) -> tuple[Any, int]:
    """Numerators and their denominator. With `ranged`, the values begin with its rows' bounds."""
    distinct, places = np.unique(values, return_inverse=True)
    fractions = list(map(decimal, distinct.tolist()))
    if ranged and (ranges := ranged._source.ranges):
        for i, name in enumerate(ranged.row_names):
            rhs, width = ranges.get(name, (0.0, 0.0))
            place = i + ranged.shape[0] if width > 0 else i
            if width and values[place] == rhs + width:  # else the bound was changed since
                places[place] = len(fractions)
                fractions.append(decimal(rhs) + decimal(width))
    numerators, denominator = over_one_denominator(fractions)
    return numerators[places], denominator
