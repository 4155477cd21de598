"""The graph of the system, and a greedy fill-reducing order for it."""

import numpy as np

from libc.math cimport INFINITY, sqrt
from libc.stdint cimport int64_t

cdef enum:
    BUCKETS_PER_UNIT = 4
    LONG_LIST = 150
    ENTRIES_PER_VISIT = 8  # a long list is read again only after enough cliques have met it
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
    int64_t start  # of its list in the pool: first its cliques, then its plain neighbours
    int64_t mark  # for a clique: 0 once absorbed, else `stamp` + its weight outside the new clique
    int length
    int cliques
    int weight  # how many nodes it stands for; 0 once merged or set aside, negative in the new clique
    int degree  # for a clique: its weight
    int bucket
    int before
    int after
    int follower  # the chain of nodes that are ordered together with this one
    int last_follower
    int clique  # for a clique: itself, or the one that absorbed it. Else −1
    int passed_over  # cliques that its list does not show yet
    int seen_by
    int delay  # in buckets
    unsigned int signature


cdef class MinimumFill:
    """Greedy elimination on the quotient graph, by approximate fill over the root of the number of
    nodes eliminated.

    Degrees are bounded as by Amestoy, Davis and Duff (1996); the score is Rothberg and
    Eisenstat's (1998). An eliminated node becomes the clique of its neighbours.
    """

    cdef Node* nodes
    cdef object node_memory
    cdef int[::1] pool, first_in_bucket, first_with_signature, result, scratch
    cdef int64_t used, stamp
    cdef int count, remaining, ordered, lowest, visits
    cdef double widest  # of the cliques so far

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
        self.first_with_signature = np.full(n, -1, np.int32)
        self.result, self.scratch = np.empty((2, n + 1), np.int32)
        self.count, self.stamp = n, 2
        # A node with a nearly full list would join nearly every clique, so it goes last.
        cdef double crowded = max(10 * sqrt(n), 5.0 * start[n] / max(n, 1))
        self.remaining = n
        for i in range(n):
            self.nodes[i].start, self.nodes[i].length = start[i], start[i + 1] - start[i]
            self.nodes[i].follower, self.nodes[i].last_follower, self.nodes[i].mark = -1, i, 1
            self.nodes[i].clique = -1
            self.nodes[i].weight = self.nodes[i].length <= crowded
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
        nodes[pivot].clique, nodes[pivot].mark = pivot, 0
        self.form_clique(pivot)
        cdef int* members = &self.pool[nodes[pivot].start]
        cdef int length = nodes[pivot].length
        cdef int visited = self.choose_visits(members, length)
        self.weigh_older_cliques(members, visited)
        for k in range(visited):
            self.prune(members[k], pivot)
        self.stamp += self.count + 1
        for k in range(visited):
            if nodes[members[k]].weight:
                self.merge_twins(nodes[members[k]].signature)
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
        clique that meets it would take quadratic time."""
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
        """Replace what has been eliminated in i's list by the cliques that now hold it."""
        cdef Node* nodes = self.nodes
        cdef int* own = &self.pool[nodes[i].start]
        cdef int q, other, cliques = 0, plain = 0
        self.visits += 1
        for q in range(nodes[i].length):
            other = own[q]
            if nodes[other].clique < 0:
                self.scratch[plain] = other
                plain += nodes[other].weight != 0
                continue
            while nodes[other].clique != other:
                nodes[other].clique = nodes[nodes[other].clique].clique
                other = nodes[other].clique
            own[cliques] = other
            cliques += nodes[other].seen_by != self.visits
            nodes[other].seen_by = self.visits
        for q in range(plain):
            own[cliques + q] = self.scratch[q]
        nodes[i].cliques, nodes[i].length, nodes[i].passed_over = cliques, cliques + plain, 0

    cdef void form_clique(self, int pivot) noexcept nogil:
        """Replace the pivot's list by the union of its cliques, which it absorbs, and neighbours."""
        cdef Node* nodes = self.nodes
        cdef int* own = &self.pool[nodes[pivot].start]
        cdef int* members = &self.pool[self.used]
        cdef int* source
        cdef int size = 0, k, q, i, length, cliques = nodes[pivot].cliques
        for k in range(cliques + 1):
            if k < cliques:
                source, length = &self.pool[nodes[own[k]].start], nodes[own[k]].length
                nodes[own[k]].mark, nodes[own[k]].clique = 0, pivot
            else:
                source, length = own + cliques, nodes[pivot].length - cliques
            for q in range(length):
                i = source[q]
                if nodes[i].weight > 0:
                    nodes[i].weight = -nodes[i].weight
                    members[size] = i
                    size += 1
                    self.dequeue(i)
        nodes[pivot].start, nodes[pivot].length = self.used, size

    cdef void weigh_older_cliques(self, int* members, int length) noexcept nogil:
        cdef Node* nodes = self.nodes
        cdef Node* clique
        cdef int* own
        cdef int k, q, weight
        cdef int64_t stamp = self.stamp
        for k in range(length):
            own, weight = &self.pool[nodes[members[k]].start], -nodes[members[k]].weight
            for q in range(nodes[members[k]].cliques):
                clique = &nodes[own[q]]
                if clique.mark >= stamp:
                    clique.mark -= weight
                elif clique.mark:
                    clique.mark = stamp + clique.degree - weight

    cdef void prune(self, int i, int pivot) noexcept nogil:
        """Drop from i's list what the new clique covers, and bound i's degree outside that clique."""
        cdef Node* nodes = self.nodes
        cdef int* own = &self.pool[nodes[i].start]
        cdef int q, other, cliques, weight, size = 0
        cdef int64_t outside = 0, stamp = self.stamp
        cdef unsigned int signature = 0
        for q in range(nodes[i].cliques):
            other = own[q]
            if nodes[other].mark > stamp:
                outside += nodes[other].mark - stamp
                signature += other
                own[size] = other
                size += 1
            elif nodes[other].mark:
                nodes[other].mark, nodes[other].clique = 0, pivot
        cliques = size
        for q in range(nodes[i].cliques, nodes[i].length):
            other = own[q]
            weight = nodes[other].weight
            if weight > 0:
                outside += weight
                signature += other
                own[size] = other
                size += 1
        if size == 0:  # nothing but the new clique: eliminating it now makes no fill
            self.remaining += nodes[i].weight
            self.attach(i, pivot)
            return
        # The list lost the pivot or one of the pivot's cliques, so there is room for the new one.
        own[size] = own[cliques]
        own[cliques] = own[0]
        own[0] = pivot
        nodes[i].cliques, nodes[i].length = cliques + 1, size + 1
        nodes[i].degree = min(nodes[i].degree, outside)
        nodes[i].signature = signature % <unsigned int> self.count
        nodes[i].after = self.first_with_signature[nodes[i].signature]
        self.first_with_signature[nodes[i].signature] = i

    cdef void merge_twins(self, unsigned int signature) noexcept nogil:
        """Nodes with the same list become one."""
        cdef Node* nodes = self.nodes
        cdef int i = self.first_with_signature[signature], twin, q
        cdef int* own
        self.first_with_signature[signature] = -1
        while i >= 0 and nodes[i].after >= 0:
            if nodes[i].weight:
                own = &self.pool[nodes[i].start]
                for q in range(1, nodes[i].length):
                    nodes[own[q]].mark = self.stamp
                twin = nodes[i].after
                while twin >= 0:
                    if nodes[twin].weight and self.has_marked_list(twin, nodes[i].length):
                        nodes[i].weight += nodes[twin].weight
                        self.attach(twin, i)
                    twin = nodes[twin].after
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
