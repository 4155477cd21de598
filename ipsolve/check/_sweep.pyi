from typing import Any

from ipsolve.base.arrays import Codes, Indices, Vector
from ipsolve.runtime._pool import ThreadPool

ALONE: ThreadPool

def merged(a: tuple[float, ...], b: tuple[float, ...]) -> tuple[float, ...]: ...
def add_terms(
    start: Indices,
    rows: Indices,
    values: Vector,
    lower: Vector,
    upper: Vector,
    x: Vector,
    row_sums: Vector,
) -> None: ...
def sum_rows(
    start: Indices,
    columns: Indices,
    values: Vector,
    lower: Vector,
    upper: Vector,
    x: Vector,
    row_sums: Vector,
    pool: ThreadPool,
) -> None: ...
def columns(
    start: Indices,
    rows: Indices,
    values: Vector,
    c: Vector,
    sense: float,
    lower: Vector,
    upper: Vector,
    x: Vector,
    y: Vector,
    reduced: Vector,
    pool: ThreadPool = ...,
) -> tuple[float, ...]: ...
def rows(
    row_sums: Vector, lower: Vector, upper: Vector, y: Vector, exact: bool, pool: ThreadPool = ...
) -> tuple[float, ...]: ...
def exact_product(
    start: Indices, rows: Indices, values: Vector, x: Vector, row_sums: Vector
) -> None: ...
def basis_errors(
    codes: Codes,
    values: Vector,
    multipliers: Vector,
    sense: float,
    c: Vector | None,
    lower: Vector,
    upper: Vector,
    row_sums: Vector | None,
) -> tuple[float, float]: ...
def nearest_codes(
    basic: Any, values: Vector, multipliers: Vector, sense: float, lower: Vector, upper: Vector
) -> Codes: ...
