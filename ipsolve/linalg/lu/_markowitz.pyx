"""Gaussian elimination of some columns of a matrix: singletons first, then Markowitz's rule with
threshold pivoting (Suhl and Suhl, 1990), and last the dense nucleus, with partial pivoting.

There may be more or fewer columns than rows. One that depends on the others is left out.
"""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, fabs
from libc.stdlib cimport calloc, free

from ipsolve.linalg.lu._storage cimport (
    Span, append, close_vector, find, open_vector, release, remove, remove_at, widen
)

from ipsolve import tolerances

cdef double SINGLETON_THRESHOLD = 1e-4  # a row singleton alters no other entry, so it may be small
cdef double ROUNDING = tolerances.ROUNDING
cdef double CHECK_EVERY = 5e7  # counted work between checks for an interrupt
cdef double DENSE_NUCLEUS = 0.3  # of the open rows and columns, in the sparsest pivot's column and row
cdef int LEAST_DENSE = 30  # entries of that column, and of that row
cdef size_t PANEL = 32  # columns
cdef int SEARCHED = 4  # rows and columns looked at once a pivot is in hand


@cython.final
cdef class Elimination:
    def __cinit__(self, int m, int n):
        """For up to n columns at a time. L's and U's entries are indexed by place in the order."""
        cdef Arena arena = Arena()
        cdef size_t size = max(m, n) + 1
        self.m, self.n, self.arena = m, n, arena
        self.threshold, self.smallest_pivot = 0.1, 1e-10
        self.lower.span = <Span*>arena.take(m * sizeof(Span))
        self.upper.span = <Span*>arena.take(m * sizeof(Span))
        self.columns.span = <Span*>arena.take(n * sizeof(Span))
        self.pattern.span = <Span*>arena.take(m * sizeof(Span))
        self.diagonal = <double*>arena.take(m * sizeof(double))
        self.multiplier = <double*>arena.zeros(m * sizeof(double))
        self.largest = <double*>arena.take(n * sizeof(double))
        self.seen = <int*>arena.take(m * sizeof(int))
        cdef int* pool = <int*>arena.take(13 * size * sizeof(int))
        self.row_at, self.place_of_row, self.column_at = pool, pool + size, pool + 2 * size
        self.candidates, self.stack = pool + 3 * size, pool + 4 * size
        self.column_count, self.row_count = pool + 5 * size, pool + 6 * size
        self.by_column = Buckets(pool + 7 * size, pool + 8 * size, pool + 9 * size)
        self.by_row = Buckets(pool + 10 * size, pool + 11 * size, pool + 12 * size)

    def __dealloc__(self):
        release(&self.lower)
        release(&self.upper)
        release(&self.columns)
        release(&self.pattern)

    cdef void attach(self, const int* start, const int* rows, const double* values) noexcept:
        self.start, self.rows, self.values = start, rows, values

    cdef int run(self, const int* columns, int count) except -1 nogil:
        """Factorise, and return the rank. Rows that got no pivot come last, as if unit columns stood there."""
        cdef int i, k, j, p, left = 0, rank
        self.pivots = self.lower.used = self.upper.used = 0
        self.work = 25.0 * self.m
        for i in range(self.m):
            self.place_of_row[i] = -1
        for k in range(count):
            j, p = columns[k], self.start[columns[k]]
            if self.start[j + 1] - p != 1:
                self.candidates[left] = j
                left += 1
            elif self.place_of_row[self.rows[p]] < 0 and fabs(self.values[p]) > self.smallest_pivot:
                take_alone(self, self.rows[p], j, self.values[p])
        list_rows(self, left)
        take_column_singletons(self, left)
        take_row_singletons(self)
        eliminate_nucleus(self, load_nucleus(self, left))
        rank = self.pivots
        for i in range(self.m):
            if self.place_of_row[i] < 0:
                take_alone(self, i, -1, 1)
        for p in range(self.lower.used):
            self.lower.index[p] = self.place_of_row[self.lower.index[p]]
        return rank


cdef inline void take_alone(Elimination e, int i, int j, double value) noexcept nogil:
    e.lower.span[e.pivots] = e.upper.span[e.pivots] = Span(0, 0, 0)
    note_pivot(e, i, j, value)


cdef inline void note_pivot(Elimination e, int i, int j, double value) noexcept nogil:
    e.row_at[e.pivots], e.column_at[e.pivots], e.diagonal[e.pivots] = i, j, value
    e.place_of_row[i] = e.pivots
    e.pivots += 1


cdef int take(Elimination e, int i, int j, double pivot, const int* rows, const double* values,
              int count) except -1 nogil:
    """Split a column between U, for the rows that have their pivots, and L."""
    cdef int k = e.pivots, p
    open_vector(&e.upper, k, count)
    open_vector(&e.lower, k, count)
    for p in range(count):
        if e.place_of_row[rows[p]] >= 0:
            append(&e.upper, k, e.place_of_row[rows[p]], values[p])
        elif rows[p] != i:
            append(&e.lower, k, rows[p], values[p] / pivot)
    close_vector(&e.upper, k)
    close_vector(&e.lower, k)
    note_pivot(e, i, j, pivot)
    e.work += 40 + 8 * count
    return 0


cdef inline int take_given(Elimination e, int i, int c, double pivot) except -1 nogil:
    cdef int j = e.candidates[c], first = e.start[j]
    e.column_count[c] = 0
    return take(e, i, j, pivot, e.rows + first, e.values + first, e.start[j + 1] - first)


cdef int list_rows(Elimination e, int count) except -1 nogil:
    """Count the candidates' entries in the open rows, and list them by row."""
    cdef int i, c, p
    for i in range(e.m):
        e.row_count[i] = 0
    for c in range(count):
        for p in range(e.start[e.candidates[c]], e.start[e.candidates[c] + 1]):
            e.row_count[e.rows[p]] += 1
    e.pattern.used = 0
    for i in range(e.m):
        if e.place_of_row[i] < 0:
            open_vector(&e.pattern, i, e.row_count[i] + 2)
    for c in range(count):
        e.column_count[c] = 0
        for p in range(e.start[e.candidates[c]], e.start[e.candidates[c] + 1]):
            if e.place_of_row[e.rows[p]] < 0:
                append(&e.pattern, e.rows[p], c, e.values[p])
                e.column_count[c] += 1
    e.work += 8.0 * e.pattern.used
    return 0


cdef int take_column_singletons(Elimination e, int count) except -1 nogil:
    cdef int c, p, i, head = 0, tail = 0
    for c in range(count):
        e.stack[tail] = c
        tail += e.column_count[c] == 1
    while head < tail:
        c = e.stack[head]
        head += 1
        if e.column_count[c] != 1:
            continue
        p = e.start[e.candidates[c]]
        while e.place_of_row[e.rows[p]] >= 0:
            p += 1
        if fabs(e.values[p]) > e.smallest_pivot:
            i = e.rows[p]
            take_given(e, i, c, e.values[p])
            for p in range(e.pattern.span[i].start, e.pattern.span[i].start + e.pattern.span[i].count):
                c = e.pattern.index[p]
                e.column_count[c] -= 1
                e.stack[tail] = c
                tail += e.column_count[c] == 1
    return 0


cdef int take_row_singletons(Elimination e) except -1 nogil:
    cdef int i, c, p, j, top = 0
    cdef double pivot, largest
    for i in range(e.m):
        e.stack[top] = i
        top += e.place_of_row[i] < 0 and e.row_count[i] == 1
    while top:
        top -= 1
        i = e.stack[top]
        if e.row_count[i] != 1:
            continue
        p = e.pattern.span[i].start
        while e.column_count[e.pattern.index[p]] <= 0:
            p += 1
        c, pivot, largest = e.pattern.index[p], e.pattern.value[p], 0
        j = e.candidates[c]
        for p in range(e.start[j], e.start[j + 1]):
            largest = max(largest, fabs(e.values[p]))
        if fabs(pivot) > max(SINGLETON_THRESHOLD * largest, e.smallest_pivot):
            take_given(e, i, c, pivot)
            for p in range(e.start[j], e.start[j + 1]):
                i = e.rows[p]
                e.row_count[i] -= 1
                e.stack[top] = i
                top += e.place_of_row[i] < 0 and e.row_count[i] == 1
    return 0


cdef int load_nucleus(Elimination e, int count) except -1 nogil:
    """Copy the columns that are left, each with its entries of U first. Returns their number."""
    cdef int i, c, j, p, left = 0, longest = max(e.m, count)
    for c in range(count):
        e.candidates[left] = e.candidates[c]
        left += e.column_count[c] > 0
    if not left:
        return 0
    for c in range(longest + 1):
        e.by_column.head[c] = e.by_row.head[c] = -1
    for i in range(e.m):
        e.pattern.span[i].count = e.seen[i] = 0
    e.columns.used = e.stamp = 0
    for c in range(left):
        j = e.candidates[c]
        open_vector(&e.columns, c, e.start[j + 1] - e.start[j] + 4)
        for p in range(e.start[j], e.start[j + 1]):
            if e.place_of_row[e.rows[p]] >= 0:
                append(&e.columns, c, e.rows[p], e.values[p])
        e.column_count[c], e.largest[c] = 0, -1
        for p in range(e.start[j], e.start[j + 1]):
            if e.place_of_row[e.rows[p]] < 0:
                append(&e.columns, c, e.rows[p], e.values[p])
                append(&e.pattern, e.rows[p], c, 0)
                e.column_count[c] += 1
        link(&e.by_column, c, e.column_count[c])
    for i in range(e.m):
        if e.place_of_row[i] < 0:
            link(&e.by_row, i, e.pattern.span[i].count)
    e.work += 6.0 * e.columns.used
    return left


cdef inline void link(Buckets* buckets, int k, int count) noexcept nogil:
    cdef int following = buckets.head[count]
    buckets.head[count], buckets.next[k], buckets.previous[k] = k, following, -1 - count
    if following >= 0:
        buckets.previous[following] = k


cdef inline void unlink(Buckets* buckets, int k) noexcept nogil:
    cdef int before = buckets.previous[k], following = buckets.next[k]
    if before >= 0:
        buckets.next[before] = following
    else:
        buckets.head[-1 - before] = following
    if following >= 0:
        buckets.previous[following] = before


cdef inline int end_of(Elimination e, int c) noexcept nogil:
    """A column's open entries are the last `column_count` before this place."""
    return e.columns.span[c].start + e.columns.span[c].count


cdef inline double least_pivot(Elimination e, int c) noexcept nogil:
    cdef int p
    cdef double largest = e.largest[c]
    if largest < 0:
        for p in range(end_of(e, c) - e.column_count[c], end_of(e, c)):
            largest = max(largest, fabs(e.columns.value[p]))
        e.largest[c] = largest
    return max(e.threshold * largest, e.smallest_pivot)


cdef int eliminate_nucleus(Elimination e, int count) except -1 nogil:
    cdef int column = 0, at = 0, last = e.pivots + count, height, width
    e.next_check = CHECK_EVERY
    while count and e.pivots < e.m and choose_pivot(e, count, &column, &at):
        height, width = e.column_count[column], e.pattern.span[e.columns.index[at]].count
        if (min(height, width) > LEAST_DENSE and height > DENSE_NUCLEUS * (e.m - e.pivots)
                and width > DENSE_NUCLEUS * (last - e.pivots)):
            return eliminate_densely(e, count)
        eliminate(e, column, at)
        e.column_count[column] = 0
        check_interrupt_if_due(e)
    return 0


cdef inline int check_interrupt_if_due(Elimination e) except -1 nogil:
    if e.work > e.next_check:
        e.next_check = e.work + CHECK_EVERY
        with gil:
            PyErr_CheckSignals()
            if e.check_interrupt is not None:
                e.check_interrupt(e.work)
    return 0


cdef int eliminate_densely(Elimination e, int count) except -1 nogil:
    """Factorise the rest of the nucleus as a dense matrix.
    `stack` lists its rows, and `row_count` its columns."""
    cdef size_t height = 0, width = 0
    cdef int i, c, p
    for i in range(e.m):
        e.stack[height], e.seen[i] = i, height
        height += e.place_of_row[i] < 0
    for c in range(count):
        e.row_count[width] = c
        width += e.column_count[c] > 0
    cdef double* matrix = <double*>calloc(height * width, sizeof(double))
    if not matrix:
        raise MemoryError
    for i in range(<int>width):
        c = e.row_count[i]
        for p in range(end_of(e, c) - e.column_count[c], end_of(e, c)):
            matrix[i * height + e.seen[e.columns.index[p]]] = e.columns.value[p]
        e.columns.span[c].count -= e.column_count[c]
    try:
        return factor_dense(e, matrix, height, width)
    finally:
        free(matrix)


cdef int factor_dense(Elimination e, double* matrix, size_t height, size_t width) except -1 nogil:
    """Blocked LU with partial pivoting. Column k of the matrix comes to hold that of L."""
    cdef size_t rank = 0, applied = 0, j, i, best
    cdef double* column
    cdef double* other
    cdef int c
    for j in range(width):
        column, c, best = matrix + j * height, e.row_count[j], rank
        subtract_multiples(column, matrix, height, applied, rank)
        for i in range(rank, height):
            best = i if fabs(column[i]) > fabs(column[best]) else best
        if rank == height or not fabs(column[best]) >= e.smallest_pivot:
            continue
        e.stack[rank], e.stack[best] = e.stack[best], e.stack[rank]
        for i in range(applied, width):
            other = matrix + i * height
            other[rank], other[best] = other[best], other[rank]
        widen(&e.columns, c, height)
        for i in range(height):
            if fabs(column[i]) > ROUNDING * min(fabs(column[rank]), 1.0):
                append(&e.columns, c, e.stack[i], column[i])
        take(e, e.stack[rank], e.candidates[c], column[rank], e.columns.index + e.columns.span[c].start,
             e.columns.value + e.columns.span[c].start, e.columns.span[c].count)
        for i in range(rank + 1, height):
            matrix[rank * height + i] = column[i] / column[rank]
        rank += 1
        if rank - applied == PANEL:
            for i in range(j + 1, width):
                subtract_multiples(matrix + i * height, matrix, height, applied, rank)
            applied = rank
            e.work += 0.15 * PANEL * (width - j) * (height - rank)
            check_interrupt_if_due(e)
    return 0


cdef inline void subtract_multiples(double* column, const double* L, size_t height, size_t first,
                                    size_t last) noexcept nogil:
    """Eliminate with columns `first` to `last` of L, two at a time."""
    cdef size_t k = first, i
    cdef double a, b
    while k + 1 < last:
        a = column[k]
        b = column[k + 1] - a * L[k * height + k + 1]
        column[k + 1] = b
        for i in range(k + 2, height if a or b else 0):
            column[i] -= a * L[k * height + i] + b * L[(k + 1) * height + i]
        k += 2
    if k < last:
        a = column[k]
        for i in range(k + 1, height):
            column[i] -= a * L[k * height + i]


cdef bint choose_pivot(Elimination e, int columns, int* column, int* at) noexcept nogil:
    """Markowitz's search, over a few rows and columns: of the entries that pass the threshold, the
    one with the least (row count − 1)·(column count − 1)."""
    cdef double best = INFINITY, cost, least
    cdef int count, c, i, p, q, following, searched = 0
    cdef bint usable
    for count in range(1, max(e.m, columns) + 1):
        c = e.by_column.head[count]
        while c >= 0:
            least, usable, following = least_pivot(e, c), False, e.by_column.next[c]
            for p in range(end_of(e, c) - count, end_of(e, c)):
                if fabs(e.columns.value[p]) >= least:
                    cost, usable = (count - 1.0) * (e.pattern.span[e.columns.index[p]].count - 1), True
                    if cost < best:
                        best, column[0], at[0] = cost, c, p
            if not usable:  # nothing but rounding is left of it
                unlink(&e.by_column, c)
                link(&e.by_column, c, 0)
            searched += usable
            if best <= (count - 1.0) * (count - 1) or (searched >= SEARCHED and best < INFINITY):
                return True
            c = following
        i = e.by_row.head[count]
        while i >= 0:
            for q in range(e.pattern.span[i].start, e.pattern.span[i].start + count):
                c = e.pattern.index[q]
                cost = (count - 1.0) * (e.column_count[c] - 1)
                if cost < best:
                    p = find(e.columns.index, end_of(e, c) - e.column_count[c], i)
                    if fabs(e.columns.value[p]) >= least_pivot(e, c):
                        best, column[0], at[0] = cost, c, p
            searched += 1
            e.work += 5 * count
            if best <= count * (count - 1.0) or (searched >= SEARCHED and best < INFINITY):
                return True
            i = e.by_row.next[i]
    return best < INFINITY


cdef int eliminate(Elimination e, int c, int at) except -1 nogil:
    cdef int row = e.columns.index[at], k = e.pivots, p, i
    cdef Span span = e.columns.span[c]
    unlink(&e.by_column, c)
    for p in range(end_of(e, c) - e.column_count[c], end_of(e, c)):
        unlink(&e.by_row, e.columns.index[p])
        remove(&e.pattern, e.columns.index[p], c)
        e.work += 15 + 0.3 * e.pattern.span[e.columns.index[p]].count
    take(e, row, e.candidates[c], e.columns.value[at], e.columns.index + span.start,
         e.columns.value + span.start, span.count)
    span = e.lower.span[k]
    for p in range(span.start, span.start + span.count):
        e.multiplier[e.lower.index[p]] = e.lower.value[p] or 1e-300
    for p in range(e.pattern.span[row].count):
        update_column(e, e.pattern.index[e.pattern.span[row].start + p], row, span)
    for p in range(span.start, span.start + span.count):
        i = e.lower.index[p]
        e.multiplier[i] = 0
        link(&e.by_row, i, e.pattern.span[i].count)
    e.work += 150
    return 0


cdef inline int update_column(Elimination e, int c, int row, Span below) except -1 nogil:
    """Move the pivot row's entry to U, and subtract that multiple of L's new column."""
    cdef int* rows = e.columns.index
    cdef double* values = e.columns.value
    cdef double* multiplier = e.multiplier
    cdef int* seen = e.seen
    cdef int end = end_of(e, c), first = end - e.column_count[c], p = find(rows, first, row), i
    cdef int met = 0, cancelled = 0, stamp = e.stamp + 1
    cdef double factor = values[p], new
    rows[p], values[p], rows[first], values[first] = rows[first], values[first], row, factor
    first += 1
    e.stamp, e.largest[c] = stamp, -1
    e.work += 30 + 2 * (end - first + below.count)
    if below.count:
        for p in range(first, end):
            i = rows[p]
            new = values[p] - factor * multiplier[i]
            cancelled += fabs(new) <= ROUNDING * fabs(values[p])
            values[p] = 0.0 if fabs(new) <= ROUNDING * fabs(values[p]) else new
            seen[i] = stamp
            met += multiplier[i] != 0
        p = end
        while cancelled:
            p -= 1
            if values[p] == 0:
                remove(&e.pattern, rows[p], c)
                e.work += 0.3 * e.pattern.span[rows[p]].count
                if not multiplier[rows[p]]:  # it was a stored zero, so its row is still in a list
                    unlink(&e.by_row, rows[p])
                    link(&e.by_row, rows[p], e.pattern.span[rows[p]].count)
                remove_at(&e.columns, c, p)
                cancelled, end = cancelled - 1, end - 1
        if met < below.count:
            widen(&e.columns, c, below.count - met)
            e.work += 12 * (below.count - met)
            for p in range(below.start, below.start + below.count):
                i = e.lower.index[p]
                if seen[i] != stamp:
                    append(&e.columns, c, i, -factor * e.lower.value[p])
                    widen(&e.pattern, i, 1)
                    append(&e.pattern, i, c, 0)
    e.column_count[c] = end - first + below.count - met
    unlink(&e.by_column, c)
    link(&e.by_column, c, e.column_count[c])
    return 0


def rank(const int[::1] start, const int[::1] rows, const double[::1] values, int m,
         double smallest_pivot):
    """The numerical rank of a matrix held by columns, whose entries are scaled to about 1."""
    cdef int n = start.shape[0] - 1, j
    cdef Elimination elimination = Elimination(m, n)
    cdef int* columns = <int*>elimination.arena.take(n * sizeof(int))
    for j in range(n):
        columns[j] = j
    elimination.attach(&start[0], &rows[0], &values[0])
    elimination.smallest_pivot = smallest_pivot
    return elimination.run(columns, n)
