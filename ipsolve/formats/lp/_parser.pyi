from collections.abc import Iterable

from ipsolve.formats.common._draft import Draft

SECTIONS: dict[str, int]

class LpScanner(Draft):
    commented_constant: float
    comment_line: int
    duplicate_line: int
    def __init__(self, file: str) -> None: ...
    def scan(self, blocks: Iterable[bytes]) -> None: ...
    integers_line: int
    under_integers: list[int]
    is_spaced: bool
