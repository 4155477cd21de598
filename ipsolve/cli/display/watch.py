"""What the user sees of a solve as it runs: the log, the progress line, and signs of life."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from ipsolve.cli.display.log import IterationLog
from ipsolve.cli.display.screen import Advance

if TYPE_CHECKING:
    from ipsolve.cli.display.heartbeat import Heartbeat
    from ipsolve.result import Iteration

RECENT = 20  # lines, from which the time left is estimated
# Before there is evidence, so many iterations are expected to gain so many digits.
PRIOR_ITERATIONS, PRIOR_DIGITS = 6, 3


class Watch:
    """The command's callback."""

    wants_pivots = True

    def __init__(
        self,
        log: IterationLog | None,
        advance: Advance,
        heartbeat: Heartbeat,
        tol: float,
        wants_absolute: bool,
    ) -> None:
        self._log, self._advance, self._heartbeat, self._tol = log, advance, heartbeat, tol
        self.wants_absolute = wants_absolute
        self.history: list[Iteration] = []
        self._standing = ""

    def __call__(self, line: Iteration) -> None:
        self.history.append(line)
        count = f"iteration {line.number}" if line.pivots is None else f"pivot {line.pivots:,}"
        self._standing = f"{count}, gap {line.residuals.gap:.0e}"
        if (left := seconds_left(self.history[-RECENT:], self._tol)) >= 1:
            self._standing += f", about {_rounded(left)} left"
        self._advance(detail=self._standing)
        self._heartbeat.doing = "iterating" if line.pivots is None else "pivoting"
        if self._log:
            with self._heartbeat.speaking():
                self._log.add(line)

    def progress(self, doing: str) -> None:
        self._heartbeat.doing = doing
        is_part_of_an_iteration = self._standing and doing.startswith("factorising")
        self._advance(detail=self._standing if is_part_of_an_iteration else doing)

    def remark(self, text: str) -> None:
        if self._log:
            with self._heartbeat.speaking():
                self._log.remark(text)


def seconds_left(lines: Sequence[Iteration], tol: float) -> float:
    """From the digits that are missing, and the recent pace. 0 where there is no telling."""
    last = lines[-1]
    lines = [it for it in lines if it.method == last.method and it.step is not None]
    if last.pivots is not None or last.phase in ("feasibility", "ray") or len(lines) < 4:
        return 0.0
    errors = [max(*vars(it.residuals).values(), tol) for it in lines]
    if not all(map(math.isfinite, errors)):
        return 0.0
    gained, missing = math.log10(errors[0] / min(errors)), math.log10(min(errors) / tol)
    iterations = missing * (len(lines) - 1 + PRIOR_ITERATIONS) / (gained + PRIOR_DIGITS)
    return iterations * (lines[-1].seconds - lines[-4].seconds) / 3


def _rounded(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"
