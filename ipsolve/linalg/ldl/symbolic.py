"""Symbolic factorisation: the structure of L for an elimination order, and what it costs."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ipsolve.base.arrays import Indices, Offsets
from ipsolve.linalg.ldl import _symbolic
from ipsolve.runtime.work import fill_work, sparse_cost


class Graph(NamedTuple):
    start: Offsets
    neighbours: Indices


class SymbolicFactor:
    """The elimination tree and the column counts of L for one order of the rows and the kept
    columns (Davis, 2006, chapter 4), and the cost that follows from them."""

    def __init__(self, graph: Graph, order: Indices, kept: Indices, counts: Indices) -> None:
        """`counts` holds the number of nonzeros in each column of A."""
        self.graph, self.kept = graph, kept
        tree = _symbolic.elimination_tree(*graph, order)
        self.order, self.parent, first = _symbolic.postorder(order, tree)
        self.column_counts = _symbolic.column_counts(*graph, self.order, self.parent, first)
        self.entries = int(self.column_counts.sum(dtype=np.int64))
        self.flops = float(np.square(self.column_counts, dtype=float).sum())
        eliminated = counts.astype(float)
        eliminated[kept] = 1
        pairs = float(eliminated @ (eliminated + 8))
        self.cost = sparse_cost(self.flops, self.entries, len(order), counts, pairs)
        self.fill_work = fill_work(self.flops, self.entries, len(order))

    def top(self, fraction: float) -> Indices:
        """The nodes whose subtrees hold more than this fraction of the entries."""
        below = _symbolic.subtree_sums(self.parent, self.column_counts.astype(float))
        return self.order[below > fraction * self.entries]

    def core(self, longest: int) -> tuple[Indices, Indices, Graph]:
        """The nodes of the subtrees whose columns are no longer than this, the other nodes, and
        their graph once the first are eliminated."""
        root, nodes = (
            _symbolic.short_subtrees(self.parent, self.column_counts, longest),
            len(self.order),
        )
        first, others = self.order[root >= 0], np.sort(self.order[root < 0])
        ones = np.ones(len(self.graph.neighbours), bool)
        adjacency = sparse.csr_array((ones, *self.graph[::-1]), (nodes, nodes))[others]
        members = ones[:1].repeat(len(first)), (first, root[root >= 0])
        elements = adjacency @ sparse.csr_array(members, (nodes, nodes))
        filled = (adjacency[:, others] + elements @ elements.T) > sparse.eye_array(
            len(others), dtype=bool
        )
        return first, others, Graph(filled.indptr.astype(np.int64), filled.indices.astype(np.int32))
