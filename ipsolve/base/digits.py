"""Numbers given in Python that no double stands for, such as Fraction(1, 3) or 2**53 + 1."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy import sparse

WHOLE = 2**53  # up to here, every integer is a double


def about_rounding(**given: Any) -> str | None:
    """The first that differs from its double's shortest decimal, which exact arithmetic takes."""
    for label, values in given.items():
        for number in _suspects(values):
            from fractions import Fraction  # ordinary models never load it

            exact = Fraction(
                *number.as_integer_ratio() if type(number) is np.longdouble else [number]
            )
            if exact != Fraction(repr(float(number))):
                return f"{label} holds {str(number)[:40]}, which is taken as {float(number)!r}"
    return None


def _suspects(values: Any) -> Iterable[Any]:
    is_double = isinstance(values, float) or getattr(values, "dtype", None) == np.float64
    if is_double or values is None or values is ...:
        return ()
    array = np.asarray(values.tocoo().data if sparse.issparse(values) else values)
    if array.dtype.kind in "iuf" and array.itemsize <= 8:
        if not (large := (np.abs(array) >= WHOLE) & np.isfinite(array)).any():
            return ()
        # NumPy has already rounded the integers of a list that holds a float too.
        array = np.asarray(
            values if array.dtype.kind == "f" and isinstance(values, list | tuple) else array,
            object,
        )[large]
    numbers = array.ravel().tolist() if array.dtype.kind in "OUf" else []
    plain = (float, np.float32, np.float16, np.bool_)
    return (it for it in numbers if not isinstance(it, plain) and abs(float(it)) < np.inf)
