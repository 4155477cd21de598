"""What a solve tells its user: a line an iteration, notes and warnings."""

from collections.abc import Callable
from copy import copy
from functools import cache
from typing import Any

from ipsolve.options import Options
from ipsolve.result import Iteration, Residuals
from ipsolve.runtime.limits import Limits
from ipsolve.runtime.machine import never_interrupt


class Log:
    def __init__(self, options: Options, limits: Limits) -> None:
        self.method = options.method  # the one now at work
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.wants_pivots = options.callback is not None and not options.counts_iterations
        self.is_read = options.callback is not None
        self.progress = getattr(options.callback, "progress", never_interrupt)
        self.remark = getattr(options.callback, "remark", never_interrupt)  # between the lines
        self._callback, self._limits = options.callback, limits
        self._wants_absolute = getattr(options.callback, "wants_absolute", False)
        self.has_lines = self._is_buffered = False
        self._buffer: list[Iteration | str] = []

    def buffered(self, limits: Limits) -> "Log":
        """A log that keeps its lines, until this one takes them."""
        other = copy(self)
        other.notes, other._buffer, other._limits, other.progress = [], [], limits, never_interrupt
        other.remark = other._buffer.append
        other._is_buffered = True
        return other

    def take_lines(self, other: "Log", shift: int) -> None:
        """Write a buffered log's lines, with `shift` added to their numbers."""
        while other._buffer:
            if isinstance(line := other._buffer.pop(0), str):
                self.remark(line)
            else:
                self.has_lines = True
                vars(line)["number"] += shift
                self._write(line)

    def drop_points(self) -> None:
        """Of buffered lines that may never be taken, and would hold vectors all the while."""
        for line in self._buffer:
            if isinstance(line, Iteration):
                vars(line).pop("_point", None)

    def note(self, text: str | None) -> None:
        if text and text not in self.notes:
            self.notes.append(text)

    def warn(self, *texts: str) -> None:
        self.warnings += [text for text in texts if text not in self.warnings]

    def line(
        self,
        objective: float,
        dual: float,
        residuals: Residuals,
        point: Callable[[], Any] | None = None,
        **details: Any,
    ) -> None:
        """`point` makes the `Assessment` on the user's model, with vectors of its own. The
        `details` are further fields of an `Iteration`."""
        if not self._callback:
            return
        line = Iteration(
            number=self._limits.iterations,
            method=self.method,
            objective=objective,
            dual_bound=dual,
            residuals=residuals,
            seconds=self._limits.seconds,
            factorizations=self._limits.factorizations,
            **details,
        )
        if point and self._wants_absolute:
            vars(line)["_absolute"] = point().absolute
        if point:
            vars(line)["_point"] = cache(point)
        if self._is_buffered:
            self._buffer.append(line)
        else:
            self._write(line)

    def _write(self, line: Iteration) -> None:
        assert self._callback
        try:
            self._callback(line)
        finally:
            vars(line).pop("_point", None)
