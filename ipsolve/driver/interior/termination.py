"""When an iterate counts as the optimum, and the one improvement that may follow."""

import math
from contextlib import suppress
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
        """Call this for the latest iterate."""
        main, tol = self._main, self._tol
        if checked.error <= tol:
            # Far below the tolerance, what the original model still shows is rounding.
            acceptance = ACCEPTANCE if checked.error <= tol / 100 else EARLY_ACCEPTANCE
            optimum = self._as_it_is(checked, acceptance)
            if not optimum and main.system.is_factorised:
                optimum = self._as_it_is(main.on_the_rows(checked), acceptance)
            self._accept(optimum or self._projected(checked, acceptance))
        elif checked.error <= self._project_from:
            self._project_from = checked.error / 10
            self._accept(self._projected(checked, 1, is_needed=True))

    def accept_best(self) -> None:
        """After a stall, ask no more of the best iterate than the checker does."""
        if best := self._main.progress.best:
            optimum = self._as_it_is(best, ACCEPTANCE)
            self._accept(optimum or self._projected(best, ACCEPTANCE, is_needed=True))

    def improve(self, precision: float | None = None) -> None:
        """Project the optimum on the optimal face. Then go on with the method, if a `precision` is
        needed, or while the point misses its rows by more than a user could fix columns at.
        Without a `precision`, all this is optional work, which has a budget."""
        if not self.optimum:
            return
        main, precision = self._main, precision or self._precision_needed(self.optimum.original)

        def shortfall(optimum: Optimum) -> float:
            return optimum.prepared.error / precision if precision else optimum.original.excess

        def may_go_on() -> bool:
            return bool(precision) or main.can_afford_more()

        def best_of(checked: Checked, acceptance: float, plain: Optimum | None) -> Optimum | None:
            found = filter(None, [self._projected(checked, acceptance, bool(precision)), plain])
            return min(found, key=lambda optimum: optimum.original.error, default=None)

        tries = math.inf if precision else main.method.patience // 2
        iterates = main.iterates(main.method.patience)
        with suppress(LimitReached):
            if unprojected := self.optimum.unprojected:
                self._accept(best_of(unprojected, ACCEPTANCE, self.optimum))
            while tries and (before := shortfall(self.optimum)) > 1 and may_go_on():
                if not (checked := next(iterates, None)):
                    break
                main.optional_work += main.iteration_work
                if not precision or checked.error < self.optimum.prepared.error:
                    plain = self._as_it_is(checked, EARLY_ACCEPTANCE)
                    candidate = best_of(checked, EARLY_ACCEPTANCE, plain)
                    if candidate and shortfall(candidate) < before:
                        self._accept(candidate)
                if shortfall(self.optimum) > before / 2:
                    tries -= 1

    def iterate_once_more(self) -> None:
        """Near the optimum one iteration gains digits, and each can spare crossover many pivots."""
        with suppress(LimitReached):
            checked = next(self._main.iterates(self._main.method.patience), None)
            if checked and self.optimum and checked.error < self.optimum.prepared.error:
                self._accept(self._as_it_is(checked, ACCEPTANCE))

    def _precision_needed(self, optimum: Assessment) -> float | None:
        options = self._main.options
        if parent := self._evidence.parent:
            # Noise in the duals, times a large bound that was dropped, can fail the parent's check.
            point = assess(parent.model, optimum.x, optimum.duals)
            if point.is_feasible(self._tol) and not point.is_optimal(self._tol):
                return FULL_PRECISION
        return TIE_PRECISION if options.optimal_set or options.anchor is not None else None

    def _as_it_is(self, checked: Checked, acceptance: float) -> Optimum | None:
        """The iterate, if its errors are within `acceptance` · tol."""
        point = checked.point
        original = self._evidence.offer_point(*self._prepared.point(point.x, point.duals))
        is_good = self._is_good(checked.error, original, acceptance)
        return Optimum(point, original, checked) if is_good else None

    def _projected(
        self, checked: Checked, acceptance: float, is_needed: bool = False
    ) -> Optimum | None:
        """Likewise, its projection on the optimal face."""
        prepared, (error, point) = self._prepared, self._main.projected(checked, is_needed)
        is_in_vain = point is checked.point and self._main.is_dear
        if is_in_vain or not error <= acceptance * self._tol:
            return None
        x, y = map(tidy, prepared.point(point.x, point.duals), prepared.largest_units)
        original = self._evidence.offer_point(x, y)
        return (
            Optimum(point, original, None) if self._is_good(error, original, acceptance) else None
        )

    def _is_good(self, error: float, original: Assessment, acceptance: float) -> bool:
        is_close = max(error, original.error) <= acceptance * self._tol
        is_good = is_close and self._evidence.is_optimal(original)
        original.shed()
        return is_good

    def _accept(self, optimum: Optimum | None) -> None:
        if optimum and self._evidence.offer_optimum(optimum.original):
            self.optimum = optimum
