"""Run the simplex method, which is checked only where it claims an answer, and ends on a basis."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ipsolve.arrays import Mask, Vector, size_range, tidy
from ipsolve.check.basis import vertex_at
from ipsolve.check.checker import ACCEPTANCE, assess
from ipsolve.driver.evidence import Evidence
from ipsolve.driver.iterative.certificates import without_noise
from ipsolve.driver.run import Kept, Run
from ipsolve.methods import SIMPLEX
from ipsolve.methods.iterate import Iterate
from ipsolve.methods.simplex.crossover import crossover
from ipsolve.methods.simplex.detours import rescued
from ipsolve.methods.simplex.screening import is_tall, screened
from ipsolve.methods.simplex.strategy import FINEST_TOLERANCE, Simplex, Stage
from ipsolve.prepare.preparation import Reduced
from ipsolve.prepare.scaling import Scaling
from ipsolve.result import Basis

SLICE = 3e7  # of counted work between looks at the clock: some 30 ms
CACHED = 3e4  # variables: as a model outgrows the cache, each counted unit costs more
POLISH = 1e9  # of counted work, for the last digits of a vertex that the checker accepts
POLISH_STEPS = 500  # likewise
STEPS_PER_VARIABLE = 60  # past so many, the method is going round in circles


class OverBudget(Exception):
    pass


class Pivoting:
    """One of the `start` methods comes first. Then `advance` may be called again and again."""

    def __init__(
        self, run: Run, evidence: Evidence, reduced: Reduced, scale: bool = True, keep: bool = False
    ) -> None:
        """With `keep`, it goes on from what the run has kept, and is kept in its turn."""
        self.run, self.evidence, self.reduced = run, evidence, reduced
        self._is_warm = keep and run.kept is not None and run.kept.A is reduced.model.A
        if run.kept and self._is_warm:
            _, self.scaling, self.simplex = run.kept
            self.scaling.take(reduced.model)
            self.simplex.take(self.scaling.model)
        else:
            self.scaling = Scaling(reduced.model, scale)
            self.simplex = Simplex(self.scaling.model)
        if keep:
            run.kept = Kept(reduced.model.A, self.scaling, self.simplex)
        # Under a coefficient of 1e9, a violation of 1e-9 would be worth a whole unit.
        finest = max(1e-3 / (size_range(reduced.model.A.data)[1] or 1.0), FINEST_TOLERANCE)
        self.simplex.tolerance = min(self.simplex.tolerance, finest)
        self.simplex.state.pause_with(lambda _: run.limits.check_clock())
        self.ended, self._budget = False, math.inf
        self._stages: Iterator[Stage] = iter(())
        state = self.simplex.state
        self._counted, self._factorizations = state.pivots, state.factor.factorizations
        self._logged, self._work_left = state.pivots - 1, 0.0
        rows, columns = reduced.model.shape
        self._price = 1 + min((rows + columns) / CACHED, 0.7)
        self._log_every = 10 ** max(int(math.log10(rows + 1)), 2)
        self._last_step = state.steps + STEPS_PER_VARIABLE * (rows + columns) + 10_000
        if not self._optimises:
            self.simplex.forget_costs()

    @property
    def work(self) -> float:
        return self._price * self.simplex.state.factor.work

    @property
    def _optimises(self) -> bool:
        """Else any feasible point settles the matter."""
        return not self.run.options.feasible_only and self.evidence.ray is None

    def start(self, basis: Basis | None = None) -> "Pivoting":
        """A basis is of the reduced model."""
        if basis and not self._is_warm:
            self.simplex.start_at(basis)
        if basis or self._is_warm:
            self._stages = self.simplex.stages()
        elif is_tall(self.simplex.model):
            self._stages = screened(self.simplex)
        else:
            self._stages = self.simplex.from_scratch()
        self._stages = rescued(self.simplex, self._stages)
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
        limits, price = self.run.limits, self._price  # a cycle through `self` would hold its memory

        def pause(work: float) -> None:
            limits.check_clock()
            if price * work > budget:
                raise OverBudget

        self.simplex.state.pause_with(pause)
        self._budget = budget
        with suppress(OverBudget):
            while self.work + self._work_left < budget and not self.ended:
                self.advance(min(self.work + budget / 8, budget))

    def _next_stage(self, work: float) -> Stage | None:
        simplex, pivots = self.simplex, self.simplex.state.pivots
        simplex.most_work = work / self._price * (1 + 1e-12)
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
        self._work_left = self._price * stage.work_left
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
        """Where the method stands, with its basis, from which a later solve can go on."""
        found, state, tol = self.evidence, self.simplex.state, self.run.options.tol
        if found.optimum:
            return
        x, y = self.reduced.point(*self.point())
        found.offer_point(x, y)
        if found.verdict:
            return
        scaled = assess(self.scaling.model, state.x[: self.simplex.columns], state.y)
        if scaled.primal_error <= tol:
            found.offer_feasible(x, y)
        if scaled.dual_error <= ACCEPTANCE * tol:  # the costs may be perturbed
            found.offer_bound(x, y)
        if self.reduced.whole is self.reduced and np.count_nonzero(state.is_basic) == len(state.y):
            x, y, basic = self.reduced.vertex(*self.point(), state.is_basic)
            if np.count_nonzero(basic) == len(y):
                found.last_basis = vertex_at(found.model, x, y, basic)[1]

    def point(self) -> tuple[Vector, Vector]:
        state = self.simplex.state
        return self.scaling.point(state.x[: self.simplex.columns], state.y)

    def _claim_optimum(self) -> None:
        found, basic = self.evidence, self.simplex.state.is_basic
        if self.simplex.refusals:  # it has given way somewhere, and tiny units must not hide that
            state, tol = self.simplex.state, self.run.options.tol
            point = assess(self.scaling.model, state.x[: self.simplex.columns], state.y)
            wanted = point.error if self._optimises else point.primal_error
            if not wanted <= ACCEPTANCE * tol:
                self.ended = True
                return
        x, y, basic = self.reduced.vertex(*self.point(), basic)
        x, y = map(tidy, (x, y), self.scaling.largest_units)
        if not self._optimises:
            found.offer_feasible(x, np.zeros(len(y)))
            self.ended = found.feasible is not None
        elif self.reduced.whole is not self.reduced:  # a vertex of a folded model spreads to none
            self.ended = found.offer_optimum(x, y)
        elif found.offer_vertex(x, y, basic):
            self.ended = True
        elif self.reduced.is_smaller:
            # Presolve's way back can leave a column between its bounds, or lose digits.
            whole = Reduced(found.model)
            again = Pivoting(self.run, found, whole).start_at_point(x, whole.sense * y, basic)
            again.try_within(POLISH + self.work if found.basis else self._budget - self.work)
            self.ended = again.ended and found.verdict is not None
        if found.basis:  # only its last digits are left to gain
            self._last_step = min(self._last_step, self.simplex.state.steps + POLISH_STEPS)

    def _claim_farkas(self, y: Vector) -> None:
        proofs = (self.reduced.farkas(self.scaling.farkas(v)) for v in without_noise(y))
        # The vector is exact but for rounding, so even a thin margin is no accident.
        if any(self.evidence.offer_farkas(proof, thin=True) for proof in proofs) or (
            self.evidence.offer_rough(self.reduced.farkas(self.scaling.farkas(y)), is_farkas=True)
        ):
            self.ended = True
            self.evidence.offer_point(*self.reduced.point(*self.point()))

    def _claim_ray(self, d: Vector) -> None:
        rays = (self.reduced.ray(self.scaling.ray(candidate)) for candidate in without_noise(d))
        if any(map(self.evidence.offer_ray, rays)):
            self.simplex.forget_costs()
            self._stages = self.simplex.stages(warm=False)

    def _log(self, stage: Stage) -> None:
        state = self.simplex.state
        self._logged, x, y = state.pivots, state.x[: self.simplex.columns], state.y
        point, unit = assess(self.scaling.model, x, y), self.reduced.sense * self.scaling.unit
        objectives = unit * point.objective, unit * point.dual_objective
        self.run.log.line(Iterate(x, y, stage.phase), *objectives, point.residuals, pivots=True)
