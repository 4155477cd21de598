from array import array
from collections.abc import Sequence

class ThreadPool:
    size: int
    def __init__(
        self, size: int, setters: Sequence[int] = (), paused: array | None = None
    ) -> None: ...
