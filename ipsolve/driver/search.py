"""Follow one method on one model in standard form, for as long as it makes progress."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from ipsolve.check import Assessment, assess
from ipsolve.driver.run import Run
from ipsolve.linalg.choice import system_for
from ipsolve.linalg.system import System
from ipsolve.methods import Method
from ipsolve.methods.iterate import Iterate
from ipsolve.model import Model
from ipsolve.options import Options


class Visit(NamedTuple):
    iterate: Iterate
    point: Assessment
    error: float  # the checker's, with the gap also held to the user's units


class Search:
    """`unit` turns the model's objective into the user's. A `phase` replaces the method's own."""

    def __init__(
        self,
        run: Run,
        method: Method,
        model: Model,
        options: Options,
        unit: float = 1.0,
        phase: str | None = None,
    ) -> None:
        self.run, self.method, self.model, self.options = run, method, model, options
        self.unit, self.phase = unit, phase
        self.best: Visit | None = None
        self.dual_feasible = False
        self._records = [math.inf] * 3
        self._idle = 0

    @cached_property
    def system(self) -> System:
        return system_for(self.model.A, self.run.threads, self.method.updates)

    @cached_property
    def _iterates(self) -> Iterator[Iterate]:
        return self.method.load()(self.model, self.system, self.options)

    def follow(self, iterates: Iterator[Iterate]) -> None:
        """Take these iterates in place of a fresh start of the method."""
        self._iterates = iterates

    def visits(self, patience: int) -> Iterator[Visit]:
        """Ends when the method does, or after `patience` iterations without progress; resumable."""
        while self._idle < patience and (iterate := self._next()):
            point = assess(self.model, iterate.x, iterate.y)
            if not math.isfinite(point.primal_error):
                self._iterates = iter(())
                return
            visit = Visit(iterate, point, self.error(point))
            self.run.iterations += self.best is not None
            self._note_progress(visit)
            shown = replace(iterate, phase=self.phase) if self.phase else iterate
            objectives = self.unit * point.objective, self.unit * point.dual_objective
            self.run.log(shown, *objectives, point.residuals)
            yield visit

    def error(self, point: Assessment) -> float:
        size = min(1.0, 1 / abs(self.unit)) + abs(point.objective)
        return max(point.error, point.slackness / size)

    def _next(self) -> Iterate | None:
        self.run.check_clock()
        if self.best:
            self.run.check_limits()
        before = self.system.factorizations
        try:
            return next(self._iterates, None)
        finally:
            self.run.factorizations += self.system.factorizations - before

    def _note_progress(self, visit: Visit) -> None:
        """Progress is a new low in a residual or gap that is not yet small enough."""
        point, tol = visit.point, self.options.tol
        if self.best is None or visit.error < self.best.error:
            self.best = visit
        self.dual_feasible |= point.dual_error <= tol
        sizes = point.absolute.primal, point.absolute.dual, point.slackness
        matters = point.primal_error > tol, point.dual_error > tol, point.primal_error <= tol
        self._idle += not visit.iterate.provisional
        for k, size in enumerate(sizes):
            if matters[k] and size < 0.9 * self._records[k]:
                self._records[k], self._idle = size, 0
