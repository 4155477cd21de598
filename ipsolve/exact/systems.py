"""Solve a square system of integers exactly.

A floating-point factor gives some forty bits of the solution at a time, from the exact residual of
those before (Wan, 2006). Continued fractions then recover the solution from enough of its bits.
Where doubles are of no use, Gaussian elimination in fractions takes over.
"""

import math
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ipsolve.base.arrays import Vector, largest
from ipsolve.base.lazy import cached_property
from ipsolve.exact.integers import Integers, Matrix, bits, mpq, mpz, zeros
from ipsolve.linalg.lu._markowitz import rank

Spend = Callable[[float], None]  # takes work, in about nanoseconds, and may raise
Solution = tuple[Integers, int]  # numerators, and their positive denominator
DIGIT, LEAST_GAIN = 52, 4  # bits
CONFIDENCE = 10  # bits of a denominator to spare, so that a fraction rarely fits by chance


class Singular(Exception):
    def __init__(self, rows: list[int], columns: list[int]) -> None:
        self.rows, self.columns = rows, columns  # those left with no pivot


class System:
    """B x = b and Bᵀ x = b, where B / `unit` is about `rounded`, which lists B's entries."""

    def __init__(
        self, B: Matrix, rounded: Vector, unit: int, spend: Spend, most_places: float = math.inf
    ) -> None:
        """A solution that needs more binary places than `most_places` is cut short."""
        self._most_places = most_places
        self._B, self._unit, self._spend, self._factor = B, unit, spend, None
        self._scale = np.full(B.height, 1e-300)
        np.maximum.at(self._scale, B.rows, np.abs(rounded))
        entries = rounded / self._scale[B.rows], (B.rows, B.columns)
        scaled = sparse.csc_array(entries, shape=(B.height, B.height))
        pattern = scaled.indptr.astype(np.int32), scaled.indices.astype(np.int32)
        if rank(*pattern, scaled.data, B.height, 1e-100) == B.height > 0:  # else SuperLU may crash
            with suppress(RuntimeError):  # singular in doubles
                self._factor = splu(scaled)

    @cached_property
    def _transposed(self) -> Matrix:
        return Matrix(self._B.columns, self._B.rows, self._B.values, self._B.height)

    def solve(self, b: Integers, transposed: bool = False) -> Solution:
        B = self._transposed if transposed else self._B
        if not b.any():
            return b, 1
        lifted = self._lifted(B, b, transposed) if self._factor else None
        return lifted or _eliminated(B, b, self._spend)

    def unpivoted(self) -> tuple[list[int], list[int]]:
        """The rows and columns without which B is not singular."""
        try:
            _eliminated(self._B, zeros(self._B.height), self._spend)
        except Singular as singular:
            return singular.rows, singular.columns
        return [], []

    def _approximate(self, r: Integers, transposed: bool) -> tuple[Vector, int]:
        """About B⁻¹r, as doubles and a power of two."""
        assert self._factor
        power = max(bits(r) - self._unit.bit_length() - 200, 0)
        rhs = (r / (self._unit << power)).astype(float)
        if transposed:
            return self._factor.solve(rhs, "T") / self._scale, power
        return self._factor.solve(rhs / self._scale), power

    def _lifted(self, B: Matrix, b: Integers, transposed: bool) -> Solution | None:
        """Throughout, x · 2^places = (the digits so far) + B⁻¹r."""
        digits: list[tuple[int, Integers]] = []
        r, places, size = b, 0, sys.maxsize
        weights = np.random.default_rng(0).integers(1, 500, B.height).astype(object)
        probe, next_try = mpz(0), 80  # a mix of all of x, which tells when the digits suffice
        enough = 2 * B.height * (bits(B.values) + B.height.bit_length()) + bits(b) + 500  # Hadamard
        while places < 2 * enough:
            self._spend(50_000 + 150 * len(B.values) + 600 * B.height)
            if not r.any() or places > self._most_places:
                return _joined(digits)[1], mpz(1) << places
            v, power = self._approximate(r, transposed)
            expected, size = size, math.frexp(largest(v))[1] + power
            if not (np.isfinite(v).all() and v.any() and size <= expected - LEAST_GAIN):
                return None
            if places >= next_try:
                next_try, error = places * 13 // 10, max(size, 0) + 2
                denominator = _denominator(probe, places, error + (500 * B.height).bit_length())
                exact = denominator and _recovered(_joined(digits)[1], places, error, denominator)
                if exact and (B @ exact[0] == b * exact[1]).all():
                    return exact
            shift = DIGIT - size
            digit = np.rint(np.ldexp(v, shift + power)).astype(np.int64).astype(object)
            if shift < 0:
                digit, shift = digit << -shift, 0
            r, size = (r << shift) - B @ digit, size + shift
            probe, places = (probe << shift) + weights @ digit, places + shift
            digits.append((shift, digit))
        return None


def _joined(digits: list[tuple[int, Integers]]) -> tuple[int, Integers]:
    """By halves, since one digit after another would take quadratic time."""
    if len(digits) == 1:
        return digits[0]
    half = len(digits) // 2
    (first, high), (second, low) = _joined(digits[:half]), _joined(digits[half:])
    return first + second, (high << second) + low


def _denominator(value: int, places: int, error: int) -> int | None:
    """Of the short fraction within 2^error / 2^places of value / 2^places, if there is one."""
    most = (places - error) // 2 - CONFIDENCE
    above, below = mpz(1) << places, value % (mpz(1) << places)
    before, denominator = mpz(0), mpz(1)
    while denominator.bit_length() <= most:
        if below.bit_length() <= denominator.bit_length() + error:
            return denominator
        quotient, remainder = divmod(above, below)
        above, below = below, remainder
        before, denominator = denominator, before + quotient * denominator
    return None


def _recovered(values: Integers, places: int, error: int, denominator: int) -> Solution | None:
    """The denominator may still lack a factor or two."""
    while True:
        noise = error + denominator.bit_length()
        unneeded = max(places - noise - 64, 0)
        scaled, point = (values >> unneeded) * denominator, places - unneeded
        numerators = (scaled + (mpz(1) << point - 1)) >> point
        off = np.abs(scaled - (numerators << point))
        if bits(off) <= noise + 2:
            return numerators, denominator
        factor = _denominator(values[off.argmax()] * denominator, places, noise)
        if not factor or factor == 1:
            return None
        denominator *= factor


def _eliminated(B: Matrix, b: Integers, spend: Spend) -> Solution:
    """The shortest row gives each pivot, in its shortest column."""
    rows: dict[int, dict[int, Any]] = {i: {} for i in range(B.height)}
    holders: dict[int, set[int]] = {j: set() for j in range(B.height)}
    for i, j, value in zip(B.rows.tolist(), B.columns.tolist(), B.values, strict=True):
        rows[i][j] = mpq(value)
        holders[j].add(i)
    rhs, steps, empty = list(map(mpq, b)), [], []
    while rows:
        spend(100 * len(rows))
        i = min(rows, key=lambda i: len(rows[i]))
        if not (row := rows.pop(i)):
            empty.append(i)
            continue
        for j in row:
            holders[j].remove(i)
        j = min(row, key=lambda j: len(holders[j]))
        pivot = row.pop(j)
        for other in holders.pop(j):
            target, factor = rows[other], rows[other].pop(j) / pivot
            spend((1 + len(row)) * (1500 + 20 * factor.denominator.bit_length()))
            rhs[other] -= factor * rhs[i]
            for k, value in row.items():
                target[k] = target.get(k, 0) - factor * value
                holders[k].add(other)
                if not target[k]:
                    del target[k]
                    holders[k].remove(other)
        steps.append((i, j, pivot, row))
    if empty:
        raise Singular(empty, list(holders))
    x = zeros(B.height)
    for i, j, pivot, row in reversed(steps):
        spend((1 + len(row)) * (1500 + 20 * rhs[i].denominator.bit_length()))
        x[j] = (rhs[i] - sum(value * x[k] for k, value in row.items())) / pivot
    denominator = math.lcm(*{int(value.denominator) for value in x})
    return np.array([int(value * denominator) for value in x], object), denominator
