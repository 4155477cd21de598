"""The methods that converge to their answer, as tasks."""

import math
from dataclasses import replace

import numpy as np

from ipsolve.base.arrays import Vector
from ipsolve.driver.interior.phases import Phases
from ipsolve.driver.interior.trajectory import OPTIONAL_FLOOR
from ipsolve.driver.task import Steps, Task, offer_presolve_findings
from ipsolve.linalg.kkt.matrix_free import matrix_free_system
from ipsolve.methods import NEWTON
from ipsolve.prepare import dual
from ipsolve.prepare.preparation import Preparation
from ipsolve.result import WarmStart
from ipsolve.runtime.work import preparation_work

ITERATIONS_PER_DIGIT = 3
MOST_MATRIX_FREE_STEPS = 2000


class InteriorTask(Task):
    """Works on the model, on its dual, or on each in turn."""

    phases: Phases

    def steps(self) -> Steps:
        run, evidence, options = self.run, self.evidence, self.options
        offer_presolve_findings(run, evidence, self.reduced)
        for count, dualise in enumerate(self._dualisings()):
            # Only the model itself shows a feasible point beside a ray, or a ray beside a proof.
            has_certificate = evidence.verdict or evidence.ray is not None
            if count and (evidence.optimum or (dualise and has_certificate)):
                return
            vars(self).pop("phases", None)
            yield preparation_work(self.reduced.model)
            prepared = Preparation(self.reduced, options.scale, dualise and not evidence.verdict)
            if options.start is not None:
                options = replace(options, start=prepared.enter_values(np.asarray(options.start)))
            if warm := self.options.warm:
                options = replace(options, warm=WarmStart(*prepared.enter(warm.x, warm.duals)))
            if prepared.is_dual:
                run.log.note("the model is tall, so the method worked on its dual")
            run.limits.renew()
            self.phases = Phases(run, evidence, prepared, options)
            yield from self.phases.steps(may_pivot=run.options.may_pivot)

    def work_left(self) -> float:
        tol, error = self.options.tol, 1.0
        if hasattr(self, "phases") and (progress := self.phases.main.progress).best:
            if progress.idle >= self.phases.main.method.patience / 2:
                return math.inf
            error = min(max(progress.best.error, tol), 1.0)
        return self.step * (1 + ITERATIONS_PER_DIGIT * math.log10(error / tol))

    def stop(self, wants_best: bool) -> None:
        super().stop(wants_best)
        vars(self).pop("phases", None)

    def optimum(self) -> tuple[Vector, Vector]:
        return self.phases.reduced_point()

    def central(self) -> tuple[Vector, Vector] | None:
        """An iterate near the optimum but well inside the bounds, on the original model."""
        phases = getattr(self, "phases", None)
        return phases.prepared.point(*phases.central) if phases and phases.central else None

    @property
    def factor_bytes(self) -> float:
        system = hasattr(self, "phases") and getattr(self.phases.main, "system", None)
        return system.cost.bytes if system else 0.0

    def improve(self, spent: float) -> None:
        self.phases.main.optional_work += max(spent - OPTIONAL_FLOOR, 0.0)
        self.phases.termination.improve()

    def _dualisings(self) -> tuple[bool, ...]:
        """For each try, whether it works on the dual."""
        model = self.reduced.model
        if not (self.options.may_dualise and dual.is_tall(model)):
            return (False,)
        return (True, False) if dual.dual_has_fewer_free_columns(model) else (False, True)


class MatrixFreeTask(InteriorTask):
    """Newton projection on conjugate gradients alone. It needs no factor."""

    name = NEWTON

    def steps(self) -> Steps:
        run, options = self.run, replace(self.options, method=NEWTON)
        offer_presolve_findings(run, self.evidence, self.reduced)
        run.hand_over(NEWTON, f"{NEWTON} ran on conjugate gradients alone", MOST_MATRIX_FREE_STEPS)
        prepared = Preparation(self.reduced)
        self.phases = phases = Phases(run, self.evidence, prepared, options)
        try:
            yield from phases.main.start(matrix_free_system(prepared.model.A, run.check_interrupt))
            yield from phases.seek_optimum(phases.main.method.patience)
        finally:
            phases.offer_best()

    def work_left(self) -> float:
        return math.inf  # its last rounds come with no warning
