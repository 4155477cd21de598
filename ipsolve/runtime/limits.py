"""The clock and the counts of work, and when they end a solve."""

import math
import time

from ipsolve.options import Options
from ipsolve.result import Status


class LimitReached(Exception):
    def __init__(self, status: Status, by_user: bool = True) -> None:
        self.status, self.by_user = status, by_user


class Cancelled(Exception):
    """Another task has won the concurrent solve."""


class Limits:
    def __init__(self, options: Options) -> None:
        self.iterations = self.pivots = self.factorizations = 0
        self._most_iterations, self._most_seconds = options.max_iterations, options.time_limit
        self._allowed = math.inf  # iterations for the present method
        self._budget = math.inf  # the iteration at which it must give up
        self._started = time.perf_counter()
        self.is_cancelled = False  # set from another thread

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    def allow(self, default: int, budget: int | None) -> None:
        """For the next method. The user's iteration limit replaces its default, but no budget."""
        own = default if self._most_iterations is None else math.inf
        self._allowed = budget or own
        self.renew()

    def renew(self) -> None:
        """For another try by the same method."""
        self._budget = self.iterations + self._allowed

    def iterations_left(self) -> float:
        return (
            math.inf if self._most_iterations is None else self._most_iterations - self.iterations
        )

    def check(self) -> None:
        if self.iterations_left() <= 0:
            raise LimitReached(Status.ITERATION_LIMIT)
        self.check_clock()
        if self.iterations >= self._budget:
            raise LimitReached(Status.ITERATION_LIMIT, by_user=False)

    def check_clock(self) -> None:
        if self.is_cancelled:
            raise Cancelled
        if self._most_seconds is not None and self.seconds >= self._most_seconds:
            raise LimitReached(Status.TIME_LIMIT)
