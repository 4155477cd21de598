"""What a race asks of a contender: advance by so much work, show progress, give evidence."""

from collections.abc import Generator

from ipsolve.arrays import Vector
from ipsolve.driver.evidence import Evidence
from ipsolve.driver.run import Run
from ipsolve.options import Options
from ipsolve.prepare.preparation import Reduced, Reductions

Steps = Generator[float, None, None]  # yields the work of each step, and then takes it


class Contender:
    """Work is counted, in units of about a nanosecond."""

    name: str
    reduced: Reduced  # the model that it works on, once it has begun

    def __init__(self, run: Run, found: Evidence, models: Reductions, options: Options) -> None:
        self.run, self.found, self.models, self.options = run, found, models, options
        self.work = self.allowance = 0.0
        self.step = 0.0  # the work of its next step
        self.ended = False
        self.failure: Exception | None = None  # why it dropped out
        self._steps = self.steps()

    def advance(self, work: float) -> None:
        """A step is taken once half of it is paid for."""
        self.allowance += work
        while not self.ended and self.work + self.step / 2 <= self.allowance:
            self.work += self.step
            self.ended = True  # if the step raises
            if (step := next(self._steps, None)) is not None:
                self.ended, self.step = False, step

    def stop(self, wants_best: bool) -> None:
        """Lets go of its memory. If wanted, its best point goes into the evidence first."""
        self._steps.close()

    def steps(self) -> Steps:
        raise NotImplementedError

    def work_left(self) -> float:
        """As its progress suggests."""
        raise NotImplementedError

    def optimum(self) -> tuple[Vector, Vector]:
        """On the reduced model, for crossover."""
        raise NotImplementedError

    def finish(self) -> None:
        """If no vertex has replaced its optimum."""

    def take(self, reduced: Reduced) -> None:
        self.reduced = reduced
        self.found.take_from_presolve(reduced)
