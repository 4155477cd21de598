# The sparse rows or columns of a matrix, in one growing pool; and a sparse vector.

from libc.limits cimport INT_MAX
from libc.stdint cimport int64_t
from libc.stdlib cimport free, realloc
from libc.string cimport memcpy


cdef struct Span:
    int start, count, room


cdef struct Lines:
    Span* span
    int* index
    double* value
    int used, capacity


cdef struct Sparse:  # `value` is a full array, and zero outside the listed places
    int count
    int* index
    double* value
    double density  # of its recent results, which chooses how it is solved for


cdef inline int reserve(Lines* lines, int64_t extra) except -1 nogil:
    """Make room at the end of the pool. This may move `index` and `value`."""
    if lines.used + extra <= lines.capacity:
        return 0
    cdef int64_t capacity = min(2 * (lines.used + extra) + 64, <int64_t>INT_MAX)
    cdef void* index = realloc(lines.index, capacity * sizeof(int))
    if index:
        lines.index = <int*>index
    cdef void* value = realloc(lines.value, capacity * sizeof(double))
    if value:
        lines.value = <double*>value
    if not (index and value and lines.used + extra <= capacity):
        with gil:
            raise MemoryError
    lines.capacity = capacity
    return 0


cdef inline void release(Lines* lines) noexcept nogil:
    free(lines.index)
    free(lines.value)


cdef inline int open_line(Lines* lines, int k, int room) except -1 nogil:
    """Start line k afresh, at the end of the pool."""
    reserve(lines, room)
    lines.span[k] = Span(lines.used, 0, room)
    lines.used += room
    return 0


cdef inline void close_line(Lines* lines, int k) noexcept nogil:
    """Give back the room that the line opened last did not use."""
    lines.span[k].room = lines.span[k].count
    lines.used = lines.span[k].start + lines.span[k].count


cdef inline int widen(Lines* lines, int k, int extra) except -1 nogil:
    cdef Span old = lines.span[k]
    if old.count + extra > old.room:
        open_line(lines, k, old.count + extra + old.count // 2 + 4)
        memcpy(lines.index + lines.span[k].start, lines.index + old.start, old.count * sizeof(int))
        memcpy(lines.value + lines.span[k].start, lines.value + old.start, old.count * sizeof(double))
        lines.span[k].count = old.count
    return 0


cdef inline void append(Lines* lines, int k, int index, double value) noexcept nogil:
    """The line must have room."""
    cdef int at = lines.span[k].start + lines.span[k].count
    lines.index[at], lines.value[at] = index, value
    lines.span[k].count += 1


cdef inline int find(const int* indices, int at, int index) noexcept nogil:
    """The place of an entry that is known to be there, from `at` on."""
    while indices[at] != index:
        at += 1
    return at


cdef inline void remove_at(Lines* lines, int k, int at) noexcept nogil:
    lines.span[k].count -= 1
    cdef int last = lines.span[k].start + lines.span[k].count
    lines.index[at], lines.value[at] = lines.index[last], lines.value[last]


cdef inline void remove(Lines* lines, int k, int index) noexcept nogil:
    remove_at(lines, k, find(lines.index, lines.span[k].start, index))


cdef inline int transpose(Lines* source, Lines* target, int count, int spare) except -1 nogil:
    """Of a square matrix whose lines fill its pool. Each new line gets `spare` places more."""
    cdef int k, p
    cdef Span* span = target.span
    for k in range(count):
        span[k] = Span(0, 0, spare)
    for p in range(source.used):
        span[source.index[p]].room += 1
    target.used = 0
    reserve(target, source.used + <int64_t>spare * count)
    for k in range(count):
        span[k].start = target.used
        target.used += span[k].room
    for k in range(count):
        for p in range(source.span[k].start, source.span[k].start + source.span[k].count):
            append(target, source.index[p], k, source.value[p])
    return 0


cdef inline void clear(Sparse* vector) noexcept nogil:
    cdef int k
    for k in range(vector.count):
        vector.value[vector.index[k]] = 0
    vector.count = 0


cdef inline void add_entry(Sparse* vector, int index, double value) noexcept nogil:
    cdef double old = vector.value[index]
    vector.index[vector.count] = index
    vector.count += old == 0
    vector.value[index] = (old + value) or 1e-300  # a zero would be listed again
