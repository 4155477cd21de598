"""What an elimination order would cost."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ipsolve.arrays import Indices, Offsets
from ipsolve.lazy import cached_property
from ipsolve.linalg.ldl import _symbolic

ENTRY_SECONDS = 1.4e-8  # of an iteration, for each entry of L


class Graph(NamedTuple):
    start: Offsets
    neighbours: Indices


class Elimination:
    """An order for the rows and the kept columns, with its cost.

    The seconds are estimates for a typical core. They only rank choices, and no clock is read,
    so the same model always gets the same choice.
    """

    def __init__(self, graph: Graph, order: Indices, kept: Indices, counts: Indices) -> None:
        """`counts` holds the number of nonzeros in each column of A."""
        self.graph, self.kept, self._counts = graph, kept, counts
        tree = _symbolic.elimination_tree(*graph, order)
        self.order, self.parent, first = _symbolic.postorder(order, tree)
        self.height = _symbolic.column_counts(*graph, self.order, self.parent, first)
        self.entries = int(self.height.sum(dtype=np.int64))
        self.flops = float(np.square(self.height, dtype=float).sum())
        self.flops_seconds = 3.5e-11 * self.flops
        self.bytes = 10 * self.entries

    @cached_property
    def factor_seconds(self) -> float:
        counts = self._counts.astype(float)
        counts[self.kept] = 1
        return (
            self.flops_seconds
            + self.entries * 8e-9
            + len(self.height) * 5e-8
            + counts @ (counts + 8) * 5e-10
        )

    @cached_property
    def fill_seconds(self) -> float:
        """The part of an iteration that a better order could save."""
        return self.flops_seconds + (self.entries - 2 * len(self.height)) * ENTRY_SECONDS

    @cached_property
    def solve_seconds(self) -> float:
        passes = self._counts.sum() * 2e-9 + len(self._counts) * 1e-8
        return 2e-5 + self.entries * 1e-9 + len(self.height) * 2e-8 + passes

    @property
    def seconds(self) -> float:
        """For an iteration of an interior method."""
        return self.factor_seconds + 4 * self.solve_seconds

    def top(self, share: float) -> Indices:
        """The nodes whose subtrees hold more than this share of the entries."""
        below = _symbolic.subtree_sums(self.parent, self.height.astype(float))
        return self.order[below > share * self.entries]

    def core(self, longest: int) -> tuple[Indices, Indices, Graph]:
        """The nodes of the subtrees whose columns are no longer than this, the other nodes, and
        their graph once the first are eliminated."""
        root, nodes = _symbolic.short_subtrees(self.parent, self.height, longest), len(self.order)
        first, others = self.order[root >= 0], np.sort(self.order[root < 0])
        ones = np.ones(len(self.graph.neighbours), bool)
        links = sparse.csr_array((ones, *self.graph[::-1]), (nodes, nodes))[others]
        members = ones[:1].repeat(len(first)), (first, root[root >= 0])
        cliques = links @ sparse.csr_array(members, (nodes, nodes))
        filled = (links[:, others] + cliques @ cliques.T) > sparse.eye_array(
            len(others), dtype=bool
        )
        return first, others, Graph(filled.indptr.astype(np.int64), filled.indices.astype(np.int32))
