"""The simplex method in exact arithmetic. It is slow, and always ends."""

from typing import NamedTuple

import numpy as np

from ipsolve.exact.integers import Integers, bits, mpq
from ipsolve.exact.problem import Vertex


class Ending(NamedTuple):
    """The vertex is optimal, unless it has a certificate."""

    vertex: Vertex
    equation: Integers | None = None  # which no point within the bounds satisfies
    edge: Integers | None = None  # which no bound ends


def pivot_to_the_end(vertex: Vertex) -> Ending:
    feasible = _dual_pivots(vertex)
    return feasible if feasible.equation is not None else _primal_pivots(feasible.vertex)


class _Choice:
    """The largest candidate; but once a vertex comes round again, Bland's rule."""

    def __init__(self) -> None:
        self._seen: set[bytes] = set()
        self._has_cycled = False

    def __call__(self, vertex: Vertex, sizes: Integers) -> int:
        self._has_cycled |= vertex.key in self._seen
        self._seen.add(vertex.key)
        return int(np.argmax(sizes != 0 if self._has_cycled else np.abs(sizes)))


def _dual_pivots(vertex: Vertex) -> Ending:
    cost, z, choose = vertex.problem.cost, vertex.reduced_costs[0], _Choice()
    if (gains := vertex.gains(z)).any():  # nearby costs, for which the basis is optimal
        short = np.abs(z - gains) >> max(bits(z) - 60, 0)
        cost = np.array(list(map(int, np.where(z < 0, -short, short))), object)
    while vertex.violations.any():
        leaving = choose(vertex, vertex.violations)
        g = vertex.row(leaving)
        if vertex.problem.excludes(g):
            return Ending(vertex, equation=g)
        helpers = np.flatnonzero((vertex.can_rise & (g > 0)) | (vertex.can_fall & (g < 0)))
        entering = _least_ratio(helpers, vertex.reduced(cost)[0], g)
        vertex = vertex.exchanged(entering, leaving, vertex.violations[leaving] < 0)
    return Ending(vertex)


def _primal_pivots(vertex: Vertex) -> Ending:
    choose = _Choice()
    while (gains := vertex.gains(vertex.reduced_costs[0])).any():
        entering = choose(vertex, gains)
        edge = vertex.edge(entering)
        if not len(blockers := vertex.blockers(edge)):
            return Ending(vertex, edge=edge)
        leaving = _least_ratio(blockers, np.where(edge < 0, *vertex.room), edge)
        vertex = vertex.exchanged(entering, leaving, edge[leaving] > 0)
    return Ending(vertex)


def _least_ratio(candidates: np.ndarray, room: Integers, rate: Integers) -> int:
    """The ratio test. It takes the first of equals, as Bland's rule needs."""
    return int(min(candidates.tolist(), key=lambda j: abs(mpq(room[j], rate[j]))))
