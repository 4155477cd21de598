"""What all parts of one call of `solve` share, whichever model they work on."""

from copy import copy
from dataclasses import replace
from typing import Any, NamedTuple

from ipsolve.base.arrays import Vector
from ipsolve.base.lazy import cached_property
from ipsolve.driver.checkpoint import Checkpoint
from ipsolve.linalg.kkt.choice import KeptAnalysis
from ipsolve.methods import METHODS
from ipsolve.methods.simplex.strategy import Simplex
from ipsolve.options import Options
from ipsolve.prepare.scaling import Scaling
from ipsolve.runtime.limits import Limits
from ipsolve.runtime.log import Log
from ipsolve.runtime.machine import threads_with_room
from ipsolve.runtime.threads import default_threads


class WarmSimplex(NamedTuple):
    """The simplex method as it was left, with its factor. It serves any model of that matrix."""

    A: object
    scaling: Scaling
    simplex: Simplex


class Run:
    def __init__(self, options: Options) -> None:
        # Only `auto/plan.py` hands it on, since other runs of a method are on other models.
        self.warm_start = options.warm
        self.options = options = options._with(warm=None)
        self.limits = Limits(options)
        self.log = Log(options, self.limits)
        self.warm_simplex: WarmSimplex | None = None  # from an earlier solve, or for a later one
        self.analysis: KeptAnalysis | None = None  # likewise
        self.simplex_work = self.warm_start.simplex_work if self.warm_start else None
        self.central: tuple[Vector, Vector] | None = None  # an iterate, for a later solve
        self.checkpoint: Checkpoint | None = None
        self.answers: dict[str, Any] = {}  # to further questions, as fields of the result

    @cached_property
    def threads(self) -> int:
        return threads_with_room(self.options.threads or default_threads())

    def aside(self, options: Options) -> "Run":
        """A run for a question of its own, which spends this run's limits and writes no log."""
        other = Run(replace(options, callback=None))
        other.limits, other.log.progress = self.limits, self.log.progress
        return other

    def branch(self) -> "Run":
        """A run for a task that may have a thread of its own, with its own counts and log."""
        other = copy(self)
        other.limits = copy(self.limits)
        other.analysis = copy(self.analysis)
        other.log = self.log.buffered(other.limits)
        return other

    def hand_over(self, method: str, note: str | None, budget: int | None = None) -> None:
        """Let another method go on, for at most `budget` iterations."""
        self.log.method = method
        self.log.note(note)
        self.limits.allow((METHODS.get(method) or self.options.foreign).max_iterations, budget)

    def check_interrupt(self, doing: str) -> None:
        """Call this inside a long step, such as an ordering or a factorisation."""
        self.log.progress(doing)
        self.limits.check_clock()
