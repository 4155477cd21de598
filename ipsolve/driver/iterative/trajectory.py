"""Follow one method on one model in standard form, for as long as it makes progress."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from ipsolve.arrays import Vector, largest
from ipsolve.check.checker import Assessment, assess
from ipsolve.check.sweep import ALONE, Sharing
from ipsolve.driver.iterative.finish import CLEAN, project_on_face
from ipsolve.driver.run import Run
from ipsolve.lazy import cached_property
from ipsolve.linalg.choice import analysis, system_for
from ipsolve.linalg.system import System
from ipsolve.linalg.threads import in_turn
from ipsolve.methods import Method
from ipsolve.methods.iterate import Iterate
from ipsolve.model import Model
from ipsolve.options import Options
from ipsolve.prepare.preparation import Preparation
from ipsolve.result import Residuals

PROGRESS = 0.9  # of the lowest so far
CREEPING = 0.995  # likewise: short steps that still near the rows
DESCENDING = 0.2  # of an idle iteration
LONG_ITERATION = 0.1  # seconds
MOSTLY_PYTHON = 4e6  # of counted work, for an iteration


class Checkpoint(NamedTuple):
    """An iterate, as the checker sees it."""

    iterate: Iterate
    point: Assessment
    error: float  # by `Trajectory.error`


class Trajectory:
    """`prepared` led to the model, unless that is an auxiliary problem, which has a `phase`."""

    def __init__(
        self,
        run: Run,
        method: Method,
        model: Model,
        options: Options,
        prepared: Preparation | None = None,
        phase: str | None = None,
    ) -> None:
        self.run, self.method, self.model, self.options = run, method, model, options
        self.prepared, self.phase = prepared, phase
        self.unit = prepared.unit if prepared else 1.0
        self.scaled_for_checks = prepared.scaled_for_checks if prepared else None
        self.best: Checkpoint | None = None
        self.lowest: Assessment | None = None  # the feasible iterate with the least objective
        self.highest: Assessment | None = None  # the dual feasible one with the greatest bound
        self._last_seconds = 0.0
        self._passes_work = 3e5 + 10 * model.nonzeros + 60 * sum(model.shape)
        self._records = [math.inf] * 3
        self._idle, self._objective, self._residual = 0.0, math.inf, math.inf

    @cached_property
    def system(self) -> System:
        return system_for(self.model.A, self.run.threads, self.method.updates, self.run.pause)

    def analysis(self) -> Iterator[float]:
        """Make the `system`, and yield the work of each step before it, up to the first iterate."""
        if "system" not in vars(self):
            arguments = self.run.threads, self.method.updates, self.run.pause
            self.system = yield from analysis(self.model.A, *arguments)
            if self.system.seconds > LONG_ITERATION and self.system.entries:
                self.run.log.remark(self.system.description)
        yield self.iteration_work

    @property
    def dual_feasible(self) -> bool:
        return self.highest is not None

    @property
    def is_stalling(self) -> bool:
        return self._idle >= self.method.patience / 2

    @cached_property
    def _iterates(self) -> Iterator[Iterate]:
        return self.method.load()(self.model, self.system, self.options)

    @property
    def iteration_work(self) -> float:
        """Of the next, judged by the last. In about nanoseconds."""
        return 1e9 * max(self.system.seconds, self._last_seconds) + self._passes_work

    def follow(self, iterates: Iterator[Iterate]) -> None:
        """Take these iterates in place of a fresh start of the method."""
        self._iterates = iterates

    def end(self) -> None:
        """Free the method's memory. A clean finish is still possible."""
        self._iterates = iter(())
        if "system" in vars(self):
            self.system.release()

    def checkpoints(self, patience: int) -> Iterator[Checkpoint]:
        """Ends when the method does, or after `patience` iterations without progress; resumable."""
        while self._idle < patience:
            with in_turn(self.iteration_work < MOSTLY_PYTHON):
                if not (iterate := self._next()):
                    return
                point = self.assess(iterate.x, iterate.y)
            if not math.isfinite(point.primal_error):
                self._iterates = iter(())
                return
            checkpoint = Checkpoint(iterate, point, self.error(point))
            self.run.limits.iterations += self.best is not None
            self._note_progress(checkpoint)
            self._log(iterate, point)
            yield checkpoint

    def assess(self, x: Vector, y: Vector) -> Assessment:
        has_system = "system" in vars(self)
        sharing = Sharing(self.system.team, self.system.by_rows) if has_system else ALONE
        point = assess(self.model, x, y, sharing=sharing)
        if self.prepared and self.prepared.magnifier > 1:
            point.primal_error *= max(1 / max(largest(x), 1 / self.prepared.magnifier), 1.0)
        if not (scaling := self.scaled_for_checks):
            return point
        scaled = assess(scaling.model, *scaling.enter(x, y))
        return replace(
            point,
            primal_error=max(point.primal_error, scaled.primal_error),
            dual_error=max(point.dual_error, scaled.dual_error),
        )

    def error(self, point: Assessment) -> float:
        """The gap must be small in the user's units and in scaled ones, and no constant in the
        objective may hide it."""
        scaled_unit = self.scaled_for_checks.unit if self.scaled_for_checks else 1.0
        size = min(scaled_unit, 1 / abs(self.unit)) + abs(point.objective)
        size_without_constant = scaled_unit + abs(point.objective - self.model.offset)
        return max(point.error, point.slackness / min(size, size_without_constant))

    def finish(self, checkpoint: Checkpoint) -> tuple[float, Assessment]:
        """A projection can push a few columns past a bound; then the next one settles them."""
        _, point, error = checkpoint
        while error > (CLEAN if point is not checkpoint.point else 0.0):
            finished = self.assess(*project_on_face(self.model, self.system, point))
            self.run.limits.factorizations += 1
            before, after = error, self.error(finished)
            if after < before:
                error, point = after, finished
            if not after < before / 3:
                break
        return error, point

    def _log(self, iterate: Iterate, point: Assessment) -> None:
        """In the user's terms."""
        if not self.run.log.is_read:
            return
        objective, bound, errors = point.objective, point.dual_objective, point.residuals
        if self.prepared and self.prepared.is_dual:
            objective, bound, errors = (
                bound,
                objective,
                Residuals(errors.dual, errors.primal, errors.gap),
            )
        shown = replace(iterate, phase=self.phase) if self.phase else iterate
        self.run.log.line(shown, self.unit * objective, self.unit * bound, errors)

    def _next(self) -> Iterate | None:
        self.run.limits.check_clock()
        if self.best:
            self.run.limits.check()
        before, spent = self.system.factorizations, self.system.seconds_spent
        try:
            return next(self._iterates, None)
        finally:
            self.run.limits.factorizations += self.system.factorizations - before
            self._last_seconds = self.system.seconds_spent - spent

    def _note_progress(self, checkpoint: Checkpoint) -> None:
        """Progress is a new low in a residual or gap that is not yet small enough. A primal
        method's duals can wander for long, so a falling objective earns more patience."""
        point, tol = checkpoint.point, self.options.tol
        if self.best is None or checkpoint.error < self.best.error:
            self.best = checkpoint
        lowest, highest = self.lowest, self.highest
        if point.primal_error <= tol and not (lowest and lowest.objective <= point.objective):
            self.lowest = point
        if point.dual_error <= tol and not (
            highest and highest.dual_objective >= point.dual_objective
        ):
            self.highest = point
        absolute = point.absolute
        sizes = absolute.primal, absolute.dual, point.slackness
        matters = point.primal_error > tol, point.dual_error > tol, point.primal_error <= tol
        fall, self._objective = self._objective - point.objective, point.objective
        descends = point.primal_error <= math.sqrt(tol) and fall > tol * (1 + abs(point.objective))
        nears = matters[0] and sizes[0] < CREEPING * self._residual
        self._residual = min(self._residual, sizes[0])
        if not checkpoint.iterate.provisional:
            self._idle += DESCENDING if descends or nears else 1
        for k, size in enumerate(sizes):
            if matters[k] and size < PROGRESS * self._records[k]:
                self._records[k], self._idle = size, 0
