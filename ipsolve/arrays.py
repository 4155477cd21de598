"""The array types that the package passes around."""

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
Indices = NDArray[np.int32]
Offsets = NDArray[np.int64]
Mask = NDArray[np.bool_]


def largest(values: Vector) -> float:
    """The maximum norm; 0 for an empty vector."""
    return float(np.maximum.reduce(np.abs(values), initial=0.0))
