"""The interface to the linear algebra, and the refinement that every implementation shares."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import sparse

from ipsolve.arrays import Indices, Vector, largest, size_range
from ipsolve.lazy import cached_property
from ipsolve.linalg import blas
from ipsolve.linalg._products import Products
from ipsolve.linalg._team import Team
from ipsolve.linalg.gmres import gmres
from ipsolve.linalg.machine import fits_in_memory

Pair = tuple[Vector, Vector]
Solve = Callable[[list[Pair]], list[Pair]]  # from up to three (c, r) to their (s, u)

STEPS = 6  # of GMRES, with one set of factors. More would resolve rounding, and blow u up
CAP, MOST_FACTORS = 1e-6, 3  # each further factor has its weights cut to this share of the last's
SHORTFALL = 100  # times the accuracy asked for: such an error calls for a further factor
PROBE_ERROR = 1e-2  # of the right side
COST_ACCURACY = 1e-10  # of u and c: what the equations of kept columns may miss


class System:
    """For weights D = diag(d) ≥ 0 and shifts δ ≥ 0, finds the direction s and multipliers u of

        [ −D⁻¹  Aᵀ ] [ s ]   [ c ]
        [  A    δI ] [ u ] = [ r ]        that is,  (A D Aᵀ + δI) u = A D c + r,  s = −D (c − Aᵀu).

    Dependent rows are allowed. Where they contradict each other, u is huge along the proof of it.

    Once the weights lie 1e14 apart, the large ones drown the small in a factor, and A s = r fails
    just where only the small can meet it. Then a second factor, with the large weights cut, takes
    what the first has left. That is so little that it does not matter how the large ones share it.
    """

    effort: float  # of one factorisation, counted in solves
    seconds: float  # an estimate, for a factorisation and four solves
    entries, bytes = 0, 0.0  # of a factor
    is_single = False  # the factor's precision, until refinement needs more
    kept: Indices = np.zeros(0, np.int32)  # columns whose s is solved for, and not derived from u

    def __init__(
        self, A: sparse.csc_array, team: Team | None = None, by_rows: sparse.csr_array | None = None
    ) -> None:
        self.team = team or Team(1)
        self.by_rows = by_rows if self.team.size > 1 else None
        self.products = Products(A, self.team, self.by_rows)
        self.factorizations, self.solves = 0, 0.0
        self.error = 0.0  # what the last refinement left
        self._no_cost, self._no_residual = np.zeros(A.shape[1]), np.zeros(A.shape[0])
        self._factors: list[Solve] = []
        self._needed = 1

    @property
    def seconds_spent(self) -> float:
        """By the counts, and no clock."""
        return self.seconds * (self.factorizations * self.effort + self.solves) / (self.effort + 4)

    @property
    def is_strained(self) -> bool:
        """Whether one factor has proved too few."""
        return self._needed > 1

    @property
    def description(self) -> str:
        size = f"{self.entries / 1e6:.1f} million entries, in {self.bytes / 1e6:,.0f} MB"
        return f"the factor has {size}, on {self.team.size} thread{'s' * (self.team.size > 1)}"

    def factor(self, weights: Vector, shift: Vector | float = 0.0) -> None:
        blas.require_room(self.team.size)
        self._take(weights, shift)
        self._factors = [self._factor(weights, shift, 0)]
        self._stiffening: list[Vector] = []  # by which each further factor raises D⁻¹
        self.factorizations += 1
        if self.is_single and not self._passes_probe():
            self._go_on_in_double()
        while len(self._factors) < self._needed and self._add_factor():
            pass

    def solve(
        self,
        c: Vector | None,
        r: Vector | None,
        accuracy: float | None = None,
        harmless: float = 0.0,
    ) -> tuple[Vector, Vector]:
        """Return (s, u). None stands for zeros; with an `accuracy`, the answer is refined."""
        c, r = self._or_zeros(c, r)
        s, u = self._solve(c, r)
        return (s, u) if accuracy is None else self.refine(s, u, c, r, accuracy, harmless)

    def solve_all(self, sides: Sequence[tuple[Vector | None, Vector | None]]) -> list[Pair]:
        """Up to three, unrefined, in one pass over the factor."""
        return self._solve_all([self._or_zeros(c, r) for c, r in sides]) if sides else []

    def refine(
        self, s: Vector, u: Vector, c: Vector, r: Vector, accuracy: float, harmless: float = 0.0
    ) -> tuple[Vector, Vector]:
        """Improve (s, u) until ‖r − A s − δu‖∞ ≤ accuracy, or as far as rounding allows.
        A `harmless` error is not worth a further factor."""
        while True:
            s, u = self._by_gmres(s, u, c, r, accuracy)
            if self.is_single and not self.error <= accuracy:
                self._go_on_in_double()
                continue
            if not (self.error > max(SHORTFALL * accuracy, harmless) and self._add_factor()):
                return s, u
            self._needed = len(self._factors)

    def release(self) -> None:
        """The factors' memory, if that is easy to take again at the next factorisation."""
        self._factors = []

    def _passes_probe(self) -> bool:
        """Dependent rows can ruin a factor of few digits, and most solves are never refined."""
        r = self.products.weighted(self._weights, self._probe, self._no_residual)
        return largest(self._error(*self._solve(self._no_cost, r), r)) <= PROBE_ERROR * largest(r)

    @cached_property
    def _probe(self) -> Vector:
        return np.random.default_rng(0).uniform(-1, 1, len(self._no_cost))

    def _go_on_in_double(self) -> None:
        self.is_single = False
        self.factor(self._weights, self._shift)

    def _add_factor(self) -> bool:
        level, (low, high) = len(self._factors), size_range(self._weights)
        if level == MOST_FACTORS or not (cap := high * CAP**level) > low:
            return False
        if level == self._needed and not fits_in_memory(self.bytes):
            return False
        self._factors.append(self._factor(np.minimum(self._weights, cap), self._shift, level))
        self._stiffening.append(np.maximum(1 / cap - 1 / np.clip(self._weights, cap, cap / CAP), 0))
        self.factorizations += 1
        return True

    def _solve(self, c: Vector, r: Vector) -> Pair:
        return self._solve_all([(c, r)])[0]

    def _solve_all(self, sides: list[Pair]) -> list[Pair]:
        self.solves += (2 * len(self._factors) - 1) * (len(sides) + 1) / 2
        return self._by_factors(sides) if len(self._factors) > 1 else self._factors[0](sides)

    def _by_factors(self, sides: list[Pair]) -> list[Pair]:
        no_cost, no_residual, reduced = self._no_cost, self._no_residual, self.products.reduced
        found, moves = [list(pair) for pair in self._factors[0](sides)], []
        for factor in self._factors[1:]:
            errors = (self._error(s, u, r) for (s, u), (_, r) in zip(found, sides, strict=True))
            moves.append(factor([(no_cost, error) for error in errors]))
            for pair, (ds, du) in zip(found, moves[-1], strict=True):
                pair[0] += ds
                pair[1] += du
        # Cut weights price their columns' moves too high. Each earlier factor takes that back.
        costs, moved = [no_cost] * len(sides), [no_cost] * len(sides)
        for level in reversed(range(len(moves))):
            moved = [total + ds for total, (ds, _) in zip(moved, moves[level], strict=True)]
            costs = [c - self._stiffening[level] * ds for c, ds in zip(costs, moved, strict=True)]
            is_uncut = self._stiffening[level] == 0  # these follow u. The others would add noise
            for k, (ds, du) in enumerate(self._factors[level]([(c, no_residual) for c in costs])):
                found[k][0] += is_uncut * ds
                found[k][1] += du
                costs[k] = reduced(costs[k], du) if level else no_cost
        return [(s, u) for s, u in found]

    def _by_gmres(
        self, s: Vector, u: Vector, c: Vector, r: Vector, accuracy: float
    ) -> tuple[Vector, Vector]:
        """On the whole system, which undoes the factor's repaired pivots. It corrects s itself:
        computing that from u again would bring the rounding errors back."""
        kept, m, no_cost, no_residual = self.kept, len(u), self._no_cost, self._no_residual
        # In this unit the kept columns' equations are held to the same accuracy as the rows'.
        size = largest(u) + largest(c.take(kept)) if len(kept) else 0.0
        unit = accuracy / (COST_ACCURACY * size + 1e-100)

        def errors(move: Pair, c: Vector = no_cost, r: Vector = no_residual) -> Vector:
            return self.products.errors(*move, r, self._shifts, c, self._weights, kept, unit)

        def precondition(error: Vector) -> Pair:
            if not len(kept):
                return self._solve(no_cost, error)
            cost = np.zeros(len(s))
            cost.put(kept, error[m:] / unit)
            return self._solve(cost, error[:m])

        error = errors((s, u), c, r)
        self.error = largest(error)
        if self.error > accuracy:
            refined, mixed = (s, u), self.products.mixed
            for share, (ds, du) in gmres(error, precondition, errors, accuracy, STEPS):
                refined = mixed(1, refined[0], share, ds), mixed(1, refined[1], share, du)
            if (size := largest(errors(refined, c, r))) < self.error:
                (s, u), self.error = refined, size
        return s, u

    def _take(self, weights: Vector, shift: Vector | float) -> None:
        self._weights, self._shift = weights, shift
        is_none = isinstance(shift, float) and not shift
        self._shifts = None if is_none else self._no_residual + shift

    def _or_zeros(self, c: Vector | None, r: Vector | None) -> tuple[Vector, Vector]:
        return self._no_cost if c is None else c, self._no_residual if r is None else r

    def _error(self, s: Vector, u: Vector, r: Vector) -> Vector:
        return self.products.errors(s, u, r, self._shifts)

    def _factor(self, weights: Vector, shift: Vector | float, level: int) -> Solve:
        """It may overwrite the last factor of the same `level`."""
        raise NotImplementedError
