"""A model's columns in blocks, which threads or a cluster's workers can sweep side by side."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np
from scipy import sparse

from ipsolve.base.arrays import Indices, Vector
from ipsolve.base.lazy import cached_property
from ipsolve.errors import InputError
from ipsolve.model import MAX_INDEX, Model, require_indexable

T = TypeVar("T")

BLOCK_WORK = 2**19  # nonzeros and columns in a block that is swept


class Block(NamedTuple):
    """Consecutive columns. Column j holds rows[start[j]:start[j + 1]], and the same values."""

    first: int  # the model's index of column 0
    start: Indices
    rows: Indices
    values: Vector
    c: Vector
    lower: Vector
    upper: Vector

    def own(self, columns: np.ndarray) -> slice:
        """The part of an ascending list of the model's columns that lies in this block."""
        return slice(*np.searchsorted(columns, [self.first, self.first + len(self.c)]))

    def part(self, begin: int, end: int) -> "Block":
        start, entries = self.start[begin : end + 1], slice(self.start[begin], self.start[end])
        matrix = start - start[0], self.rows[entries], self.values[entries]
        vectors = self.c[begin:end], self.lower[begin:end], self.upper[begin:end]
        return Block(self.first + begin, *matrix, *vectors)

    def load(self) -> "Block":
        return self


class BlockSource(Protocol):
    """A block, or the small recipe for one that a worker can follow."""

    def load(self) -> Block: ...


class Blocks(Protocol):
    def fold(self, function: Callable[..., T], merge: Callable[[T, T], T], *arguments: Any) -> T:
        """function(block, *arguments) for each block, merged in column order."""


class BlockModel(Model):
    """A model whose matrix stays in its blocks. They are joined only if someone asks for `A`."""

    def __init__(self, outline: Model, sources: Sequence[BlockSource], nonzeros: int) -> None:
        """`outline` is the model with an empty matrix."""
        self.__dict__ = {name: value for name, value in vars(outline).items() if name != "A"}
        self.sources, self._nonzeros = sources, nonzeros

    @property
    def nonzeros(self) -> int:
        return self._nonzeros

    def _with(self, **fields: Any) -> Model:
        """A plain model, since the blocks would not show the change."""
        derived = object.__new__(Model)
        derived.__dict__ = vars(self) | {"A": self.A} | fields
        return derived

    @cached_property
    def A(self) -> sparse.csc_array:
        if self.nonzeros > MAX_INDEX:
            raise InputError(f"only newton-projection can take over {MAX_INDEX:,} nonzeros")
        return joined([source.load() for source in self.sources], self.shape[0])


def whole(model: Model) -> Block:
    A = model.A
    return Block(0, A.indptr, A.indices, A.data, model.c, model.lower, model.upper)


def sources_of(model: Model, work: int = BLOCK_WORK) -> Sequence[BlockSource]:
    """The cuts depend on the model alone, so sums come out the same whoever sweeps which block."""
    return model.sources if isinstance(model, BlockModel) else _cut(whole(model), work)


def loaded(sources: Sequence[BlockSource]) -> list[Block]:
    """Load the blocks. A stored one may be too large for one thread or for the cache, so it is cut
    up."""
    return [piece for source in sources for piece in _cut(source.load(), BLOCK_WORK)]


def _cut(block: Block, work: int) -> list[Block]:
    start, c = block.start, block.c
    size = int(start[-1]) + len(c)
    if (count := min(round(size / work), len(c))) < 2:
        return [block]
    targets = np.arange(count) * (size / count)
    cuts = {bisect_left(range(len(c)), done, key=lambda j: int(start[j]) + j) for done in targets}
    return [block.part(a, b) for a, b in pairwise(sorted({*cuts, len(c)}))]


def joined(blocks: Sequence[Block], height: int) -> sparse.csc_array:
    require_indexable("the matrix of the chosen columns", sum(len(block.rows) for block in blocks))
    counts = np.concatenate([[0], *(np.diff(block.start) for block in blocks)])
    values = np.concatenate([block.values for block in blocks])
    rows = np.concatenate([block.rows for block in blocks])
    start = np.cumsum(counts, dtype=np.int32)
    return sparse.csc_array((values, rows, start), shape=(height, len(start) - 1))


def pick(block: Block, columns: np.ndarray) -> list[Block]:
    """Those of the ascending `columns` that lie in the block, for a fold that joins lists."""
    own = columns[block.own(columns)] - block.first
    counts = block.start[own + 1] - block.start[own]
    start = np.concatenate([[0], np.cumsum(counts)]).astype(np.int32)
    entries = np.repeat(block.start[own] - start[:-1], counts) + np.arange(start[-1])
    vectors = block.c[own], block.lower[own], block.upper[own]
    return [Block(block.first, start, block.rows[entries], block.values[entries], *vectors)]
