"""The KKT system as the methods see it: any backend, with iterative refinement around it."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ipsolve.base.arrays import Indices, Vector, largest, size_range
from ipsolve.linalg._products import Products
from ipsolve.linalg.kkt.backend import Backend, RightHandSide, Solution
from ipsolve.linalg.kkt.gmres import gmres
from ipsolve.runtime import blas
from ipsolve.runtime.machine import fits_in_memory

GMRES_STEPS = 6  # with one set of factors. More would resolve rounding, and blow u up
RESTART_SIZE = 100_000  # columns, from which GMRES restarts every two steps, to save memory
MOST_FACTORS = 3
WEIGHT_CAP = 1e-6  # of the last factor's largest weight, for each further factor
SHORTFALL = 100  # times the accuracy asked for: such an error calls for a further factor
SINGLE_RANGE = 1e20  # single precision needs the weights within this factor of 1
PROBE_ERROR = 1e-2  # of a trial right-hand side: the most that single precision may leave
KEPT_ACCURACY = 1e-10  # of u and c: what the equations of the kept columns may miss
NO_COLUMNS = np.zeros(0, np.int32)


class System:
    """For weights D = diag(d) ≥ 0 and a dual regularisation δ ≥ 0, finds s and u in the KKT system

        [ −D⁻¹  Aᵀ ] [ s ]   [ c ]
        [  A    δI ] [ u ] = [ r ]        that is,  (A D Aᵀ + δI) u = A D c + r,  s = −D (c − Aᵀu).

    Dependent rows are allowed. Where they contradict each other, u is huge along the proof of it.

    Refinement has three stages: GMRES, then double precision in place of single, then *further
    factors*. Once the weights lie 1e14 apart, the large ones drown the small in a factor, and
    A s = r fails just where only the small can meet it. A further factor has the large weights
    capped, and solves for the error that the first has left. This splits the weights into layers,
    as in the layered least squares of Vavasis and Ye (1996).
    """

    def __init__(
        self,
        products: Products,
        new_backend: Callable[[], Backend],
        kept: Indices = NO_COLUMNS,
        most_factors: int = MOST_FACTORS,
    ) -> None:
        """`new_backend` makes the backend of each factor. It solves for s at the `kept` columns,
        and derives the rest from u. With no factors at all, nothing is refined."""
        self.products, self._new_backend = products, new_backend
        self._kept, self._most_factors = kept, most_factors
        self._backends = [new_backend()]
        self._stiffening: list[Vector] = []  # by which each further factor in use raises D⁻¹
        self._factors_needed = 1
        self.is_factorised = False
        self._weights: Vector = np.zeros(0)
        self._no_residual = np.zeros(products.shape[0])
        self.cost = self._backends[0].cost
        self.is_single = self.cost.single_saving > 0
        self.error = 0.0  # that the last refinement left
        self.factorizations = 0

    @property
    def work(self) -> float:
        return sum(backend.work for backend in self._backends)

    @property
    def is_ill_conditioned(self) -> bool:
        """Whether one factor has proved too few."""
        return self._factors_needed > 1

    def factor(self, weights: Vector, regularisation: Vector | float = 0.0) -> None:
        if len(weights) != self.products.shape[1]:
            raise ValueError(f"{len(weights)} weights for {self.products.shape[1]} columns")
        if self._most_factors:
            blas.require_room(self.products.pool.size)
        self._weights, self._regularisation, self._stiffening = weights, regularisation, []
        self._delta = regularisation if isinstance(regularisation, np.ndarray) else None
        if self._delta is None and regularisation:
            self._delta = self._no_residual + regularisation
        if self.is_single:
            self.is_single = bool(1 / SINGLE_RANGE < weights.min() <= weights.max() < SINGLE_RANGE)
        self.is_factorised = False  # should this be interrupted
        self._factor(0, weights)
        self.is_factorised = True
        if self.is_single and not self._passes_probe():
            self._go_on_in_double()
        while 1 + len(self._stiffening) < self._factors_needed and self._add_factor():
            pass

    def solve(self, c: Vector | None, r: Vector | None, accuracy: float | None = None) -> Solution:
        """Returns s and u. None stands for zeros. With an `accuracy`, the answer is refined."""
        c, r = self._right_hand_side(c, r)
        [solution] = self._solve([(c, r)], accuracy)
        return solution if accuracy is None else self.refine(*solution, c, r, accuracy) or solution

    def solve_all(self, rhs: Sequence[tuple[Vector | None, Vector | None]]) -> list[Solution]:
        """For several right-hand sides, which share their passes over the factor. Not refined."""
        return self._solve([self._right_hand_side(c, r) for c, r in rhs])

    def refine(
        self,
        s: Vector,
        u: Vector,
        c: Vector | None,
        r: Vector,
        accuracy: float,
        harmless: float = 0,
    ) -> Solution | None:
        """Improve s and u until ‖r − A s − δu‖∞ ≤ accuracy, or as far as rounding allows. Returns
        None if they stay as they are. A `harmless` error is not worth a further factor."""
        refined = None
        while self._most_factors:
            try:
                better, error = self._by_gmres(refined or (s, u), c, r, accuracy)
            except MemoryError:  # the method can go on without refinement
                better, error, harmless = None, math.inf, math.inf
            refined, self.error = better or refined, error
            if self.is_single and not error <= accuracy:
                self._go_on_in_double()
            elif error > max(SHORTFALL * accuracy, harmless) and self._add_factor():
                self._factors_needed = 1 + len(self._stiffening)
            else:
                break
        return refined

    def history(self) -> dict[str, Any]:
        """The numbers by which earlier factorisations affect the next, for a checkpoint."""
        pivots = dict.fromkeys(map(str, range(MOST_FACTORS)))
        pivots |= {str(k): getattr(b, "least_pivot", None) for k, b in enumerate(self._backends)}
        return {"is_single": self.is_single, "factors": self._factors_needed, "pivots": pivots}

    def take_history(self, history: dict[str, Any]) -> None:
        self.is_single, self._factors_needed = bool(history["is_single"]), int(history["factors"])
        for level in range(self._most_factors):
            if pivot := history["pivots"].get(str(level)):
                if level == len(self._backends) and fits_in_memory(self.cost.bytes):
                    self._backends.append(self._new_backend())
                if level < len(self._backends):
                    vars(self._backends[level]).update(least_pivot=pivot)

    def release(self) -> None:
        """Free the factors' memory until the next factorisation."""
        self._backends, self._stiffening, self._weights = [], [], np.zeros(0)
        self.is_factorised = False

    def _factor(self, level: int, weights: Vector) -> None:
        if level == len(self._backends):
            self._backends.append(self._new_backend())
        self._backends[level].factor(weights, self._regularisation, self.is_single)
        self.factorizations += 1

    def _passes_probe(self) -> bool:
        """Dependent rows can ruin a factor in single precision, and most solves are not refined."""
        probe = np.random.default_rng(0).uniform(-1, 1, len(self._weights))
        r = self.products.weighted(self._weights, probe, self._no_residual)
        error = self.products.errors(*self.solve(None, r), r, self._delta)
        return largest(error) <= PROBE_ERROR * largest(r)

    def _go_on_in_double(self) -> None:
        self.is_single = False
        self.factor(self._weights, self._regularisation)

    def _add_factor(self) -> bool:
        level, (low, high) = 1 + len(self._stiffening), size_range(self._weights)
        cap = high * WEIGHT_CAP**level
        if level == self._most_factors or not cap > low:
            return False
        if level == len(self._backends) and not fits_in_memory(self.cost.bytes):
            return False
        self._factor(level, np.minimum(self._weights, cap))
        self._stiffening.append(1 / cap - 1 / np.clip(self._weights, cap, cap / WEIGHT_CAP))
        return True

    def _right_hand_side(self, c: Vector | None, r: Vector | None) -> RightHandSide:
        """A backend would take a short c for the kept columns', which only refinement gives."""
        if c is not None and len(c) != self.products.shape[1]:
            raise ValueError(f"{len(c)} costs for {self.products.shape[1]} columns")
        return c, self._no_residual if r is None else r

    def _solve(self, rhs: list[RightHandSide], accuracy: float | None = None) -> list[Solution]:
        if not self.is_factorised:
            raise ValueError("the system must be factorised before it is solved")
        solutions = self._backends[0].solve(rhs, accuracy)
        if self._stiffening:
            self._correct(solutions, [r for _, r in rhs])
        return solutions

    def _correct(self, solutions: list[Solution], residuals: list[Vector]) -> None:
        """By the further factors, in place."""
        moves = []
        for backend in self._backends[1 : 1 + len(self._stiffening)]:
            pairs = zip(solutions, residuals, strict=True)
            errors = [(None, self.products.errors(s, u, r, self._delta)) for (s, u), r in pairs]
            moves.append(backend.solve(errors))
            for (s, u), (ds, du) in zip(solutions, moves[-1], strict=True):
                s += ds
                u += du
        # Capped weights price their columns' moves too high. Each earlier factor takes that back.
        costs = moved = [np.zeros(len(self._weights))] * len(solutions)
        for level, stiffening in reversed(list(enumerate(self._stiffening))):
            moved = [total + ds for total, (ds, _) in zip(moved, moves[level], strict=True)]
            costs = [c - stiffening * ds for c, ds in zip(costs, moved, strict=True)]
            changes = self._backends[level].solve([(c, self._no_residual) for c in costs])
            for k, ((s, u), (ds, du)) in enumerate(zip(solutions, changes, strict=True)):
                s += np.where(stiffening > 0, 0.0, ds)  # the capped columns would only add noise
                u += du
                if level:
                    costs[k] = self.products.reduced(costs[k], du)

    def _by_gmres(
        self, solution: Solution, c: Vector | None, r: Vector, accuracy: float
    ) -> tuple[Solution | None, float]:
        """A better solution, if one is needed and found, and the error that is left.

        It works on the whole KKT system, which undoes the factor's own regularisation. It corrects
        s itself: computing that from u again would bring the rounding errors back."""
        (s, u), kept, products = solution, self._kept, self.products
        # In this unit the kept columns' equations are held to the same accuracy as the rows'.
        size = largest(u) + (0.0 if c is None else largest(c.take(kept))) if len(kept) else 0.0
        unit = accuracy / (KEPT_ACCURACY * size + 1e-100)

        def errors(of: Solution, c: Vector | None = None, r: Vector = self._no_residual) -> Vector:
            return products.errors(*of, r, self._delta, c, self._weights, kept, unit)

        def precondition(error: Vector) -> Solution:
            c_kept = error[len(u) :] / unit if len(kept) else None
            return self._solve([(c_kept, error[: len(u)])])[0]

        error = errors(solution, c, r)
        better, size = None, largest(error)
        # Restarts lose accuracy, which a system that needs further factors cannot spare.
        restarts = len(s) >= RESTART_SIZE and not (self.is_ill_conditioned or self._stiffening)
        for steps in (2,) * (GMRES_STEPS // 2) if restarts else (GMRES_STEPS,):
            if not size > accuracy:
                break
            s, u = self._moved(s, u, gmres(error, precondition, errors, accuracy, steps))
            error = errors((s, u), c, r)
            if largest(error) < size:
                better, size = (s, u), largest(error)
        return better, size

    def _moved(self, s: Vector, u: Vector, moves: list[tuple[float, Solution]]) -> Solution:
        while moves:  # each is freed as soon as it is added
            weight, (ds, du) = moves.pop()
            s, u = self.products.mixed(1, s, weight, ds), self.products.mixed(1, u, weight, du)
        return s, u
