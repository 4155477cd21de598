"""Colour refinement of a matrix's rows and columns, in O(nonzeros · log n).

Each colour in the queue splits the others by their sums of coefficients into it. Of two halves only
the smaller need be queued, since sums into the other follow (Berkholz, Bonsma and Grohe, 2017).
The sums are of hashes, so that their order does not matter. The caller verifies the result.
"""

cimport cython
from libc.math cimport fabs
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

import numpy as np

from ipsolve.base._arrays cimport Arena


cdef int PLAIN_ROUNDS = 12  # over the whole matrix, before the queue takes over
cdef double COLOUR_GAIN = 1.02  # of the colours, for which a round is worth another


cdef struct Cell:  # the nodes of one colour
    int begin, end
    bint is_queued


cdef struct Node:  # a row, or after all the rows a column
    uint64_t sum
    int colour, place, next_alike
    bint is_touched


cdef struct Compressed:
    const int* start
    const int* index
    const double* value


def refine(A, attributes, int most):
    """The colours of the rows and then the columns, or None as soon as there are over `most`.
    `attributes` holds the rows' vectors and the columns', in which those of one colour agree."""
    cdef int m = A.shape[0], v, count, before = 0
    cdef uint64_t[::1] keys = np.zeros(sum(A.shape), np.uint64)
    cdef Compressed columns = compressed(A)
    for first, vectors in zip((0, m), attributes):
        for vector in vectors:
            mix_in(&keys[<int>first], vector)
    # Most models show in a few plain rounds, which read the memory in order, that they do not fold.
    for _ in range(PLAIN_ROUNDS):
        if (count := fewest_distinct(keys)) > most:
            return None
        if count < COLOUR_GAIN * before:
            break
        before = count
        refine_all(keys, m, columns)

    cdef Partition partition = Partition(keys, m)
    by_rows = A.tocsr()
    cdef Compressed rows = compressed(by_rows)
    with nogil:
        while partition.waiting and partition.colours <= most:
            partition.sum_into_next(rows, columns)
            partition.split()
    if partition.colours > most:
        return None
    cdef int[::1] colours = np.empty(partition.size, np.int32)
    for v in range(partition.size):
        colours[v] = partition.nodes[v].colour
    return colours.base


cdef void mix_in(uint64_t* keys, const double[:] values) noexcept:
    cdef int k
    for k in range(values.shape[0]):
        keys[k] = mixed(keys[k] + 1 + bits(values[k] + 0.0))


cdef refine_all(uint64_t[::1] keys, int m, Compressed columns):
    """Each column's key takes in its rows' keys, and then each row's its columns'."""
    cdef uint64_t[::1] sums = np.zeros(m, np.uint64)
    cdef uint64_t total
    cdef int j, p
    with nogil:
        for j in range(keys.shape[0] - m):
            total = keys[m + j] + 1
            for p in range(columns.start[j], columns.start[j + 1]):
                total += additive_hash(columns.value[p]) * keys[columns.index[p]]
            keys[m + j] = total = mixed(total)
            for p in range(columns.start[j], columns.start[j + 1]):
                sums[columns.index[p]] += additive_hash(columns.value[p]) * total
        for j in range(m):
            keys[j] = mixed(keys[j] + sums[j] + 2)


cdef int fewest_distinct(const uint64_t[::1] keys) except -1:
    """A lower bound on the number of distinct keys, within a few in a hundred."""
    cdef uint64_t size = 16 * <uint64_t>min(keys.shape[0], 1 << 27), slot
    cdef unsigned char[::1] seen = np.zeros(size // 8, np.uint8)
    cdef int k, count = 0
    for k in range(keys.shape[0]):
        slot = (keys[k] >> 32) * size >> 32
        count += 0 if seen[slot // 8] & (1 << slot % 8) else 1
        seen[slot // 8] |= 1 << slot % 8
    return count


@cython.final
cdef class Partition:
    cdef Arena arena
    cdef Node* nodes
    cdef Cell* cells
    cdef int* order  # of the nodes, cell by cell
    cdef int* queue
    cdef int* touched
    cdef int* table  # the first node of each group with the same colour and sum, plus one
    cdef int rows, size, colours, head, waiting, count

    def __init__(self, const uint64_t[::1] keys, int rows):
        cdef int v, size = keys.shape[0]
        self.rows, self.size, self.arena = rows, size, Arena()
        self.nodes = <Node*>self.arena.take(size * sizeof(Node))
        self.cells = <Cell*>self.arena.take(size * sizeof(Cell))
        self.order = <int*>self.arena.take((3 * <size_t>size + 1) * sizeof(int))
        self.queue, self.touched = self.order + size, self.order + 2 * <size_t>size
        self.table = <int*>self.arena.zeros(4 * <size_t>size * sizeof(int))
        for v in range(size):
            self.order[v], self.nodes[v] = v, Node(0, 0 if v < rows else 1, v, -1, False)
        self.cells[0], self.cells[1], self.colours = Cell(0, rows, False), Cell(rows, size, False), 2
        self.enqueue(0)
        self.enqueue(1)
        for v in range(size):
            self.add(v, keys[v])
        self.split()

    cdef inline void enqueue(self, int colour) noexcept nogil:
        self.queue[(<int64_t>self.head + self.waiting) % self.size] = colour
        self.cells[colour].is_queued = True
        self.waiting += 1

    cdef inline void add(self, int v, uint64_t term) noexcept nogil:
        self.touched[self.count] = v
        self.count += not self.nodes[v].is_touched
        self.nodes[v].is_touched = True
        self.nodes[v].sum += term

    cdef void sum_into_next(self, Compressed rows, Compressed columns) noexcept nogil:
        cdef Cell* cell = &self.cells[self.queue[self.head]]
        cdef bint of_rows = cell.begin < self.rows
        cdef Compressed matrix = rows if of_rows else columns
        cdef int k, p, own, others = self.rows if of_rows else 0
        self.head, self.waiting, cell.is_queued = (self.head + 1) % self.size, self.waiting - 1, False
        for k in range(cell.begin, cell.end):
            own = self.order[k] - (self.rows - others)
            for p in range(matrix.start[own], matrix.start[own + 1]):
                self.add(others + matrix.index[p], additive_hash(matrix.value[p]))

    cdef void split(self) noexcept nogil:
        """Give each group of touched nodes with the same colour and sum a colour of its own."""
        cdef uint64_t slot, slots = 2
        cdef int k, v, first, groups = 0
        cdef Node* node
        while slots < 2 * <uint64_t>self.count:
            slots *= 2
        for k in range(self.count):
            v = self.touched[k]
            node = &self.nodes[v]
            node.is_touched = False
            if not node.sum or self.cells[node.colour].end - self.cells[node.colour].begin == 1:
                node.sum = 0
                continue
            slot = mixed(node.sum + node.colour) & (slots - 1)
            while self.table[slot] and not is_alike(node, &self.nodes[self.table[slot] - 1]):
                slot = (slot + 1) & (slots - 1)
            if not self.table[slot]:
                self.touched[groups] = slot
                groups += 1
            node.next_alike, self.table[slot] = self.table[slot] - 1, v + 1
        for k in range(groups):
            first, self.table[self.touched[k]] = self.table[self.touched[k]] - 1, 0
            self.separate(first)
        self.count = 0

    cdef void separate(self, int first) noexcept nogil:
        cdef int old = self.nodes[first].colour, new = self.colours, v = first, other
        cdef int end = self.cells[old].end, begin = end
        while v >= 0:  # to the end of their cell
            begin -= 1
            other = self.order[begin]
            self.order[self.nodes[v].place], self.nodes[other].place = other, self.nodes[v].place
            self.order[begin], self.nodes[v].place, self.nodes[v].sum = v, begin, 0
            v = self.nodes[v].next_alike
        if begin == self.cells[old].begin:
            return
        self.cells[old].end, self.cells[new], self.colours = begin, Cell(begin, end, False), new + 1
        for v in range(begin, end):
            self.nodes[self.order[v]].colour = new
        cdef bint is_smaller = end - begin <= begin - self.cells[old].begin
        self.enqueue(new if self.cells[old].is_queued or is_smaller else old)


cdef inline bint is_alike(Node* a, Node* b) noexcept nogil:
    return a.sum == b.sum and a.colour == b.colour


cdef Compressed compressed(matrix) except *:
    cdef const int[::1] start = matrix.indptr, index = matrix.indices
    cdef const double[::1] value = matrix.data
    return Compressed(&start[0], &index[0], &value[0])


cdef inline uint64_t additive_hash(double value) noexcept nogil:
    """Whole numbers and short binary fractions keep their sums. Any other cancels its negative."""
    cdef double scaled = value * 1048576
    if fabs(scaled) < 1e15 and scaled == <int64_t>scaled:
        return <int64_t>scaled
    return mixed(bits(value)) if value > 0 else -mixed(bits(-value))


cdef inline uint64_t bits(double value) noexcept nogil:
    cdef uint64_t word
    memcpy(&word, &value, 8)
    return word


cdef inline uint64_t mixed(uint64_t word) noexcept nogil:
    word = (word ^ (word >> 32)) * 0x9E3779B97F4A7C15ULL
    word = (word ^ (word >> 29)) * 0x9E3779B97F4A7C15ULL
    return word ^ (word >> 32)
