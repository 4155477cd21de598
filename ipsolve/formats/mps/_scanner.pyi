from collections.abc import Iterable

from ipsolve.formats.common._draft import Draft

class MpsScanner(Draft):
    name: str
    sense_stated: bool
    keeps_free_rows: bool
    marker_line: int
    constant_line: int
    def __init__(self, file: str, format: str) -> None: ...
    def scan(self, blocks: Iterable[bytes]) -> None: ...
