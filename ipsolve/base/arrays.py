"""The array types that the package passes around, and a few reductions over them."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ipsolve.base._arrays import (  # noqa: F401 (for everyone to import from here)
    clipped,
    is_plain,
    largest,
    least_over_box,
    plus,
    size_range,
    tidy,
    within,
)

Vector = NDArray[np.float64]
Indices = NDArray[np.int32]
Offsets = NDArray[np.int64]
Mask = NDArray[np.bool_]
Codes = NDArray[np.int8]

NOISE_LEVELS = 0.0, 1e-14, 1e-11, 1e-8, 1e-5  # of the largest entry


def without_noise(vector: Vector) -> Iterator[Vector]:
    """The vector, with ever more of its small entries at zero. The checker takes every nonzero of
    a certificate seriously, and a computed one has no exact zeros."""
    sizes, previous = np.abs(vector) / largest(vector), -1
    for level in NOISE_LEVELS:
        signal = sizes > level
        if (count := int(signal.sum())) != previous:
            previous = count
            yield np.where(signal, vector, 0.0)
