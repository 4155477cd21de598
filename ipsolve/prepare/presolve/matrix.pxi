# A sparse matrix held by rows and by columns, in which an entry comes or goes in constant time.
#
# Relies on:
#   numbers.pxi       add, CANCELLATION, Interval

cdef struct Entry:
    int index  # of the column or row that crosses here
    int mirror  # where that one holds this entry
    double value


cdef struct RowOrColumn:  # its entries are in no order
    Entry* entries
    int length, capacity
    Interval bounds
    double scale  # largest term that has gone into a row's bounds or a column's cost
    double norm  # of a row: its largest entry at the start
    int changes  # since the rules last looked at it
    char removed, queued, bounds_moved
    char slacks  # that a row has absorbed


@cython.final
cdef class Matrix:
    cdef Arena arena
    cdef RowOrColumn* rows
    cdef RowOrColumn* columns
    cdef int m, n

    def __cinit__(self, int m, int n):
        self.arena = Arena()
        self.m, self.n = m, n
        self.rows = <RowOrColumn*>self.arena.zeros(m * sizeof(RowOrColumn))
        self.columns = <RowOrColumn*>self.arena.zeros(n * sizeof(RowOrColumn))

    cdef int allocate(self, RowOrColumn* vectors, int count) except -1:
        """Give each empty row or column the room that its `capacity` asks for."""
        cdef size_t total = 0
        cdef int k
        for k in range(count):
            total += vectors[k].capacity
        cdef Entry* pool = <Entry*>self.arena.take(total * sizeof(Entry))
        for k in range(count):
            vectors[k].entries = pool
            pool += vectors[k].capacity
        return 0

    cdef void note_norms(self) noexcept:
        cdef RowOrColumn* row
        for row in self.rows[:self.m]:
            row.norm = largest(row)

    cdef int grow(self, RowOrColumn* vector) except -1:
        vector.capacity = min(2 * <int64_t>vector.length + 2, max(self.m, self.n))
        cdef void* entries = self.arena.take(vector.capacity * sizeof(Entry))
        vector.entries = <Entry*>memcpy(entries, vector.entries, vector.length * sizeof(Entry))
        return 0

    cdef inline int insert(self, int i, int j, double value) except -1:
        cdef RowOrColumn* row = &self.rows[i]
        cdef RowOrColumn* column = &self.columns[j]
        if row.length == row.capacity:
            self.grow(row)
        if column.length == column.capacity:
            self.grow(column)
        row.entries[row.length] = Entry(j, column.length, value)
        column.entries[column.length] = Entry(i, row.length, value)
        row.length += 1
        column.length += 1
        return 0

    cdef inline Entry* find(self, int i, int j, int64_t* effort) noexcept:
        """Row i's entry in column j, or NULL. Searches the shorter of the row and the column."""
        cdef RowOrColumn* row = &self.rows[i]
        cdef RowOrColumn* column = &self.columns[j]
        cdef Entry* entry
        effort[0] -= 1 + min(row.length, column.length)
        if row.length <= column.length:
            for entry in row.entries[:row.length]:
                if entry.index == j:
                    return entry
        else:
            for entry in column.entries[:column.length]:
                if entry.index == i:
                    return &row.entries[entry.mirror]
        return NULL

    cdef int add_row(self, int i, double factor, RowOrColumn* source, int64_t* effort) except -1:
        """Add `factor` times another row to row i, dropping the entries that cancel."""
        cdef Entry* entry
        cdef Entry* target
        for entry in source.entries[:source.length]:
            target = self.find(i, entry.index, effort)
            if target == NULL:
                self.insert(i, entry.index, factor * entry.value)
                continue
            target.value = add(target.value, factor * entry.value, CANCELLATION)
            self.columns[entry.index].entries[target.mirror].value = target.value
            if target.value == 0:
                unlink(&self.columns[entry.index], target.mirror, self.rows)
                unlink(&self.rows[i], <int>(target - self.rows[i].entries), self.columns)
        return 0


cdef inline void unlink(RowOrColumn* vector, int position, RowOrColumn* crossing) noexcept:
    """Take an entry out of its row, or out of its column."""
    vector.length -= 1
    cdef Entry last = vector.entries[vector.length]
    if position != vector.length:
        vector.entries[position] = last
        crossing[last.index].entries[last.mirror].mirror = position


cdef inline void detach(RowOrColumn* vector, RowOrColumn* parallel, RowOrColumn* crossing) noexcept:
    """Take a row or column out of the matrix. Its own entries stay readable."""
    cdef Entry* entry
    vector.removed = True
    for entry in vector.entries[:vector.length]:
        unlink(&crossing[entry.index], entry.mirror, parallel)


cdef inline double largest(RowOrColumn* vector) noexcept:
    cdef double size = 0
    cdef Entry* entry
    for entry in vector.entries[:vector.length]:
        size = max(size, fabs(entry.value))
    return size


cdef inline bint is_equation(RowOrColumn* row) noexcept:
    return row.bounds.lower == row.bounds.upper


cdef struct Queue:  # of rows or of columns, first in first out, each at most once
    RowOrColumn* vectors
    int* ring
    int capacity, head, size


cdef Queue new_queue(Arena arena, RowOrColumn* vectors, int count) except *:
    return Queue(vectors, <int*>arena.take(count * sizeof(int)), count, 0, 0)


cdef inline void push(Queue* queue, int k) noexcept:
    cdef int64_t tail = <int64_t>queue.head + queue.size
    if not queue.vectors[k].queued:
        queue.vectors[k].queued = True
        queue.ring[tail if tail < queue.capacity else tail - queue.capacity] = k
        queue.size += 1


cdef inline int pop(Queue* queue) noexcept:
    cdef int k = queue.ring[queue.head]
    queue.head = queue.head + 1 if queue.head + 1 < queue.capacity else 0
    queue.size -= 1
    queue.vectors[k].queued = False
    return k
