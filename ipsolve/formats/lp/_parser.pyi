from collections.abc import Iterable

from ipsolve.formats.common._draft import Draft
from ipsolve.formats.common.dialects import Dialect

SECTIONS: dict[str, int]

class LpScanner(Draft):
    commented_constant: float
    comment_line: int
    duplicate_line: int
    def __init__(self, file: str, dialect: Dialect = ...) -> None: ...
    def scan(self, blocks: Iterable[bytes]) -> None: ...
    integers_line: int
    under_integers: list[int]
    states_zero: bool
