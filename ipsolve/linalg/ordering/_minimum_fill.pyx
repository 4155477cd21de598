"""The graph of the system, and a greedy fill-reducing order for it."""

import numpy as np

from libc.math cimport INFINITY, sqrt
from libc.stdint cimport int64_t

cdef enum:
    BUCKETS_PER_UNIT = 4
    LONG_LIST = 150
    ENTRIES_PER_VISIT = 8  # a long list is read again only after enough elements have met it
    PIVOTS_AT_A_TIME = 2000


def graph(const int[::1] column_start, const int[::1] column_rows,
          const int[::1] row_start, const int[::1] row_columns, const int[::1] kept):
    """Adjacency lists. Nodes are the rows, then the kept columns; other columns join their rows."""
    cdef int m = row_start.shape[0] - 1, nodes = m + kept.shape[0]
    node_array = np.full(column_start.shape[0] - 1, -1, np.int32)
    node_array[np.asarray(kept)] = np.arange(m, nodes, dtype=np.int32)
    start_array = np.zeros(nodes + 1, np.int64)
    found = np.empty(2 * column_rows.shape[0] + 2 * nodes + 2, np.int32)
    cdef int[::1] node = node_array, seen = np.full(m, -1, np.int32), out = found
    cdef int64_t[::1] start = start_array
    cdef int64_t size = 0
    cdef int i, j, k, p, q
    for i in range(nodes):
        if size + nodes + 1 > out.shape[0]:
            found = np.concatenate([found[:size], np.empty(size + nodes + 1, np.int32)])
            out = found
        if i >= m:
            j = kept[i - m]
            for q in range(column_start[j], column_start[j + 1]):
                out[size] = column_rows[q]
                size += 1
        else:
            seen[i] = i
            for p in range(row_start[i], row_start[i + 1]):
                j = row_columns[p]
                if node[j] >= 0:
                    out[size] = node[j]
                    size += 1
                elif size - start[i] < nodes - 1:
                    for q in range(column_start[j], column_start[j + 1]):
                        k = column_rows[q]
                        out[size] = k
                        size += seen[k] != i
                        seen[k] = i
        start[i + 1] = size
    return start_array, found[:size]


cdef struct Node:
    int64_t start  # of its list in the pool: first its elements, then its plain neighbours
    int64_t mark  # for an element: 0 once absorbed, else `stamp` + its weight outside the new element
    int length
    int elements
    int weight  # how many nodes it stands for; 0 once merged or set aside, negative in the new element
    int degree  # for an element: its weight
    int bucket
    int before
    int after
    int follower  # the chain of nodes that are ordered together with this one
    int last_follower
    int element  # for an element: itself, or the one that absorbed it. Else −1
    int passed_over  # elements that its list does not show yet
    int seen_by
    int delay  # in buckets
    unsigned int hash_code


cdef class MinimumFill:
    """Greedy elimination on the quotient graph, by approximate fill over the root of the number of
    nodes eliminated.

    Degrees are bounded as by Amestoy, Davis and Duff (1996); the score is Rothberg and
    Eisenstat's (1998). An eliminated node becomes an element: the clique of its neighbours.
    """

    cdef Node* nodes
    cdef object node_memory
    cdef int[::1] pool, first_in_bucket, first_with_hash_code, result, scratch
    cdef int64_t used, stamp
    cdef int count, remaining, ordered, lowest, visits
    cdef double widest  # of the elements so far

    def __init__(self, const int64_t[::1] start, const int[::1] neighbours, const int[::1] late=None):
        """The `late` nodes wait until the others are gone."""
        cdef int n = start.shape[0] - 1, i
        cdef int64_t p
        self.node_memory = np.zeros((n + 1) * sizeof(Node), np.uint8)
        cdef unsigned char[::1] memory = self.node_memory
        self.nodes = <Node*> &memory[0]
        self.used = start[n]
        self.pool = np.concatenate([neighbours, np.empty(self.used // 4 + 4 * n + 1, np.int32)])
        self.first_in_bucket = np.full(2 * (BUCKETS_PER_UNIT * n + 1), -1, np.int32)
        self.first_with_hash_code = np.full(n, -1, np.int32)
        self.result, self.scratch = np.empty((2, n + 1), np.int32)
        self.count, self.stamp = n, 2
        # A dense row would join nearly every element, so it goes last.
        cdef double dense = max(10 * sqrt(n), 5.0 * start[n] / max(n, 1))
        self.remaining = n
        for i in range(n):
            self.nodes[i].start, self.nodes[i].length = start[i], start[i + 1] - start[i]
            self.nodes[i].follower, self.nodes[i].last_follower, self.nodes[i].mark = -1, i, 1
            self.nodes[i].element = -1
            self.nodes[i].weight = self.nodes[i].length <= dense
            if not self.nodes[i].weight:
                self.remaining -= 1
                self.result[self.remaining] = i
        for i in range(0 if late is None else late.shape[0]):
            self.nodes[late[i]].delay = BUCKETS_PER_UNIT * n + 1
        for i in range(n):  # ties go to the last, so to columns, whose pivots are the safer
            if self.nodes[i].weight:
                for p in range(start[i], start[i + 1]):
                    self.nodes[i].degree += self.nodes[neighbours[p]].weight
                self.enqueue(i, 0)

    def order(self, check_interrupt, double most_flops=INFINITY):
        """The nodes in the order of their elimination, or None as soon as the factor is sure to
        cost more than `most_flops`. `check_interrupt` is called now and then."""
        cdef int left
        while self.remaining:
            if self.used + self.count > self.pool.shape[0]:
                self.pool = np.concatenate([self.pool, np.empty(self.used // 2 + self.count, np.int32)])
            left = PIVOTS_AT_A_TIME if self.lowest > 100 else 20 * PIVOTS_AT_A_TIME
            with nogil:
                while left and self.remaining and self.used + self.count <= self.pool.shape[0]:
                    while self.first_in_bucket[self.lowest] < 0:
                        self.lowest += 1
                    self.eliminate(self.first_in_bucket[self.lowest])
                    left -= 1
            if self.widest**3 / 3 > most_flops:
                return None
            check_interrupt("ordering")
        return np.asarray(self.result[: self.count])

    cdef void eliminate(self, int pivot) noexcept nogil:
        cdef Node* nodes = self.nodes
        cdef int i, k, weight = 0, size = 0
        self.dequeue(pivot)
        self.remaining -= nodes[pivot].weight
        nodes[pivot].weight = 0
        if nodes[pivot].passed_over:
            self.catch_up(pivot)
        nodes[pivot].element, nodes[pivot].mark = pivot, 0
        self.form_element(pivot)
        cdef int* members = &self.pool[nodes[pivot].start]
        cdef int length = nodes[pivot].length
        cdef int visited = self.choose_visits(members, length)
        self.weigh_older_elements(members, visited)
        for k in range(visited):
            self.prune(members[k], pivot)
        self.stamp += self.count + 1
        for k in range(visited):
            if nodes[members[k]].weight:
                self.merge_indistinguishable(nodes[members[k]].hash_code)
        for k in range(length):
            i = members[k]
            if nodes[i].weight:
                nodes[i].weight = -nodes[i].weight
                weight += nodes[i].weight
                members[size] = i
                size += 1
        nodes[pivot].length, nodes[pivot].degree, nodes[pivot].mark = size, weight, 1
        self.used, self.widest = nodes[pivot].start + size, max(self.widest, weight)
        for k in range(size):
            i = members[k]
            if nodes[i].passed_over:  # its degree cannot have changed by much
                nodes[i].degree = max(nodes[i].degree + nodes[i].weight, weight) - weight
            nodes[i].degree = min(nodes[i].degree + weight, self.remaining) - nodes[i].weight
            self.enqueue(i, weight - nodes[i].weight)
        while pivot >= 0:
            self.result[self.ordered] = pivot
            self.ordered += 1
            pivot = nodes[pivot].follower

    cdef int choose_visits(self, int* members, int length) noexcept nogil:
        """Bring to the front the members whose lists are to be read. Reading a long one for every
        element that meets it would take quadratic time."""
        cdef Node* node
        cdef int k, count = 0
        for k in range(length):
            node = &self.nodes[members[k]]
            if node.length > max(<int>LONG_LIST, ENTRIES_PER_VISIT * node.passed_over, 4 * length):
                node.passed_over += 1
                continue
            if node.passed_over:
                self.catch_up(members[k])
            members[k], members[count] = members[count], members[k]
            count += 1
        return count

    cdef void catch_up(self, int i) noexcept nogil:
        """Replace what has been eliminated in i's list by the elements that now hold it."""
        cdef Node* nodes = self.nodes
        cdef int* own = &self.pool[nodes[i].start]
        cdef int q, other, elements = 0, plain = 0
        self.visits += 1
        for q in range(nodes[i].length):
            other = own[q]
            if nodes[other].element < 0:
                self.scratch[plain] = other
                plain += nodes[other].weight != 0
                continue
            while nodes[other].element != other:
                nodes[other].element = nodes[nodes[other].element].element
                other = nodes[other].element
            own[elements] = other
            elements += nodes[other].seen_by != self.visits
            nodes[other].seen_by = self.visits
        for q in range(plain):
            own[elements + q] = self.scratch[q]
        nodes[i].elements, nodes[i].length, nodes[i].passed_over = elements, elements + plain, 0

    cdef void form_element(self, int pivot) noexcept nogil:
        """Replace the pivot's list by the union of its elements, which it absorbs, and neighbours."""
        cdef Node* nodes = self.nodes
        cdef int* own = &self.pool[nodes[pivot].start]
        cdef int* members = &self.pool[self.used]
        cdef int* source
        cdef int size = 0, k, q, i, length, elements = nodes[pivot].elements
        for k in range(elements + 1):
            if k < elements:
                source, length = &self.pool[nodes[own[k]].start], nodes[own[k]].length
                nodes[own[k]].mark, nodes[own[k]].element = 0, pivot
            else:
                source, length = own + elements, nodes[pivot].length - elements
            for q in range(length):
                i = source[q]
                if nodes[i].weight > 0:
                    nodes[i].weight = -nodes[i].weight
                    members[size] = i
                    size += 1
                    self.dequeue(i)
        nodes[pivot].start, nodes[pivot].length = self.used, size

    cdef void weigh_older_elements(self, int* members, int length) noexcept nogil:
        cdef Node* nodes = self.nodes
        cdef Node* element
        cdef int* own
        cdef int k, q, weight
        cdef int64_t stamp = self.stamp
        for k in range(length):
            own, weight = &self.pool[nodes[members[k]].start], -nodes[members[k]].weight
            for q in range(nodes[members[k]].elements):
                element = &nodes[own[q]]
                if element.mark >= stamp:
                    element.mark -= weight
                elif element.mark:
                    element.mark = stamp + element.degree - weight

    cdef void prune(self, int i, int pivot) noexcept nogil:
        """Drop from i's list what the new element covers, and bound i's degree outside that element."""
        cdef Node* nodes = self.nodes
        cdef int* own = &self.pool[nodes[i].start]
        cdef int q, other, elements, weight, size = 0
        cdef int64_t outside = 0, stamp = self.stamp
        cdef unsigned int hash_code = 0
        for q in range(nodes[i].elements):
            other = own[q]
            if nodes[other].mark > stamp:
                outside += nodes[other].mark - stamp
                hash_code += other
                own[size] = other
                size += 1
            elif nodes[other].mark:
                nodes[other].mark, nodes[other].element = 0, pivot
        elements = size
        for q in range(nodes[i].elements, nodes[i].length):
            other = own[q]
            weight = nodes[other].weight
            if weight > 0:
                outside += weight
                hash_code += other
                own[size] = other
                size += 1
        if size == 0:  # nothing but the new element: eliminating it now makes no fill
            self.remaining += nodes[i].weight
            self.attach(i, pivot)
            return
        # The list lost the pivot or one of the pivot's elements, so there is room for the new one.
        own[size] = own[elements]
        own[elements] = own[0]
        own[0] = pivot
        nodes[i].elements, nodes[i].length = elements + 1, size + 1
        nodes[i].degree = min(nodes[i].degree, outside)
        nodes[i].hash_code = hash_code % <unsigned int> self.count
        nodes[i].after = self.first_with_hash_code[nodes[i].hash_code]
        self.first_with_hash_code[nodes[i].hash_code] = i

    cdef void merge_indistinguishable(self, unsigned int hash_code) noexcept nogil:
        """Nodes with the same list become one supervariable."""
        cdef Node* nodes = self.nodes
        cdef int i = self.first_with_hash_code[hash_code], other, q
        cdef int* own
        self.first_with_hash_code[hash_code] = -1
        while i >= 0 and nodes[i].after >= 0:
            if nodes[i].weight:
                own = &self.pool[nodes[i].start]
                for q in range(1, nodes[i].length):
                    nodes[own[q]].mark = self.stamp
                other = nodes[i].after
                while other >= 0:
                    if nodes[other].weight and self.has_marked_list(other, nodes[i].length):
                        nodes[i].weight += nodes[other].weight
                        self.attach(other, i)
                    other = nodes[other].after
                self.stamp += 1
            i = nodes[i].after

    cdef bint has_marked_list(self, int i, int length) noexcept nogil:
        cdef int q
        if self.nodes[i].length != length:
            return False
        for q in range(1, length):
            if self.nodes[self.pool[self.nodes[i].start + q]].mark != self.stamp:
                return False
        return True

    cdef inline void attach(self, int i, int leader) noexcept nogil:
        self.nodes[i].weight = 0
        self.nodes[self.nodes[leader].last_follower].follower = i
        self.nodes[leader].last_follower = self.nodes[i].last_follower

    cdef inline void enqueue(self, int i, double joined) noexcept nogil:
        """`joined` of i's neighbours already form a clique, and so cause no fill."""
        cdef Node* node = &self.nodes[i]
        cdef double degree = node.degree
        cdef double fill = max(degree * degree - joined * joined, 0.0) / sqrt(node.weight)
        node.bucket = node.delay + <int> (BUCKETS_PER_UNIT * sqrt(fill))
        node.before, node.after = -1, self.first_in_bucket[node.bucket]
        if node.after >= 0:
            self.nodes[node.after].before = i
        self.first_in_bucket[node.bucket] = i
        self.lowest = min(self.lowest, node.bucket)

    cdef inline void dequeue(self, int i) noexcept nogil:
        cdef Node* node = &self.nodes[i]
        if node.after >= 0:
            self.nodes[node.after].before = node.before
        if node.before >= 0:
            self.nodes[node.before].after = node.after
        else:
            self.first_in_bucket[node.bucket] = node.after
