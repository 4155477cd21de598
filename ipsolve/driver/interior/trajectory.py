"""Follow one method on one model in standard form, for as long as it makes progress."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

from ipsolve.base.arrays import Vector
from ipsolve.base.heap import LARGE_MODEL, trim_heap
from ipsolve.check.checker import Assessment, assess
from ipsolve.check.sweep import ALONE, Sharing
from ipsolve.driver.interior.bookmark import Bookmark
from ipsolve.driver.interior.optimal_face import project_on_face, project_on_rows
from ipsolve.driver.interior.progress import Checked, Progress
from ipsolve.driver.run import Run
from ipsolve.linalg.kkt.choice import analyse
from ipsolve.linalg.kkt.system import System
from ipsolve.methods import METHODS
from ipsolve.methods.iterate import Iterate
from ipsolve.model import Model
from ipsolve.options import Options
from ipsolve.prepare.preparation import Preparation
from ipsolve.result import Residuals
from ipsolve.runtime.work import peak_bytes, vector_work
from ipsolve.tolerances import AUXILIARY, FULL_PRECISION

LONG_ITERATION = 1e8  # of work: the log then gives the factor's size
# What nobody asked for may add this fraction to the work, or else this much.
OPTIONAL_FRACTION, OPTIONAL_FLOOR = 0.05, 3e8
LOOSE_TOL = 1e-7
FACE_IN_SIGHT = 1e-9  # from a larger error, a large model's optimal face is seldom guessed right


class Trajectory:
    """`prepared` led to the model, unless that is an auxiliary problem, which has a `phase`."""

    system: System  # once it has started
    on_original: Callable[[Vector, Vector], Assessment] | None = None  # postsolves, for the log

    def __init__(
        self,
        run: Run,
        model: Model,
        options: Options,
        prepared: Preparation | None = None,
        phase: str | None = None,
    ) -> None:
        self.run, self.model, self.options = run, model, options
        self._prepared, self._phase = prepared, phase
        self.method = METHODS.get(options.method) or options.foreign
        self.progress = Progress(options.tol)
        self.bookmark = Bookmark(run, model, self.progress)
        self.work = self._last_work = 0.0  # in all, and of the last iteration's linear algebra
        self.optional_work = 0.0  # on projections, and on iterations past the tolerance
        self._unit = prepared.unit if prepared else 1.0
        self._scaling = prepared.scaled_for_checks if prepared else None
        self._sharing = ALONE
        self._iterates: Iterator[Iterate] = iter(())

    def auxiliary(self, problem: Model, phase: str) -> "Trajectory":
        options = replace(self.options, start=None, warm=None, tol=AUXILIARY * self.options.tol)
        return Trajectory(self.run, problem, options, phase=phase)

    def start(self, system: System | None = None) -> Iterator[float]:
        """Analyse the KKT system, unless one is given. Yields the work of each step before taking
        it, up to the first iterate."""
        run, A = self.run, self.model.A
        if system is None:
            known = run.analysis if self._prepared else None
            system = yield from analyse(
                A, run.threads, self.method.updates, run.check_interrupt, self.method.vectors, known
            )
        self.system, cost, threads = system, system.cost, system.products.pool.size
        self._sharing = Sharing(system.products.pool, system.products.by_rows)
        trim_heap(self.model.nonzeros)
        if cost.iteration > LONG_ITERATION and cost.entries and self._prepared:
            peak = peak_bytes(self._prepared.original, A, cost, self.method.vectors)
            run.log.remark(
                f"the factor has {cost.entries / 1e6:,.1f} million entries, and the solve needs "
                f"about {peak / 1e6:,.0f} MB, on {threads} thread{'s' if threads > 1 else ''}"
            )
        method = self.method.load(self.options.as_published)
        self._iterates = self.bookmark.iterates(method, system, self.options)
        yield self.iteration_work

    @property
    def iteration_work(self) -> float:
        """What the next iteration is expected to take."""
        return max(self.system.cost.iteration, self._last_work) + vector_work(self.model)

    @property
    def is_dear(self) -> bool:
        """Whether a few needless steps would be noticed."""
        return self.iteration_work > OPTIONAL_FLOOR / 10

    def iterates(self, patience: int) -> Iterator[Checked]:
        """Ends when the method does, or after `patience` iterations without progress. A later call
        goes on from there."""
        limits, system, progress = self.run.limits, self.system, self.progress
        while progress.idle < patience:
            limits.check_clock()
            if progress.best:  # the starting point is no iteration
                limits.check()
            factorizations, work = system.factorizations, system.work
            try:
                iterate = next(self._iterates, None)
            finally:
                limits.factorizations += system.factorizations - factorizations
            self._last_work = system.work - work
            self.work += self.iteration_work
            point = iterate and self.assess(iterate.x, iterate.y)
            if not (iterate and point and math.isfinite(point.primal_error)):
                self._iterates = iter(())
                return
            if progress.best:
                limits.iterations += 1
            progress.record(checked := Checked(iterate, point, self.error(point)))
            self.bookmark.mark(iterate, self._checked)
            self._log(iterate, point)
            yield checked

    def _checked(self, iterate: Iterate) -> Checked:
        point = self.assess(iterate.x, iterate.y)
        return Checked(iterate, point, self.error(point))

    def assess(self, x: Vector, y: Vector) -> Assessment:
        point = assess(self.model, x, y, sharing=self._sharing)
        if self._scaling:
            scaled = assess(self._scaling.model, *self._scaling.enter(x, y))
            point.primal_error = max(point.primal_error, scaled.primal_error)
            point.dual_error = max(point.dual_error, scaled.dual_error)
        point.shed()
        return point

    def error(self, point: Assessment) -> float:
        """The gap must be small in the user's units and in scaled ones, and no constant in the
        objective may hide it."""
        scaled_unit = self._scaling.unit if self._scaling else 1.0
        size = min(scaled_unit, 1 / abs(self._unit)) + abs(point.objective)
        size_without_constant = scaled_unit + abs(point.objective - self.model.offset)
        return max(point.error, point.complementarity / min(size, size_without_constant))

    def can_afford_more(self) -> bool:
        """Whether another iteration's worth of optional work is within its budget. A large
        model has none: there the last steps are the dearest, in time and in memory. And a user
        who gives a loose tolerance wants to save just those."""
        if self.is_dear and (self.model.nonzeros >= LARGE_MODEL or self.options.tol > LOOSE_TOL):
            return False
        budget = max(OPTIONAL_FRACTION * self.work, OPTIONAL_FLOOR)
        return self.optional_work + self.iteration_work <= budget

    def on_the_rows(self, checked: Checked) -> Checked:
        """The latest iterate without its residual, which the user's units can magnify far beyond
        the tolerance. The method would need some more iterations to work that off."""
        x = project_on_rows(self.model, self.system, checked.point)
        return self._checked(replace(checked.iterate, x=x))

    def projected(self, checked: Checked, is_needed: bool) -> tuple[float, Assessment]:
        """The iterate's projection on the optimal face, if that is better, and its error. One
        projection can push a few columns past a bound, and then the next puts them on it."""
        _, point, error = checked
        is_worthwhile = error <= FACE_IN_SIGHT or not self.is_dear
        with suppress(MemoryError):
            while is_needed or (is_worthwhile and self.can_afford_more()):
                work = self.system.work
                projection = self.assess(*project_on_face(self.model, self.system, point))
                point.shed()
                self.run.limits.factorizations += 1
                self.optional_work += self.system.work - work + vector_work(self.model)
                before, after = error, self.error(projection)
                if after < before:
                    error, point = after, projection
                if not FULL_PRECISION < after < before / 3:
                    break
        return error, point

    def release(self) -> None:
        """Free all but the best iterates. The method cannot go on."""
        self._iterates = iter(())
        if hasattr(self, "system"):
            self.system.release()

    def _log(self, iterate: Iterate, point: Assessment) -> None:
        """Write the iterate's line, in the user's terms."""
        if not self.run.log.is_read:
            return
        primal, dual, errors = point.objective, point.dual_objective, point.residuals
        if self._prepared and self._prepared.is_dual:
            primal, dual, errors = dual, primal, Residuals(errors.dual, errors.primal, errors.gap)
        details = iterate.for_the_log() | {"phase": self._phase or iterate.phase}
        whole = self.on_original and partial(self.on_original, iterate.x, iterate.y)
        self.run.log.line(self._unit * primal, self._unit * dual, errors, whole, **details)
