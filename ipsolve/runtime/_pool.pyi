from array import array
from collections.abc import Sequence

class ThreadPool:
    size: int
    def __init__(
        self, size: int, setters: Sequence[int] = (), lent: array | None = None
    ) -> None: ...
