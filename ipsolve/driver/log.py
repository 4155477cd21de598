"""What a solve tells its user: a line an iteration, notes and warnings."""

from copy import copy
from dataclasses import replace

from ipsolve.driver.limits import Limits
from ipsolve.linalg.machine import no_pause
from ipsolve.methods.iterate import Iterate
from ipsolve.options import Options
from ipsolve.result import Iteration, Residuals


class Log:
    def __init__(self, options: Options, limits: Limits) -> None:
        self.method = options.method  # the one now at work
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.wants_pivots = options.callback is not None and not options.counts_iterations
        self.is_read = options.callback is not None
        self.progress = getattr(options.callback, "progress", no_pause)
        self.remark = getattr(options.callback, "remark", no_pause)  # between the lines
        self._callback, self._limits = options.callback, limits
        self.has_lines = False
        self._held: list[Iteration | str] = []

    def held_back(self, limits: Limits) -> "Log":
        """A log that keeps its lines, until this one takes them."""
        other = copy(self)
        other.notes, other._held, other._limits, other.progress = [], [], limits, no_pause
        other.remark = other._held.append
        other._callback = other._held.append if self._callback else None
        return other

    def take_lines(self, other: "Log", shift: int) -> None:
        """`shift` is added to their numbers."""
        while other._held:
            if isinstance(line := other._held.pop(0), str):
                self.remark(line)
            elif self._callback:
                self.has_lines = True
                self._callback(replace(line, number=line.number + shift))

    def note(self, text: str | None) -> None:
        if text and text not in self.notes:
            self.notes.append(text)

    def line(
        self,
        iterate: Iterate,
        objective: float,
        bound: float,
        residuals: Residuals,
        pivots: bool = False,
    ) -> None:
        if self._callback:
            line = Iteration(
                number=self._limits.iterations,
                method=self.method,
                phase=iterate.phase,
                objective=objective,
                dual_bound=bound,
                residuals=residuals,
                seconds=self._limits.seconds,
                step=iterate.step,
                beta=iterate.beta,
                round=iterate.round,
                active_columns=iterate.active_columns,
                pivots=self._limits.pivots if pivots else None,
            )
            self._callback(line)
