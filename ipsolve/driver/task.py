"""One method at work on one model, in steps, so that several can run concurrently."""

from collections.abc import Generator

from ipsolve.base.arrays import Vector
from ipsolve.driver.evidence import Evidence
from ipsolve.driver.run import Run
from ipsolve.errors import TooLarge
from ipsolve.options import Options
from ipsolve.prepare.reduced import Reduced

Steps = Generator[float, None, None]  # yields the work of each step, and then takes it


class Task:
    """Work is counted as in `runtime/work.py`."""

    def __init__(self, run: Run, evidence: Evidence, reduced: Reduced, options: Options) -> None:
        self.run, self.evidence, self.reduced, self.options = run, evidence, reduced, options
        self.work = self.allowance = 0.0
        self.step = 0.0  # the work of its next step
        self.ended = False
        self.failure: Exception | None = None  # why it dropped out
        self._steps = self.steps()

    @property
    def name(self) -> str:
        return self.options.method

    def advance(self, work: float) -> None:
        """Allow it so much more work. A step is taken once half of it is paid for."""
        self.allowance += work
        while not self.ended and self.work + self.step / 2 <= self.allowance:
            self.work += self.step
            self.ended = True  # if the step raises
            if (step := next(self._steps, None)) is not None:
                self.ended, self.step = False, step

    def stop(self, wants_best: bool) -> None:
        """Free its memory. If its best point is wanted, that goes into the evidence first."""
        self._steps.close()

    def reset(self) -> None:
        """Free its memory. If it is given more work, it begins again."""
        self.stop(wants_best=False)
        self._steps, self.step, self.allowance = self.steps(), 0.0, self.work
        self.ended, self.failure = False, None

    @property
    def is_under_way(self) -> bool:
        return self.step > 0 and not self.ended

    @property
    def lacked_memory(self) -> bool:
        return isinstance(self.failure, TooLarge | MemoryError)

    def steps(self) -> Steps:
        raise NotImplementedError

    def work_left(self) -> float:
        """An estimate, from its progress so far."""
        raise NotImplementedError

    def optimum(self) -> tuple[Vector, Vector]:
        """Its x and y on the reduced model, for crossover."""
        raise NotImplementedError

    @property
    def factor_bytes(self) -> float:
        """Once that is known. It frees them when it hands its optimum over."""
        return 0.0

    def improve(self, spent: float) -> None:
        """Make its optimum as precise as is worth while, after a crossover has `spent` work."""


def offer_presolve_findings(run: Run, evidence: Evidence, reduced: Reduced) -> None:
    if reduced.is_folded:
        run.log.note("folding left {:,} rows and {:,} columns".format(*reduced.model.shape))
    if reduced.found_farkas is not None and evidence.offer_farkas(reduced.found_farkas, thin=True):
        run.log.note("presolve found the proof of infeasibility")
    if reduced.found_ray is not None:
        evidence.offer_ray(reduced.found_ray)
