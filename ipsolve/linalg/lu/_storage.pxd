# A row file or column file, which holds a matrix's sparse vectors in one growing pool; and a
# scattered sparse vector.

from libc.limits cimport INT_MAX
from libc.stdint cimport int64_t
from libc.stdlib cimport free, realloc
from libc.string cimport memcpy


cdef struct Span:
    int start, count, room


cdef struct File:
    Span* span
    int* index
    double* value
    int used, capacity


cdef struct Sparse:  # `value` is a full array, and zero outside the listed places
    int count
    int* index
    double* value
    double density  # of its recent results, which chooses how it is solved for


cdef inline int refuse(int64_t entries) except -1 with gil:
    from ipsolve.model import require_indexable

    require_indexable("the simplex method's LU factor", entries)
    return 0


cdef inline int reserve(File* file, int64_t extra) except -1 nogil:
    """Make room at the end of the pool. This may move `index` and `value`."""
    if file.used + extra <= file.capacity:
        return 0
    if file.used + extra > INT_MAX:
        return refuse(file.used + extra)
    cdef int64_t capacity = min(2 * (file.used + extra) + 64, <int64_t>INT_MAX)
    cdef void* index = realloc(file.index, capacity * sizeof(int))
    if index:
        file.index = <int*>index
    cdef void* value = realloc(file.value, capacity * sizeof(double))
    if value:
        file.value = <double*>value
    if not (index and value):
        with gil:
            raise MemoryError
    file.capacity = capacity
    return 0


cdef inline void release(File* file) noexcept nogil:
    free(file.index)
    free(file.value)


cdef inline int open_vector(File* file, int k, int room) except -1 nogil:
    """Start vector k afresh, at the end of the pool."""
    reserve(file, room)
    file.span[k] = Span(file.used, 0, room)
    file.used += room
    return 0


cdef inline void close_vector(File* file, int k) noexcept nogil:
    """Give back the room that the vector opened last did not use."""
    file.span[k].room = file.span[k].count
    file.used = file.span[k].start + file.span[k].count


cdef inline int widen(File* file, int k, int extra) except -1 nogil:
    cdef Span old = file.span[k]
    if old.count + extra > old.room:
        open_vector(file, k, old.count + extra + old.count // 2 + 4)
        memcpy(file.index + file.span[k].start, file.index + old.start, old.count * sizeof(int))
        memcpy(file.value + file.span[k].start, file.value + old.start, old.count * sizeof(double))
        file.span[k].count = old.count
    return 0


cdef inline void append(File* file, int k, int index, double value) noexcept nogil:
    """Add an entry to vector k, which must have room for it."""
    cdef int at = file.span[k].start + file.span[k].count
    file.index[at], file.value[at] = index, value
    file.span[k].count += 1


cdef inline int find(const int* indices, int at, int index) noexcept nogil:
    """The place of an entry that is known to be there, from `at` on."""
    while indices[at] != index:
        at += 1
    return at


cdef inline void remove_at(File* file, int k, int at) noexcept nogil:
    file.span[k].count -= 1
    cdef int last = file.span[k].start + file.span[k].count
    file.index[at], file.value[at] = file.index[last], file.value[last]


cdef inline void remove(File* file, int k, int index) noexcept nogil:
    remove_at(file, k, find(file.index, file.span[k].start, index))


cdef inline int transpose(File* source, File* target, int count, int spare) except -1 nogil:
    """Transpose a square matrix that fills its pool. Each new vector gets `spare` places more."""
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
