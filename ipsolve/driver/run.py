"""What all parts of one call of `solve` share, whichever model they work on."""

from ipsolve.driver.limits import Limits
from ipsolve.driver.log import Log
from ipsolve.linalg.machine import default_threads
from ipsolve.methods import METHODS
from ipsolve.options import Options


class Run:
    def __init__(self, options: Options) -> None:
        self.options, self.threads = options, options.threads or default_threads()
        self.limits = Limits(options)
        self.log = Log(options, self.limits)

    def hand_over(self, method: str, note: str | None, budget: int | None = None) -> None:
        self.log.method = method
        self.log.note(note)
        self.limits.allow(METHODS[method].max_iterations, budget)

    def pause(self, doing: str) -> None:
        """Inside a long step, such as an ordering or a factorisation."""
        self.log.progress(doing)
        self.limits.check_clock()
