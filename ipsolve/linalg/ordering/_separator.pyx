"""The steps of a multilevel search for a vertex separator. `multilevel.py` takes them."""

import numpy as np

cimport cython
from libc.stdint cimport int64_t

cdef enum:
    SEPARATOR = 2  # the other sides are 0 and 1
    PATIENCE = 300  # moves in a row that bring no gain
    UNEVEN = 2  # the price of unequal sides. A smaller one favours separators that cut off little


@cython.final
cdef class WeightedGraph:
    cdef readonly int size, total
    cdef const int64_t[::1] start
    cdef const int[::1] neighbours, strength, weight  # of each edge, and of each node

    def __init__(self, start, neighbours, strength, weight):
        self.start, self.neighbours, self.strength, self.weight = start, neighbours, strength, weight
        self.size, self.total = len(weight), weight.sum()

    def matching(self, const int[::1] order, int heaviest):
        """Each node's mate, which may be itself: in this order, the free neighbour with the
        strongest edge. If that leaves many alone, as around a hub, they pair through a neighbour.
        So do nodes that have none."""
        cdef int[::1] mate = np.full(self.size, -1, np.int32)
        cdef int k, v, u, best, strongest, alone = 0, isolated = -1
        cdef int64_t p
        with nogil:
            for k in range(self.size):
                v = order[k]
                if mate[v] >= 0:
                    continue
                best, strongest = v, 0
                for p in range(self.start[v], self.start[v + 1]):
                    u = self.neighbours[p]
                    if (mate[u] < 0 and self.strength[p] > strongest
                            and self.weight[u] + self.weight[v] <= heaviest):
                        best, strongest = u, self.strength[p]
                if self.start[v] == self.start[v + 1] and self.weight[v] <= heaviest // 2:
                    best = v if isolated < 0 else isolated
                    isolated = v if isolated < 0 else -1
                mate[v], mate[best] = best, v
                alone += best == v
            for v in range(self.size if alone > self.size // 4 else 0):
                best = -1
                for p in range(self.start[v], self.start[v + 1]):
                    u = self.neighbours[p]
                    if mate[u] != u or self.weight[u] > heaviest // 2:
                        continue
                    if best < 0:
                        best = u
                    else:
                        mate[u], mate[best], best = best, u, -1
        return mate.base

    def contracted(self, const int[::1] mate):
        """The graph in which mates are one node, and each node's number there. A node whose mate
        is negative is left out."""
        cdef int[::1] number = np.full(self.size, -1, np.int32)
        cdef int size = 0, v, u, k, member
        cdef int64_t p, edges = 0
        for v in range(self.size):
            if mate[v] >= v:
                number[v] = number[mate[v]] = size
                size += 1
            if mate[v] >= 0:
                edges += self.start[v + 1] - self.start[v]
        cdef int64_t[::1] start = np.zeros(size + 1, np.int64), place = np.full(size, -1, np.int64)
        cdef int[::1] neighbours = np.empty(edges, np.int32), strength = np.empty(edges, np.int32)
        cdef int[::1] weight = np.zeros(size, np.int32)
        edges = 0
        with nogil:
            for v in range(self.size):
                if mate[v] < v:
                    continue
                for k in range(1 + (mate[v] != v)):
                    member = mate[v] if k else v
                    weight[number[v]] += self.weight[member]
                    for p in range(self.start[member], self.start[member + 1]):
                        u = number[self.neighbours[p]]
                        if u < 0 or u == number[v]:
                            continue
                        if place[u] < start[number[v]]:
                            place[u], neighbours[edges], strength[edges] = edges, u, 0
                            edges += 1
                        strength[place[u]] += self.strength[p]
                start[number[v] + 1] = edges
        return WeightedGraph(start, neighbours, strength, weight.base), number.base

    def degrees(self):
        return np.diff(self.start)

    def grown(self, int seed):
        """Sides. One grows from the seed to half the weight, each time by the node that is most
        firmly tied to it, and its front separates them."""
        cdef signed char[::1] side = np.ones(self.size, np.int8)
        cdef int[::1] front = np.empty(self.size, np.int32)
        cdef double[::1] tied = np.zeros(self.size), whole = np.ones(self.size)
        cdef int count = 0, taken = 0, best, k, v, u
        cdef int64_t p
        for v in range(self.size):
            for p in range(self.start[v], self.start[v + 1]):
                whole[v] += self.strength[p]
        while taken < self.total // 2:
            if not count:  # the next component
                while side[seed] != 1:
                    seed = (seed + 1) % self.size
                front[0], count = seed, 1
            best = 0
            for k in range(count):
                if tied[front[k]] * whole[front[best]] > tied[front[best]] * whole[front[k]]:
                    best = k
            v, count = front[best], count - 1
            front[best], side[v] = front[count], 0
            taken += self.weight[v]
            for p in range(self.start[v], self.start[v + 1]):
                u = self.neighbours[p]
                tied[u] += self.strength[p]
                if side[u] == 1:
                    side[u], front[count] = SEPARATOR, u
                    count += 1
        return side.base


@cython.final
cdef class Refinement:
    """Fiduccia and Mattheyses's passes. In each, nodes move from the separator to one side, and
    pull their neighbours on the other side into it. The pass then goes back to its best moment."""

    cdef WeightedGraph graph
    cdef signed char[::1] side
    cdef int[::1] gain, heap, place, moved
    cdef int[3] weights
    cdef int waiting
    cdef double most

    def __init__(self, WeightedGraph graph, signed char[::1] side, double share):
        """No side is to have more than this `share` of the weight."""
        cdef int v
        self.graph, self.side, self.most = graph, side, share * graph.total
        self.gain, self.heap, self.place = np.empty((3, graph.size), np.int32)
        self.moved = np.empty(2 * graph.size, np.int32)
        for v in range(graph.size):
            self.weights[side[v]] += graph.weight[v]

    def run(self):
        """Improves the sides in place, and returns their cost."""
        cdef int to = self.weights[1] < self.weights[0], idle = 0
        with nogil:
            while idle < 2:
                idle = 0 if self.one_pass(to) else idle + 1
                to = 1 - to
        return self.cost()

    cdef inline double cost(self) noexcept nogil:
        cdef double larger = max(self.weights[0], self.weights[1])
        cdef double unevenness = abs(self.weights[0] - self.weights[1]) / <double>self.graph.total
        return (self.weights[SEPARATOR] * (1 + UNEVEN * unevenness * unevenness)
                + max(larger - self.most, 0))

    cdef bint one_pass(self, int to) noexcept nogil:
        cdef int other = 1 - to, moves = 0, kept = 0, in_vain = 0, v, u
        cdef double best = self.cost()
        cdef int64_t p
        self.waiting = 0
        for v in range(self.graph.size):
            if self.side[v] == SEPARATOR:
                self.enqueue(v, other, False)
        cdef int patience = min(3 * self.waiting, PATIENCE)
        while self.waiting and in_vain < patience and self.weights[to] < self.most:
            v = self.pop()
            self.move(v, to)
            self.moved[moves], moves = v, moves + 1
            for p in range(self.graph.start[v], self.graph.start[v + 1]):
                u = self.graph.neighbours[p]
                if self.side[u] == other:
                    self.move(u, SEPARATOR)
                    self.moved[moves], moves = u, moves + 1
                    self.enqueue(u, other, True)
            in_vain += 1
            if self.cost() < best:
                best, kept, in_vain = self.cost(), moves, 0
        while moves > kept:
            moves -= 1
            v = self.moved[moves]
            self.move(v, SEPARATOR if self.side[v] == to else other)
        return kept > 0

    cdef inline void move(self, int v, int to) noexcept nogil:
        self.weights[self.side[v]] -= self.graph.weight[v]
        self.weights[to] += self.graph.weight[v]
        self.side[v] = to

    cdef void enqueue(self, int v, int other, bint is_pulled) noexcept nogil:
        """A node that is pulled in no longer counts against its neighbours in the separator."""
        cdef int gain = self.graph.weight[v], u
        cdef int64_t p
        for p in range(self.graph.start[v], self.graph.start[v + 1]):
            u = self.graph.neighbours[p]
            if self.side[u] == other:
                gain -= self.graph.weight[u]
            elif is_pulled and self.side[u] == SEPARATOR:
                self.gain[u] += self.graph.weight[v]
                self.lift(u, self.place[u])
        self.gain[v] = gain
        self.waiting += 1
        self.lift(v, self.waiting - 1)

    cdef inline void lift(self, int v, int k) noexcept nogil:
        """Put the node at place k of the heap, or above."""
        while k and self.gain[self.heap[(k - 1) // 2]] < self.gain[v]:
            self.heap[k] = self.heap[(k - 1) // 2]
            self.place[self.heap[k]] = k
            k = (k - 1) // 2
        self.heap[k], self.place[v] = v, k

    cdef int pop(self) noexcept nogil:
        """The gap sinks to the bottom, and the last node rises from there."""
        cdef int top = self.heap[0], k = 0, child = 1
        self.waiting -= 1
        while child < self.waiting:
            if child + 1 < self.waiting:
                child += self.gain[self.heap[child + 1]] > self.gain[self.heap[child]]
            self.heap[k] = self.heap[child]
            self.place[self.heap[k]] = k
            k, child = child, 2 * child + 1
        if self.waiting:
            self.lift(self.heap[self.waiting], k)
        return top
