"""The working set of sifting: the few columns that are active, or could soon be.

Every other column rests at its feasible value nearest zero. That is where the paper's formula
leaves it for as long as its reduced cost keeps the right sign, which one pass over A verifies.
"""

from typing import NamedTuple

import numpy as np

from ipsolve.base.arrays import Vector
from ipsolve.blocks import Block, Blocks, joined, pick, whole
from ipsolve.check.checker import assess
from ipsolve.methods.newton._passes import price_block
from ipsolve.model import Model, resting_point, sense_of

SAMPLE_PER_ROW, SAMPLE_EXTRA = 6, 3000  # columns in the first working set
CANDIDATES_PER_ROW, CANDIDATES_EXTRA = 3, 1000  # columns that one pricing pass may offer
NEAR_TIE = 1e-7  # a column this near to y, relative to y's size, may move between optima


class Candidates(NamedTuple):
    """Resting columns that y would move. A score is a signed squared distance; lowest is best."""

    scores: Vector
    columns: np.ndarray
    # The best overall tend to point the same way, so each row and sign also has its own best.
    row_best_scores: Vector
    row_best: np.ndarray
    worst: float  # the largest relative reduced cost of the wrong sign
    wanted: int
    complete_to: float  # no column that is left out scores lower

    def merged(self, other: "Candidates") -> "Candidates":
        scores = np.append(self.scores, other.scores)
        columns = np.append(self.columns, other.columns)
        best, others = np.split(np.argsort(scores, kind="stable"), [self.wanted])
        beaten = other.row_best_scores < self.row_best_scores
        return Candidates(
            scores[best],
            columns[best],
            np.where(beaten, other.row_best_scores, self.row_best_scores),
            np.where(beaten, other.row_best, self.row_best),
            max(self.worst, other.worst),
            self.wanted,
            min(self.complete_to, other.complete_to, *scores[others[:1]]),
        )


class WorkingSet:
    """`model` is the whole one cut down to `columns`, less the resting columns' activity."""

    model: Model

    def __init__(self, full: Model, blocks: Blocks) -> None:
        self._full, self._blocks = full, blocks
        # Tiny costs are magnified, lest every reduced cost pass for noise.
        cost_unit = min(max(full.c.max(initial=0), -full.c.min(initial=0)), 1.0) or 1.0
        self._sense = sense_of(full) / cost_unit
        rows, columns = full.shape
        # No resting column can move while y is within this squared distance of the centre.
        self._centre, self._clearance = np.zeros(rows), 0.0
        self._resting = None
        if full.lower.max(initial=0) > 0 or full.upper.min(initial=0) < 0:
            self._resting = assess(full, resting_point(full), np.zeros(rows), blocks)
        # A fair sample points every way, so it can meet b, and it keeps y from running off.
        size = min(columns, SAMPLE_PER_ROW * rows + SAMPLE_EXTRA)
        self.columns = np.zeros(0, np.int64)
        self._add(np.random.default_rng(0).choice(columns, size, replace=False))

    def spread(self, x: Vector) -> Vector:
        """A point of `model`, on the whole one."""
        full = self._resting.x.copy() if self._resting else np.zeros(len(self._full.c))
        full[self.columns] = x
        return full

    def extend(self, y: Vector, noise: float, farkas: bool = False) -> bool:
        """Add columns if the duals y, or a Farkas vector, leave any with the wrong sign."""
        u = y if farkas else self._sense * y
        if not farkas and (u - self._centre) @ (u - self._centre) < self._clearance:
            return False
        priced, wanted = self._price_all(u, 0.0 if farkas else self._sense), 0
        if priced.worst > noise:  # those that y nearly moves come along, since y will change
            wanted = 3 * int(np.count_nonzero(priced.scores < 0)) + CANDIDATES_EXTRA
            self._add(np.append(priced.columns[:wanted], priced.row_best[priced.row_best >= 0]))
        if not farkas:
            self._centre = u
            self._clearance = min([priced.complete_to, *priced.scores[wanted : wanted + 1]])
        return bool(wanted)

    def add_ties(self, y: Vector) -> None:
        """Add every column that the optimal y leaves free to move."""
        radius = (NEAR_TIE * (1 + np.linalg.norm(self._sense * y))) ** 2
        while True:
            priced = self._price_all(self._sense * y, self._sense)
            if not (priced.scores <= radius).any():
                return
            self._add(priced.columns[priced.scores <= radius])

    def _price_all(self, y: Vector, sense: float) -> Candidates:
        rows, columns = self._full.shape
        # The count grows with the set, so that a model with many active columns needs few passes.
        count = max(CANDIDATES_PER_ROW * rows + CANDIDATES_EXTRA, len(self.columns) // 4)
        arguments = y, sense, np.sort(self.columns), count, 10 * count / columns
        return self._blocks.fold(_price, Candidates.merged, *arguments)

    def _add(self, columns: np.ndarray) -> None:
        full, columns = self._full, np.unique(columns)
        parts = [whole(self.model)] if len(self.columns) else []
        A = joined(parts + self._blocks.fold(pick, list.__add__, columns), full.shape[0])
        self.columns = np.append(self.columns, columns)
        c, lower, upper = (part[self.columns] for part in (full.c, full.lower, full.upper))
        taken, offset = np.zeros(full.shape[0]), full.offset
        if self._resting:
            rest = self._resting.x[self.columns]
            taken = self._resting.activities - A @ rest
            offset = self._resting.objective - float(c @ rest)
        rows = full.row_lower - taken, full.row_upper - taken
        self.model = Model(c, A, *rows, lower, upper, full.maximize, offset)


def _price(
    block: Block, y: Vector, sense: float, skipped: np.ndarray, count: int, fraction: float
) -> Candidates:
    """A block offers at most a `fraction` of its columns: keeping more in order would be slow."""
    own = skipped[block.own(skipped)]
    quota = min(count, int(fraction * len(block.c)) + 100)
    priced = price_block(block, sense, y, own, quota)
    return Candidates(*priced, count, priced[0][-1] if len(priced[0]) == quota else np.inf)
