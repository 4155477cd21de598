"""A line now and then while a long step has nothing to say, so that a log never looks dead."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from ipsolve.cli.display.screen import Screen
from ipsolve.errors import InputError

FIRST_SILENCE, LONGEST_SILENCE = 5.0, 60.0  # seconds. It doubles from one line to the next


class Heartbeat:
    """It has a thread of its own, since a step such as METIS cannot be made to report."""

    def __init__(self, screen: Screen, quiet: bool) -> None:
        self._screen, self.quiet, self.doing = screen, quiet, ""
        self._lock, self._ended = threading.Lock(), threading.Event()
        self._began = self._last_line = time.monotonic()
        self._patience = FIRST_SILENCE

    @contextmanager
    def speaking(self) -> Iterator[None]:
        """Around any other line of the log."""
        with self._lock:
            yield
            self._last_line, self._patience = time.monotonic(), FIRST_SILENCE

    @contextmanager
    def during(self, doing: str) -> Iterator[None]:
        """Its lines count the seconds from here."""
        self.doing, self._patience = doing, FIRST_SILENCE
        self._began = self._last_line = time.monotonic()
        self._ended.clear()
        thread = threading.Thread(target=self._beat, daemon=True)
        if not self.quiet:
            with suppress(RuntimeError):  # no room for a thread
                thread.start()
        try:
            yield
        finally:
            self._ended.set()
            if thread.is_alive():
                thread.join(FIRST_SILENCE)  # it may be held up by a full pipe

    def _beat(self) -> None:
        with suppress(OSError, InputError, MemoryError):  # the main thread will meet it too
            while not self._ended.wait(FIRST_SILENCE / 5):
                with self._lock:
                    if (now := time.monotonic()) - self._last_line >= self._patience:
                        self._screen.line((f"{self.doing} ... {now - self._began:.0f} s", "faint"))
                        self._last_line = now
                        self._patience = min(2 * self._patience, LONGEST_SILENCE)
