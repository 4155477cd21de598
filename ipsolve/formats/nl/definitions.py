"""Substitute defined variables into the rows that use them.

To expand every definition would take n² terms for a chain of n, even if only the last is used.
So each row's multipliers are passed down through the definitions, as in reverse-mode
differentiation, and a definition is expanded only once rows have spent as much on such passes.
"""

from heapq import heapify, heappop, heappush

import numpy as np

from ipsolve.base.arrays import Indices, Vector
from ipsolve.formats.nl.expressions import Affine, Terms, terms_of

# Work is counted in terms copied from an expanded definition.
MAX_WORK = 30_000_000
WORK_PER_TERM = 100  # the limit grows by this for each term in the file
PASS_COST = 20  # of one term in a pass, which runs in Python


class TooLarge(Exception):
    pass


class Definitions:
    """They are numbered on from the columns, so that each uses only lower numbers."""

    def __init__(self, columns: int) -> None:
        self._columns = columns
        self._terms: list[Terms] = []
        self._expanded: dict[int, tuple[Indices, Vector]] = {}
        self._allowed, self._copied, self._passed, self._credit = MAX_WORK, 0, 0, 0

    def add(self, body: Affine) -> Affine:
        """Define a variable, and return what stands for it in an expression."""
        if not body.parts:
            return body
        self._terms.append(terms := terms_of(body))
        self._allowed += WORK_PER_TERM * len(terms)
        return Affine(body.constant, ((1.0, self._columns + len(self._terms) - 1),))

    def substituted(self, terms: Terms) -> tuple[Indices, Vector]:
        """A row's columns and coefficients. Rows should come in the order of their highest
        definition, so that later ones gain from what earlier ones have expanded."""
        self._allowed += WORK_PER_TERM * len(terms)
        before = self._passed
        row = self._in_columns(terms)
        self._credit += self._passed - before
        for index in sorted(j for j in terms if j >= self._columns and j not in self._expanded):
            if self._credit > 0:
                before = self._passed + self._copied
                self._expanded[index] = self._in_columns({index: 1.0})
                self._credit -= self._passed + self._copied - before
        return row

    def _in_columns(self, terms: Terms) -> tuple[Indices, Vector]:
        terms, parts = dict(terms), []
        waiting = [-j for j in terms if j >= self._columns]  # a heap, with the highest first
        heapify(waiting)
        while waiting:
            if not (coefficient := terms.pop(index := -heappop(waiting))):
                continue
            if index in self._expanded:
                columns, values = self._expanded[index]
                parts.append((columns, coefficient * values))
                self._copied += len(columns)
            else:
                for j, value in (body := self._terms[index - self._columns]).items():
                    if j >= self._columns and j not in terms:
                        heappush(waiting, -j)
                    terms[j] = terms.get(j, 0.0) + coefficient * value
                self._passed += PASS_COST * len(body)
            if self._passed + self._copied > self._allowed:
                raise TooLarge(self._allowed)
        parts.append((np.fromiter(terms, np.int32), np.fromiter(terms.values(), float)))
        columns, values = map(np.concatenate, zip(*parts, strict=True))
        columns, places = np.unique(columns, return_inverse=True)
        sums = np.asarray(np.bincount(places, values), float)
        return columns[sums != 0], sums[sums != 0]
