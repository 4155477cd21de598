"""The random problems of Golikov, Evtushenko and Mollaverdi (2004), with a known optimum."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from ipsolve.base.arrays import Vector
from ipsolve.blocks import Block, BlockModel
from ipsolve.generators.room import require_memory
from ipsolve.model import Model

BLOCK_WORK = 2**21  # nonzeros and columns; part of what a seed means, so it must stay


class WideProblem:
    """A has entries in [−50, 50]. x* has 3m entries in [0, 10], and half of u* lies in [−10, 10].

    Then b = A x*, and c = Aᵀu* + ξ, with ξ = 0 on x*'s support and in [1, 10] elsewhere.
    """

    def __init__(self, rows: int, columns: int, density: float, seed: int) -> None:
        require_memory(100 * rows)
        self.rows, self.columns, self.density, self.seed = rows, columns, density, seed
        self.name = f"wide-{rows}x{columns}"
        random = np.random.default_rng(seed)
        self.support = np.sort(random.choice(columns, min(3 * rows, columns), replace=False))
        self.x = random.uniform(0, 10, len(self.support))
        self.u = random.uniform(-10, 10, rows)
        self.u[random.permutation(rows)[: rows // 2]] = 0
        self.b = np.zeros(rows)

    @property
    def objective(self) -> float:
        return float(self.b @ self.u)

    @property
    def size(self) -> float:
        """The bytes that its blocks are expected to take in a file."""
        return 12 * self.columns * (1 + self.rows * self.density)

    def blocks(self) -> Iterator[Block]:
        """One block is in memory at a time. `b` is complete after the last."""
        width = max(1, int(BLOCK_WORK / (1 + self.rows * self.density)))
        self.b = np.zeros(self.rows)
        for first in range(0, self.columns, width):
            count = min(width, self.columns - first)
            random = np.random.default_rng([self.seed, 1 + first])
            A = self._matrix(random, count)
            own = slice(*np.searchsorted(self.support, [first, first + count]))
            x, excess = np.zeros(count), random.uniform(1, 10, count)
            x[self.support[own] - first], excess[self.support[own] - first] = self.x[own], 0
            self.b += A @ x
            c, bounds = self.u @ A + excess, (np.zeros(count), np.full(count, np.inf))
            yield Block(first, A.indptr, A.indices, A.data, c, *bounds)

    def outline(self, c: Vector | None = None) -> Model:
        """The model without its matrix; without `c`, its rows alone."""
        c = np.zeros(0) if c is None else c
        return Model(c, sparse.csc_array((self.rows, len(c))), self.b, self.b, name=self.name)

    def model(self) -> Model:
        require_memory(self.size + 64 * self.columns)
        blocks = list(self.blocks())
        outline = self.outline(np.concatenate([block.c for block in blocks]))
        return BlockModel(outline, blocks, sum(len(block.values) for block in blocks))

    def _matrix(self, random: np.random.Generator, columns: int) -> sparse.csc_array:
        """Going down the columns, the gaps between nonzeros are geometric."""
        cells = self.rows * columns
        expected = cells * self.density
        gaps = random.geometric(self.density, int(expected + 10 * np.sqrt(expected)) + 50)
        places = np.cumsum(np.minimum(gaps, cells + 1)) - 1
        places = places[places < cells]
        start = np.searchsorted(places, self.rows * np.arange(columns + 1)).astype(np.int32)
        entries = random.uniform(-50, 50, len(places)), (places % self.rows).astype(np.int32), start
        return sparse.csc_array(entries, shape=(self.rows, columns))
