"""When an iterate counts as the optimum, and the one improvement that may follow."""

import math
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from ipsolve.base.arrays import tidy
from ipsolve.check.checker import Assessment, assess
from ipsolve.driver.evidence import Evidence
from ipsolve.driver.interior.progress import Checked
from ipsolve.driver.interior.trajectory import Trajectory
from ipsolve.prepare.preparation import Preparation
from ipsolve.runtime.limits import LimitReached
from ipsolve.tolerances import ACCEPTANCE, EARLY_ACCEPTANCE, FULL_PRECISION, TIE_PRECISION


class Optimum(NamedTuple):
    prepared: Assessment
    original: Assessment
    unprojected: Checked | None  # the iterate, if it is yet to be projected on the optimal face


class Termination:
    """An optimum must be good on the prepared model, and on the original one after postsolve."""

    def __init__(self, main: Trajectory, evidence: Evidence, prepared: Preparation) -> None:
        self._main, self._evidence, self._prepared = main, evidence, prepared
        self._tol = main.options.tol
        self._project_from = 0.0 if main.options.as_published else main.method.project_from
        self.optimum: Optimum | None = None

    def check(self, checked: Checked) -> None:
        if checked.error <= self._tol / 100:  # what the original model still shows is rounding
            self._accept(self._candidate(checked, ACCEPTANCE))
        elif checked.error <= self._tol:
            self._accept(self._candidate(checked, EARLY_ACCEPTANCE))
        elif checked.error <= self._project_from:
            self._project_from = checked.error / 10
            self._accept(self._candidate(checked, 1, is_needed=True))

    def accept_best(self) -> None:
        """After a stall, ask no more of the best iterate than the checker does."""
        if best := self._main.progress.best:
            self._accept(self._candidate(best, ACCEPTANCE, is_needed=True))

    def improve(self, precision: float | None = None) -> None:
        """Project the optimum on the optimal face. Then go on with the method, if a `precision` is
        needed, or while the point misses its rows by more than a user could fix columns at.
        Without a `precision`, all this is optional work, which has a budget."""
        if not self.optimum:
            return
        main, precision = self._main, precision or self._precision_needed(self.optimum.original)

        def shortfall(optimum: Optimum) -> float:
            return optimum.prepared.error / precision if precision else optimum.original.excess

        projected = partial(self._candidate, project=True, is_needed=bool(precision))
        tries = math.inf if precision else main.method.patience // 2
        iterates = main.iterates(main.method.patience)
        with suppress(LimitReached):
            if self.optimum.unprojected and (precision or main.can_afford_more()):
                self._accept(projected(self.optimum.unprojected, ACCEPTANCE))
            while tries and (before := shortfall(self.optimum)) > 1:
                if not (precision or main.can_afford_more()) or not (
                    checked := next(iterates, None)
                ):
                    break
                main.optional_work += main.iteration_work
                if not precision or checked.error < self.optimum.prepared.error:
                    candidate = projected(checked, EARLY_ACCEPTANCE)
                    if candidate and shortfall(candidate) < before:
                        self._accept(candidate)
                if shortfall(self.optimum) > before / 2:
                    tries -= 1

    def _precision_needed(self, optimum: Assessment) -> float | None:
        options = self._main.options
        if parent := self._evidence.parent:
            # Noise in the duals, times a large bound that was dropped, can fail the parent's check.
            point = assess(parent.model, optimum.x, optimum.duals)
            if point.is_feasible(self._tol) and not point.is_optimal(self._tol):
                return FULL_PRECISION
        return TIE_PRECISION if options.optimal_set or options.anchor is not None else None

    def _candidate(
        self, checked: Checked, acceptance: float, project: bool = False, is_needed: bool = False
    ) -> Optimum | None:
        """The iterate or its projection on the optimal face, if within `acceptance` · tol."""
        evidence, prepared, limit = self._evidence, self._prepared, acceptance * self._tol

        def is_good(error: float, original: Assessment) -> bool:
            is_optimal = max(error, original.error) <= limit and evidence.is_optimal(original)
            original.shed()
            return is_optimal

        best = None
        original = evidence.offer_point(*prepared.point(checked.point.x, checked.point.duals))
        if is_good(checked.error, original):
            best = Optimum(checked.point, original, None if project else checked)
            if not project:
                return best
        error, point = self._main.projected(checked, is_needed)
        if error <= limit:
            x, y = map(tidy, prepared.point(point.x, point.duals), prepared.largest_units)
            original = evidence.offer_point(x, y)
            if is_good(error, original) and not (best and best.original.error < original.error):
                best = Optimum(point, original, None)
        return best

    def _accept(self, optimum: Optimum | None) -> None:
        if optimum and self._evidence.offer_optimum(optimum.original):
            self.optimum = optimum
