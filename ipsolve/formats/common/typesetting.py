"""What both writers share: text put together from arrays, a batch of lines at a time."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ipsolve.base.arrays import Vector

Strings = NDArray[Any]  # of Python objects
BATCH = 2**16


def batches(count: int) -> Iterator[slice]:
    return (slice(start, min(start + BATCH, count)) for start in range(0, count, BATCH))


def strings(texts: Sequence[str]) -> Strings:
    return np.array(texts, dtype=object)


def numerals(values: Vector, sign: str = "") -> Strings:
    """The shortest decimals that read back exactly. `sign` goes before those with no minus."""
    distinct, places = np.unique(values + 0.0, return_inverse=True)  # the sum clears -0.0
    texts = strings([repr(value).removesuffix(".0") for value in distinct.tolist()])
    if sign:
        texts[distinct >= 0] = sign + texts[distinct >= 0]
    return texts[places]


def joined(*fields: Strings | str) -> str:
    """The fields' first items, then their second, and so on. A plain string is repeated."""
    table = np.empty((np.broadcast(*fields).size, len(fields)), dtype=object)
    for index, field in enumerate(fields):
        table[:, index] = field
    return "".join(table.ravel().tolist())


def title(name: str) -> str:
    """A model's name, fit for one line."""
    return " ".join("".join(c if c.isprintable() else " " for c in name).split()[:30])[:200].strip()
