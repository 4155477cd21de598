from typing import Any

from numpy.typing import NDArray

from ipsolve.base.arrays import Indices, Vector

MAX_NAME_BYTES: int
MAX_NAMES: int
MAX_ENTRIES: int

def decimal_sum(first: float, second: float) -> float: ...

class Draft:
    ranges: dict[str, tuple[float, float]]
    file: str
    line: int
    maximize: bool
    offset: float
    def warn(self, line: int, text: str, subject: str = "", count: int = 1) -> None: ...
    def warnings(self) -> list[str]: ...
    def take_rows(self) -> tuple[NDArray[Any], list[str]]: ...
    def take_columns(self) -> tuple[NDArray[Any], list[str]]: ...
    def take_entries(self) -> tuple[Vector, tuple[Indices, Indices]]: ...
    def take_long_numbers(self) -> tuple[str, NDArray[Any]]: ...
