"""The array types that the package passes around, and a few reductions over them."""

import numpy as np
from numpy.typing import NDArray

from ipsolve._arrays import (
    clipped,
    is_plain,
    largest,
    least_over_box,
    plus,
    size_range,
    tidy,
    within,
)

__all__ = [
    "WIDE_RANGE",
    "Codes",
    "Indices",
    "Mask",
    "Offsets",
    "Vector",
    "clipped",
    "is_plain",
    "largest",
    "least_over_box",
    "plus",
    "size_range",
    "tidy",
    "within",
]

Vector = NDArray[np.float64]
Indices = NDArray[np.int32]
Offsets = NDArray[np.int64]
Mask = NDArray[np.bool_]
Codes = NDArray[np.int8]

WIDE_RANGE = 1e12  # of sizes: it leaves four of a double's sixteen digits
