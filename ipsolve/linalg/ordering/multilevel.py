"""Nested dissection for where METIS is not installed, by Karypis and Kumar's scheme (1998).

A graph is coarsened, separated, and the separator refined on the way back. The two sides are then
dissected in turn. What lies between the separators is ordered by minimum fill.
"""

import numpy as np

from ipsolve.base.arrays import Indices, Offsets
from ipsolve.linalg.ordering._minimum_fill import MinimumFill
from ipsolve.linalg.ordering._separator import Refinement, WeightedGraph
from ipsolve.runtime.machine import InterruptCheck

SEPARATOR = 2  # the other sides are 0 and 1
LEAF = 800  # nodes: no smaller part is dissected
COARSEST = 100  # nodes
HUB = 5  # times the mean degree
SEEDS = 4  # of separators on the coarsest graph
TRIES, SHRUNK = 5, 30  # a graph that has shrunk so many times is separated so often


class Multilevel:
    def __init__(self, imbalance: int, check_interrupt: InterruptCheck) -> None:
        self._share, self._check_interrupt = (1 + imbalance / 1000) / 2, check_interrupt
        self._random = np.random.default_rng(imbalance)

    def order(self, start: Offsets, neighbours: Indices) -> Indices:
        nodes = np.arange(len(start) - 1, dtype=np.int32)
        whole = WeightedGraph(start, neighbours, np.ones_like(neighbours), np.ones_like(nodes))
        parts, separators = [(whole, nodes)], [nodes[:0]]
        while parts:
            graph, members = parts.pop()
            side = self._sides(graph)
            counts = np.bincount(side, minlength=3)
            if counts[:SEPARATOR].all():
                separators.append(members[side == SEPARATOR])
                for k in np.flatnonzero(counts[:SEPARATOR] > LEAF):
                    part, _ = graph.contracted(np.where(side == k, nodes[: graph.size], -1))
                    parts.append((part, members[side == k]))
        late = np.concatenate(separators[::-1])
        greedy = MinimumFill(start, neighbours, late).order(self._check_interrupt)
        assert greedy is not None
        return np.append(greedy[~np.isin(greedy, late)], late)

    def _sides(self, graph: WeightedGraph) -> np.ndarray:
        """Hubs would make every coarse node a neighbour of every other, so they are set aside."""
        degrees = graph.degrees()
        is_hub = degrees > HUB * degrees.mean()
        if not is_hub.any():
            return self._separated(graph, graph.size // SHRUNK)[1]
        rest, _ = graph.contracted(np.where(is_hub, -1, np.arange(graph.size, dtype=np.int32)))
        side = np.full(graph.size, SEPARATOR, np.int8)
        side[~is_hub] = self._separated(rest, rest.size // SHRUNK)[1]
        return self._refined(graph, side)[1]

    def _separated(self, graph: WeightedGraph, tries_from: int) -> tuple[float, np.ndarray]:
        """The cost of a separator, and each node's side."""
        self._check_interrupt("ordering")
        if COARSEST < graph.size <= tries_from:
            return min((self._separated(graph, 0) for _ in range(TRIES)), key=_cost)
        if graph.size > COARSEST:
            order = self._random.permutation(graph.size).astype(np.int32)
            coarse, number = graph.contracted(graph.matching(order, 2 * graph.total // COARSEST))
            if coarse.size < 0.9 * graph.size:
                return self._refined(graph, self._separated(coarse, tries_from)[1][number])
        seeds = self._random.integers(graph.size, size=SEEDS)
        return min((self._refined(graph, graph.grown(seed)) for seed in seeds), key=_cost)

    def _refined(self, graph: WeightedGraph, side: np.ndarray) -> tuple[float, np.ndarray]:
        return Refinement(graph, side, self._share).run(), side


def _cost(found: tuple[float, np.ndarray]) -> float:
    return found[0]
