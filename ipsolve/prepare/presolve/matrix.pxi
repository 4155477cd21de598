# A sparse matrix held by rows and by columns, in which an entry comes or goes in constant time.
#
# Relies on:
#   numbers.pxi       add, CANCELLED, Interval

cdef struct Entry:
    int index  # of the line that crosses here
    int twin  # where that line holds this entry
    double value


cdef struct Line:  # a row or a column; its entries are in no order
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
    cdef Line* rows
    cdef Line* columns
    cdef int m, n

    def __cinit__(self, int m, int n):
        self.arena = Arena()
        self.m, self.n = m, n
        self.rows = <Line*>self.arena.zeros(m * sizeof(Line))
        self.columns = <Line*>self.arena.zeros(n * sizeof(Line))

    cdef int allocate(self, Line* lines, int count) except -1:
        """Give each empty line the room that its `capacity` asks for."""
        cdef size_t total = 0
        cdef int k
        for k in range(count):
            total += lines[k].capacity
        cdef Entry* pool = <Entry*>self.arena.take(total * sizeof(Entry))
        for k in range(count):
            lines[k].entries = pool
            pool += lines[k].capacity
        return 0

    cdef void note_norms(self) noexcept:
        cdef Line* row
        for row in self.rows[:self.m]:
            row.norm = largest(row)

    cdef int grow(self, Line* line) except -1:
        line.capacity = 2 * line.length + 2
        cdef void* entries = self.arena.take(line.capacity * sizeof(Entry))
        line.entries = <Entry*>memcpy(entries, line.entries, line.length * sizeof(Entry))
        return 0

    cdef inline int insert(self, int i, int j, double value) except -1:
        cdef Line* row = &self.rows[i]
        cdef Line* column = &self.columns[j]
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
        """Row i's entry in column j, or NULL. Searches the shorter of the two lines."""
        cdef Line* row = &self.rows[i]
        cdef Line* column = &self.columns[j]
        cdef Entry* entry
        effort[0] -= 1 + min(row.length, column.length)
        if row.length <= column.length:
            for entry in row.entries[:row.length]:
                if entry.index == j:
                    return entry
        else:
            for entry in column.entries[:column.length]:
                if entry.index == i:
                    return &row.entries[entry.twin]
        return NULL

    cdef int add_row(self, int i, double factor, Line* source, int64_t* effort) except -1:
        """Add `factor` times another row to row i, dropping the entries that cancel."""
        cdef Entry* entry
        cdef Entry* target
        for entry in source.entries[:source.length]:
            target = self.find(i, entry.index, effort)
            if target == NULL:
                self.insert(i, entry.index, factor * entry.value)
                continue
            target.value = add(target.value, factor * entry.value, CANCELLED)
            self.columns[entry.index].entries[target.twin].value = target.value
            if target.value == 0:
                unlink(&self.columns[entry.index], target.twin, self.rows)
                unlink(&self.rows[i], <int>(target - self.rows[i].entries), self.columns)
        return 0


cdef inline void unlink(Line* line, int position, Line* crossing) noexcept:
    """Take an entry out of one of its two lines."""
    line.length -= 1
    cdef Entry last = line.entries[line.length]
    if position != line.length:
        line.entries[position] = last
        crossing[last.index].entries[last.twin].twin = position


cdef inline void detach(Line* line, Line* parallel, Line* crossing) noexcept:
    """Take a line out of the matrix. Its own entries stay readable."""
    cdef Entry* entry
    line.removed = True
    for entry in line.entries[:line.length]:
        unlink(&crossing[entry.index], entry.twin, parallel)


cdef inline double largest(Line* line) noexcept:
    cdef double size = 0
    cdef Entry* entry
    for entry in line.entries[:line.length]:
        size = max(size, fabs(entry.value))
    return size


cdef inline bint is_equation(Line* row) noexcept:
    return row.bounds.lower == row.bounds.upper


cdef struct Queue:  # of lines, first in first out, each at most once
    Line* lines
    int* ring
    int capacity, head, size


cdef Queue new_queue(Arena arena, Line* lines, int count) except *:
    return Queue(lines, <int*>arena.take(count * sizeof(int)), count, 0, 0)


cdef inline void push(Queue* queue, int k) noexcept:
    cdef int64_t tail = <int64_t>queue.head + queue.size
    if not queue.lines[k].queued:
        queue.lines[k].queued = True
        queue.ring[tail if tail < queue.capacity else tail - queue.capacity] = k
        queue.size += 1


cdef inline int pop(Queue* queue) noexcept:
    cdef int k = queue.ring[queue.head]
    queue.head = queue.head + 1 if queue.head + 1 < queue.capacity else 0
    queue.size -= 1
    queue.lines[k].queued = False
    return k
