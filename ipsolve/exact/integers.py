"""Vectors and sparse matrices of integers of any size, and fractions over one denominator."""

import math
from collections.abc import Sequence
from fractions import Fraction
from numbers import Rational
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ipsolve.base.arrays import Vector

try:
    from gmpy2 import gcd, mpq, mpz
except ImportError:  # the extra `exact` only makes long numbers quicker
    gcd, mpq, mpz = math.gcd, Fraction, int

Integers = NDArray[np.object_]
LARGEST = int(np.finfo(float).max)
__all__ = ["Integers", "Matrix", "Ratios", "bits", "mpq", "mpz", "quotients", "zeros"]


def zeros(size: int) -> Integers:
    return np.zeros(size, object)


def bits(values: Integers) -> int:
    return int(np.abs(values).max(initial=0).bit_length())


def quotients(
    values: Integers, denominator: int, doublings: int = 0, most: int = 10**300
) -> Vector:
    """values · 2^doublings / denominator, as doubles of at `most` this size."""
    over, under = 1 << max(doublings, 0), int(denominator) << max(-doublings, 0)
    most *= under
    return np.array([max(-most, min(int(value) * over, most)) / under for value in values], float)


class Matrix:
    """A sparse matrix of integers, held by rows."""

    def __init__(self, rows: np.ndarray, columns: np.ndarray, values: Integers, height: int):
        order = np.argsort(rows, kind="stable")
        self.rows, self.columns, self.values = rows[order], columns[order], values[order]
        self.height = height
        self._starts = np.flatnonzero(np.diff(self.rows, prepend=-1))
        self._filled = self.rows[self._starts]

    def __matmul__(self, vector: Integers) -> Integers:
        product = zeros(self.height)
        if len(self.values):
            terms = self.values * vector[self.columns]
            product[self._filled] = np.add.reduceat(terms, self._starts)
        return product


@Rational.register
class _LowestTerms(NamedTuple):
    """`Fraction` takes this as it is, where it would reduce two integers again, and slowly."""

    numerator: int
    denominator: int


class Ratios(Sequence[Fraction]):
    """Reducing a long fraction costs more than finding it, so that waits until it is asked for."""

    def __init__(self, numerators: Integers, denominator: int = 1) -> None:
        self.numerators, self.denominator = numerators, denominator

    def __len__(self) -> int:
        return len(self.numerators)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return list(Ratios(self.numerators[index], self.denominator))
        common = gcd(self.numerators[index], self.denominator)
        terms: Any = _LowestTerms(
            int(self.numerators[index] // common), int(self.denominator // common)
        )
        return Fraction(terms)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    def __repr__(self) -> str:
        return repr(list(self))

    def rounded(self) -> Vector:
        return quotients(self.numerators, self.denominator, most=LARGEST)

    @property
    def overflows(self) -> bool:
        return bool(np.abs(self.numerators).max(initial=0) > LARGEST * self.denominator)
