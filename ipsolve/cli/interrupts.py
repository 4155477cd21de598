"""Ctrl-C and SIGTERM both raise KeyboardInterrupt, except where that would lose work."""

import math
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

SIGNALS = [signal.SIGINT, signal.SIGTERM]
if sys.platform == "win32":  # where one program stops another with Ctrl-Break
    SIGNALS.append(signal.SIGBREAK)
ECHO_SECONDS = 0.5  # wrappers such as `timeout` deliver one request twice


@dataclass
class _Listener:
    holding: bool = False
    pending: bool = False
    last_heard: float = -math.inf

    def __call__(self, *_: object) -> None:
        if time.monotonic() - self.last_heard < ECHO_SECONDS:
            return
        self.last_heard = time.monotonic()
        if self.holding and not self.pending:
            self.pending = True
        else:
            raise KeyboardInterrupt


_listener = _Listener()


@contextmanager
def handled() -> Iterator[None]:
    """Listen for these signals, unless whoever started us asked that one be ignored."""
    global _listener
    _listener = _Listener()
    earlier = {}
    if threading.current_thread() is threading.main_thread():
        for number in SIGNALS:
            if signal.getsignal(number) not in (signal.SIG_IGN, None):
                earlier[number] = signal.signal(number, _listener)
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


def hold() -> None:
    """Let the answer be written: from here on it takes two requests to stop."""
    _listener.holding = True


@contextmanager
def deferred() -> Iterator[None]:
    """Stop only after the block. An interrupted import of NumPy fails as if NumPy were broken."""
    hold()
    try:
        yield
    finally:
        _listener.holding = False
    if _listener.pending:
        raise KeyboardInterrupt
