"""The simplex method between runs of pivots: its phases, perturbation and recovery."""

import math
from collections.abc import Generator, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ipsolve.base.arrays import Mask, Vector
from ipsolve.base.lazy import cached_property
from ipsolve.methods.simplex._dual import Dual
from ipsolve.methods.simplex._primal import Primal
from ipsolve.methods.simplex._state import Outcome, State
from ipsolve.model import Model
from ipsolve.prepare.standard import with_unit_columns
from ipsolve.result import AT_UPPER, BASIC, Basis

TOLERANCE, FINEST_TOLERANCE = 1e-9, 1e-13  # of primal and dual feasibility, on the scaled model
PERTURBED_TOLERANCE = 1e-7  # of reduced costs, while the costs are not the true ones anyway
PERTURBATION = 5e-7  # of 1 + the size of a cost or a value
LONG_COLUMN = 5  # times the mean: a longer column is perturbed no more
UNPERTURBED_PIVOTS = 50  # that a start near the optimum gets
FREE_BOX = 1000.0  # in phase one; so wide that a free variable soon enters the basis
SMALLEST_PIVOT, FINEST_PIVOT = 1e-7, 1e-11  # pivot tolerances: at first, and after a refusal
LARGEST_SHIFT = 1e-4  # a violation by which a bound may be shifted
MOST_RUNS = 30  # of dual or primal pivots
MOST_REFUSALS = 100  # of certificates, by the checker


class Stage(NamedTuple):
    """Where the method pauses. If it is asked to go on, it takes its claim as refused."""

    phase: str
    work_left: float = 0.0  # a low estimate
    optimal: bool = False
    farkas: Vector | None = None
    ray: Vector | None = None
    variable: int = -1  # whose row or column the certificate is

    @property
    def claims(self) -> bool:
        return self.optimal or self.farkas is not None or self.ray is not None


def basic_and_high(basis: Basis) -> tuple[Mask, Mask]:
    """Which variables are basic, and which are at their upper bounds. A logical is minus its row's
    activity, so it is at its upper bound unless the row is."""
    basic = np.concatenate([basis.columns, basis.rows]) == BASIC
    return basic, np.concatenate([basis.columns == AT_UPPER, basis.rows != AT_UPPER])


class Simplex:
    """The bounded simplex method on a minimisation. Its variables are the structurals, one for each
    column, and then the logicals, one for each row."""

    def __init__(self, model: Model) -> None:
        rows, self.columns = model.shape
        A = with_unit_columns(model.A, np.arange(rows, dtype=np.int32), np.ones(rows))
        self.state = State(A.indptr, A.indices, A.data, rows)
        self.take(model)

    def take(self, model: Model) -> None:
        """Go on with other bounds and costs. The basis and its factor stay."""
        self.model, rows = model, model.shape[0]
        self.state.smallest_pivot = SMALLEST_PIVOT
        self.lower = np.concatenate([model.lower, -model.row_upper])
        self.upper = np.concatenate([model.upper, -model.row_lower])
        self.cost = np.concatenate([model.c, np.zeros(rows)])
        self.tolerance = TOLERANCE
        # It pauses when its totals reach these. The driver moves them on.
        self.most_work, self.most_pivots = math.inf, 2**62
        self.refusals = 0

    @cached_property
    def _dual(self) -> Dual:
        return Dual(self.state)

    @cached_property
    def _primal(self) -> Primal:
        return Primal(self.state)

    def start(
        self,
        basic: Mask,
        x: Vector | None = None,
        smallest_pivot: float = 1e-10,
        least_rcond: float = 0,
    ) -> None:
        """Make a first basis from any set of variables. The others rest on the bounds nearest to
        x."""
        self.state.lower[:], self.state.upper[:] = self.lower, self.upper
        self.state.start_from(basic.view(np.uint8), smallest_pivot, least_rcond)
        if x is not None:
            self.state.x[:] = x

    def start_at(self, basis: Basis, smallest_pivot: float = 1e-10) -> None:
        """Warm start from a basis. One that is too long, too short or singular is repaired."""
        basic, at_upper = basic_and_high(basis)
        self.start(basic, np.where(at_upper, 1e300, -1e300), smallest_pivot)

    def from_scratch(self) -> Iterator[Stage]:
        self.start(np.arange(len(self.cost)) >= self.columns)
        return self.stages(warm=False)

    def stages(self, warm: bool = True) -> Iterator[Stage]:
        """Perturbation and Harris's ratio tests solve a slightly different problem. So the true one
        is put back, and whichever method suits what is then amiss runs next."""
        state, refactorize = self.state, False
        for _ in range(MOST_RUNS):
            state.lower[:], state.upper[:], state.cost[:] = self.lower, self.upper, self.cost
            state.primal_tolerance = state.dual_tolerance = self.tolerance
            state.recompute(refactorize)
            primal, dual, unboxed = state.infeasibilities()
            if max(primal, dual) <= 2 * self.tolerance:
                state.refine()
                yield Stage("optimal", optimal=True)
                if self.tolerance < 2 * FINEST_TOLERANCE:
                    return
                self.tolerance, refactorize = max(self.tolerance / 100, FINEST_TOLERANCE), True
            elif self._suits_primal(primal, dual if warm else unboxed):
                refactorize = yield from self._primal_pivots()
            else:
                refactorize = yield from self.dual_pivots(warm, unboxed)
            warm = True

    def forget_costs(self) -> None:
        """From here on, any feasible point will do."""
        self.cost = np.zeros(len(self.cost))

    def _suits_primal(self, primal: float, dual: float) -> bool:
        """Each method needs one kind of feasibility, and shifts bounds or costs to get it."""
        if primal <= 2 * self.tolerance:
            return dual > 2 * self.tolerance
        return primal < min(LARGEST_SHIFT, dual / 10)

    def dual_pivots(self, warm: bool, infeasibility: float = 0.0) -> Generator[Stage, None, bool]:
        """Run the dual simplex method. Returns whether accuracy was lost."""
        state, dual = self.state, self._dual
        perturb_at = state.pivots + UNPERTURBED_PIVOTS if warm else math.inf
        if not warm:
            self._perturb_costs()
            if infeasibility > PERTURBED_TOLERANCE:
                yield from self._phase_one()
        dual.start()
        while True:
            outcome = dual.run(self.most_work, int(min(self.most_pivots, perturb_at)))
            if outcome == Outcome.INFEASIBLE:
                j = dual.leaving
                yield Stage("dual", farkas=dual.farkas(), variable=j)
                if self._gives_up_on_pivot():  # the violation is too slight to prove
                    state.lower[j] = self.lower[j] = min(self.lower[j], state.x[j])
                    state.upper[j] = self.upper[j] = max(self.upper[j], state.x[j])
                    state.recompute()
                    dual.start()
            elif outcome == Outcome.PAUSED and state.pivots >= perturb_at:
                perturb_at = math.inf
                self._perturb_costs()
                dual.start()
            elif outcome == Outcome.PAUSED:
                yield Stage("dual")
            if outcome in (Outcome.OPTIMAL, Outcome.INACCURATE) or self.refusals > MOST_REFUSALS:
                return self._recovers_from(outcome)

    def _phase_one(self) -> Iterator[Stage]:
        """Dual phase 1 by the subproblem approach (Koberstein, 2005). With every bound moved to 0
        or ±1, any basis is dual feasible, and the optimum is that of the least dual infeasibility.
        If some is left, the optimal x is a ray."""
        state, dual = self.state, self._dual
        below, above = np.isinf(self.lower), np.isinf(self.upper)
        box = np.where(below & above, FREE_BOX, 1.0)
        state.lower[:], state.upper[:] = np.where(below, -box, 0.0), np.where(above, box, 0.0)
        state.recompute()
        dual.start()
        while dual.run(self.most_work, self.most_pivots) == Outcome.PAUSED:
            yield Stage("phase one")
        if self.cost @ state.x < -PERTURBED_TOLERANCE:
            state.refine()
            yield Stage("phase one", ray=state.x[: self.columns].copy())
        state.lower[:], state.upper[:] = self.lower, self.upper
        state.recompute()

    def _primal_pivots(self) -> Generator[Stage, None, bool]:
        """Run the primal simplex method on shifted bounds. Returns whether accuracy was lost."""
        state, primal = self.state, self._primal
        np.minimum(state.lower, state.x, out=state.lower)
        np.maximum(state.upper, state.x, out=state.upper)
        state.note_bounds()
        primal.start()
        while True:
            outcome = primal.run(self.most_work, self.most_pivots)
            if outcome == Outcome.UNBOUNDED:
                j = primal.entering
                yield Stage("primal", ray=primal.ray()[: self.columns], variable=j)
                if self._gives_up_on_pivot():  # the gain is too slight to prove
                    state.cost[j] = self.cost[j] = self.cost[j] - state.z[j]
                    state.z[j] = 0
                    primal.start()
            elif outcome == Outcome.DEGENERATE:
                self._perturb_bounds()
                primal.start()
            elif outcome == Outcome.PAUSED:
                yield Stage("primal")
            if outcome in (Outcome.OPTIMAL, Outcome.INACCURATE) or self.refusals > MOST_REFUSALS:
                return self._recovers_from(outcome)

    def _perturb_costs(self) -> None:
        """Break the ties in the dual ratio test, each towards the sign that its bound asks for.
        A long column is made dearer than a short one, which keeps the basis sparse."""
        state = self.state
        has_lower, has_upper = self.lower > -np.inf, self.upper < np.inf
        sign = np.where(has_lower, 1.0, np.where(has_upper, -1.0, 0.0))
        sign = np.where(has_lower & has_upper, np.copysign(1, state.z), sign)
        change = np.where(
            state.is_basic, 0.0, sign * (1 + np.abs(self.cost)) * _perturbations(len(sign))
        )
        lengths = np.diff(self.model.A.indptr)
        mean = max(self.model.nonzeros, 1) / max(self.columns, 1)
        change[: self.columns] *= np.minimum(lengths / mean, LONG_COLUMN) ** 2
        state.cost[:] += change
        state.z[:] += change
        state.dual_tolerance = max(self.tolerance * PERTURBED_TOLERANCE / TOLERANCE, self.tolerance)

    def _perturb_bounds(self) -> None:
        """Against degeneracy, widen the bounds of the basic variables."""
        state = self.state
        room = np.where(state.is_basic, (1 + np.abs(state.x)) * _perturbations(len(state.x)), 0.0)
        state.lower[:] -= room
        state.upper[:] += room
        state.note_bounds()

    def _gives_up_on_pivot(self) -> bool:
        """After a refused certificate, first admit the small pivots that it overlooked."""
        self.refusals += 1
        tried, self.state.smallest_pivot = self.state.smallest_pivot, FINEST_PIVOT
        return tried == FINEST_PIVOT

    def _recovers_from(self, outcome: int) -> bool:
        if outcome == Outcome.INACCURATE:
            self.state.tighten_pivoting()
        return outcome == Outcome.INACCURATE


def _perturbations(size: int) -> Vector:
    return _random_numbers(1 << size.bit_length())[:size]


@lru_cache(maxsize=4)
def _random_numbers(size: int) -> Vector:
    return PERTURBATION * np.random.default_rng(0).uniform(1, 2, size)
