"""Run the simplex method, which is checked only where it claims an answer, and ends on a basis."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ipsolve.base.arrays import Mask, Vector, size_range, tidy, without_noise
from ipsolve.check.basis import vertex_at
from ipsolve.check.checker import Assessment, assess
from ipsolve.driver.evidence import Evidence
from ipsolve.driver.run import Run, WarmSimplex
from ipsolve.methods import SIMPLEX
from ipsolve.methods.simplex.crossover import crossover
from ipsolve.methods.simplex.row_sifting import row_sifting, suits_row_sifting
from ipsolve.methods.simplex.strategy import FINEST_TOLERANCE, Simplex, Stage
from ipsolve.methods.simplex.subproblems import with_elastic_fallback
from ipsolve.prepare.reduced import Reduced
from ipsolve.prepare.scaling import Scaling
from ipsolve.prepare.step import Chain
from ipsolve.result import Basis
from ipsolve.runtime.work import simplex_slowdown
from ipsolve.tolerances import ACCEPTANCE, EARLY_ACCEPTANCE

SLICE = 3e7  # of counted work between looks at the clock: some 30 ms
CLEANUP_WORK = 1e9  # of counted work, for the last digits of a vertex that the checker accepts
CLEANUP_STEPS = 500  # and the most steps for them; until it accepts one, more on a larger model
STEPS_PER_VARIABLE = 60  # past so many, the method is going round in circles


class OverBudget(Exception):
    pass


class Pivoting:
    """One of the `start` methods comes first. Then `advance` may be called again and again."""

    def __init__(
        self,
        run: Run,
        evidence: Evidence,
        reduced: Reduced,
        scale: bool = True,
        stays_warm: bool = False,
    ) -> None:
        """If it `stays_warm`, it goes on from the run's last simplex, and is left for the next."""
        self.run, self.evidence, self.reduced = run, evidence, reduced
        self._is_warm = (
            stays_warm and run.warm_simplex is not None and run.warm_simplex.A is reduced.model.A
        )
        if run.warm_simplex and self._is_warm:
            _, self.scaling, self.simplex = run.warm_simplex
            self.scaling.take(reduced.model)
            self.simplex.take(self.scaling.model)
        else:
            self.scaling = Scaling(reduced.model, scale)
            self.simplex = Simplex(self.scaling.model)
        if stays_warm:
            run.warm_simplex = WarmSimplex(reduced.model.A, self.scaling, self.simplex)
        # Under a coefficient of 1e9, a violation of 1e-9 would be worth a whole unit.
        finest = max(1e-3 / (size_range(reduced.model.A.data)[1] or 1.0), FINEST_TOLERANCE)
        self.simplex.tolerance = min(self.simplex.tolerance, finest)
        self.simplex.state.check_interrupt_with(lambda _: run.limits.check_clock())
        self.ended, self._budget = False, math.inf
        self._stages: Iterator[Stage] = iter(())
        state = self.simplex.state
        self._counted, self._factorizations = state.pivots, state.factor.factorizations
        self._logged, self._work_left = state.pivots - 1, 0.0
        rows, columns = reduced.model.shape
        self._slowdown = simplex_slowdown(reduced.model)
        self._log_every = 10 ** max(int(math.log10(rows + 1)), 2)
        self._last_step = state.steps + STEPS_PER_VARIABLE * (rows + columns) + 10_000
        if not self._optimises:
            self.simplex.forget_costs()

    @property
    def work(self) -> float:
        return self._slowdown * self.simplex.state.factor.work

    @property
    def _optimises(self) -> bool:
        """Whether the costs matter. If not, any feasible point decides the status."""
        return not self.run.options.feasible_only and self.evidence.ray is None

    def start(self, basis: Basis | None = None) -> "Pivoting":
        """Start from a basis of the reduced model, from the last solve's, or from the logicals."""
        if basis and not self._is_warm:
            self.simplex.start_at(basis)
        if basis or self._is_warm:
            self._stages = self.simplex.stages()
        elif suits_row_sifting(self.simplex.model):
            self._stages = row_sifting(self.simplex)
        else:
            self._stages = self.simplex.from_scratch()
        self._stages = with_elastic_fallback(self.simplex, self._stages)
        return self

    def start_at_point(self, x: Vector, y: Vector, basic: Mask | None = None) -> "Pivoting":
        """Cross over from a point of the reduced model."""
        self._stages = crossover(self.simplex, *self.scaling.enter(x, y), basic)
        return self

    def advance(self, work: float = math.inf) -> bool:
        """Go on until the total work is this much. Returns whether the method has ended."""
        try:
            while not self.ended and self.work < work:
                self.run.limits.check_clock()
                self._take(self._next_stage(min(self.work + SLICE, work)))
        except BaseException:
            self.offer_point()
            raise
        return self.ended

    def try_within(self, budget: float) -> None:
        """Give up for good as soon as it shows that the method needs more work than this."""
        # A cycle through `self` would hold its memory.
        limits, slowdown = self.run.limits, self._slowdown

        def check_interrupt(work: float) -> None:
            limits.check_clock()
            if slowdown * work > budget:
                raise OverBudget

        self.simplex.state.check_interrupt_with(check_interrupt)
        self._budget = budget
        with suppress(OverBudget):
            while self.work + self._work_left < budget and not self.ended:
                self.advance(min(self.work + budget / 8, budget))

    def _next_stage(self, work: float) -> Stage | None:
        simplex, pivots = self.simplex, self.simplex.state.pivots
        simplex.most_work = work / self._slowdown * (1 + 1e-12)
        every = self._log_every if self.run.log.wants_pivots else 2**20
        simplex.most_pivots = pivots + every - pivots % every
        if self.run.options.method == SIMPLEX:
            left = self.run.limits.iterations_left() + self._counted
            simplex.most_pivots = int(min(simplex.most_pivots, left))
        return next(self._stages, None) if simplex.state.steps < self._last_step else None

    def _take(self, stage: Stage | None) -> None:
        self._count_work()
        # Once presolve has proved infeasibility, only phase one has anything to add: a ray.
        if stage is None or (self.evidence.farkas is not None and stage.phase != "phase one"):
            self.ended = True
            self.offer_point()
            return
        self._work_left = self._slowdown * stage.work_left
        due = self.simplex.state.pivots // self._log_every > self._logged // self._log_every
        if self.run.log.wants_pivots and (stage.claims or due):
            self._log(stage)
        if stage.optimal:
            self._claim_optimum()
        elif stage.farkas is not None:
            self._claim_farkas(stage.farkas)
        elif stage.ray is not None:
            self._claim_ray(stage.ray)
        elif self.run.options.method == SIMPLEX:
            self.run.limits.check()

    def _count_work(self) -> None:
        state, limits = self.simplex.state, self.run.limits
        limits.pivots += state.pivots - self._counted
        if self.run.options.method == SIMPLEX:
            limits.iterations += state.pivots - self._counted
        limits.factorizations += state.factor.factorizations - self._factorizations
        self._counted, self._factorizations = state.pivots, state.factor.factorizations

    def offer_point(self) -> None:
        """Offer the current point with its basis, from which a later solve can go on."""
        evidence, state, tol = self.evidence, self.simplex.state, self.run.options.tol
        if evidence.optimum:
            return
        x, y = self.reduced.point(*self.point())
        evidence.offer_point(x, y)
        if evidence.verdict:
            return
        scaled = self._scaled_point()
        if scaled.primal_error <= tol:
            evidence.offer_feasible(x, y)
        if scaled.dual_error <= ACCEPTANCE * tol:  # the costs may be perturbed
            evidence.offer_bound(x, y)
        if not self.reduced.is_folded and np.count_nonzero(state.is_basic) == len(state.y):
            x, y, basic = self.reduced.vertex(*self.point(), state.is_basic)
            if np.count_nonzero(basic) == len(y):
                evidence.last_basis = vertex_at(evidence.model, x, y, basic)[1]

    def point(self) -> tuple[Vector, Vector]:
        state = self.simplex.state
        return self.scaling.point(state.x[: self.simplex.columns], state.y)

    def _scaled_point(self) -> Assessment:
        state = self.simplex.state
        return assess(self.scaling.model, state.x[: self.simplex.columns], state.y)

    def _claim_optimum(self) -> None:
        """Postsolve the optimal vertex and offer it to the checker."""
        evidence, reduced, tol = self.evidence, self.reduced, self.run.options.tol
        if self.simplex.refusals:  # it has given way somewhere, and tiny units must not hide that
            point = self._scaled_point()
            if not (point.error if self._optimises else point.primal_error) <= ACCEPTANCE * tol:
                self.ended = True
                return
        if reduced.is_folded:  # its vertex unfolds to none
            (x, y), basic = reduced.point(*self.point()), None
        else:
            x, y, basic = reduced.vertex(*self.point(), self.simplex.state.is_basic)
        x, y = map(tidy, (x, y), self.scaling.largest_units)
        if not self._optimises:
            evidence.offer_feasible(x, np.zeros(len(y)))
            self.ended = evidence.feasible is not None
            return
        if basic is None:
            point, basis = evidence.offer_point(x, y), None
        else:
            point, basis = vertex_at(evidence.model, x, y, basic)
        # While the method can still improve, it is asked for more than the checker would accept.
        is_precise = point.error <= EARLY_ACCEPTANCE * tol and point.excess <= 1
        self.ended = evidence.offer_optimum(point, basis) and is_precise
        if not self.ended and basis and reduced.is_smaller:
            # Postsolve can leave a column between its bounds, or lose digits.
            whole = Reduced(evidence.model)
            again = Pivoting(self.run, evidence, whole).start_at_point(x, whole.sense * y, basic)
            again.try_within(
                CLEANUP_WORK + self.work if evidence.basis else self._budget - self.work
            )
            self.ended = again.ended and evidence.verdict is not None
        # Only the last digits are left to gain, and at such tolerances noise can make it cycle.
        steps = CLEANUP_STEPS + (0 if evidence.basis else len(y) // 2)
        self._last_step = min(self._last_step, self.simplex.state.steps + steps)

    def _claim_farkas(self, y: Vector) -> None:
        evidence, postsolve = self.evidence, Chain([self.reduced, self.scaling]).farkas
        # The vector is exact but for rounding, so even a thin margin is no accident.
        accepted = any(evidence.offer_farkas(postsolve(v), thin=True) for v in without_noise(y))
        if accepted or evidence.offer_for_refinement(postsolve(y), is_farkas=True):
            self.ended = True
            evidence.offer_point(*self.reduced.point(*self.point()))

    def _claim_ray(self, d: Vector) -> None:
        rays = (self.reduced.ray(self.scaling.ray(candidate)) for candidate in without_noise(d))
        if any(map(self.evidence.offer_ray, rays)):
            self.simplex.forget_costs()
            self._stages = self.simplex.stages(warm=False)

    def _log(self, stage: Stage) -> None:
        self._logged, point = self.simplex.state.pivots, self._scaled_point()
        unit, pivots = self.reduced.sense * self.scaling.unit, self.run.limits.pivots
        objectives = unit * point.objective, unit * point.dual_objective
        evidence, reduced, (x, y) = self.evidence, self.reduced, self.point()

        def whole() -> Assessment:
            return evidence.on_original(*reduced.point(x, y))

        self.run.log.line(*objectives, point.residuals, whole, phase=stage.phase, pivots=pivots)
