"""What all parts of one call of `solve` share, whichever model they work on."""

from copy import copy
from dataclasses import replace
from typing import NamedTuple

from ipsolve.driver.limits import Limits
from ipsolve.driver.log import Log
from ipsolve.lazy import cached_property
from ipsolve.linalg.machine import threads_with_room
from ipsolve.linalg.threads import default_threads
from ipsolve.methods import METHODS
from ipsolve.methods.simplex.strategy import Simplex
from ipsolve.options import Options
from ipsolve.prepare.scaling import Scaling


class Kept(NamedTuple):
    """The simplex method as it was left, with its factor. It serves any model of that matrix."""

    A: object
    scaling: Scaling
    simplex: Simplex


class Run:
    def __init__(self, options: Options) -> None:
        self.options = options
        self.limits = Limits(options)
        self.log = Log(options, self.limits)
        self.kept: Kept | None = None  # from an earlier solve, or for a later one

    @cached_property
    def threads(self) -> int:
        return threads_with_room(self.options.threads or default_threads())

    def aside(self, options: Options) -> "Run":
        """For a question of its own, which spends this run's limits and writes no log."""
        other = Run(replace(options, callback=None))
        other.limits, other.log.progress = self.limits, self.log.progress
        return other

    def branch(self) -> "Run":
        """For a contender that may run on another thread. Its counts and its log are its own."""
        other = copy(self)
        other.limits = copy(self.limits)
        other.log = self.log.held_back(other.limits)
        return other

    def hand_over(self, method: str, note: str | None, budget: int | None = None) -> None:
        self.log.method = method
        self.log.note(note)
        self.limits.allow(METHODS[method].max_iterations, budget)

    def pause(self, doing: str) -> None:
        """Inside a long step, such as an ordering or a factorisation."""
        self.log.progress(doing)
        self.limits.check_clock()
