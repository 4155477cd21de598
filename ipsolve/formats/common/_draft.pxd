cimport cython
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

cdef enum:
    SHORT_NUMBER = 15  # characters; a double keeps so many digits of any number

cdef struct Text:
    const char* start
    Py_ssize_t size

cdef struct Slot:
    uint64_t key
    int32_t number  # the name's index plus one; zero in an empty slot

cdef struct Row:
    double lower
    double upper
    int32_t name  # -1 if it has none

cdef struct Range:
    double rhs
    double width
    int32_t row

cdef struct Column:
    double cost
    double lower
    double upper
    int64_t bound_line  # where a bound was last stated, or zero
    char lower_stated
    char integer
    char binary


@cython.final
cdef class Buffer:
    cdef bytearray store
    cdef char* data
    cdef Py_ssize_t size, capacity
    cdef void* extend(self, Py_ssize_t size) except NULL
    cdef bytearray finish(self)


@cython.final
cdef class Names:
    cdef Buffer letters, starts, slots
    cdef uint64_t seed
    cdef uint32_t mask
    cdef int32_t count
    cdef Text text(self, int32_t index) noexcept
    cdef uint64_t key(self, Text name) noexcept
    cdef void prefetch(self, Text name) noexcept
    cdef int32_t find(self, Text name) noexcept
    cdef int32_t add(self, Text name) except -1
    cdef void place(self, Slot slot) noexcept
    cdef int grow(self) except -1


cdef class Draft:
    cdef readonly str file
    cdef readonly int64_t line
    cdef public bint maximize
    cdef public double offset
    cdef dict remarks
    cdef Names row_names, column_names
    cdef Buffer rows, columns, entry_rows, entry_columns, entry_values
    cdef Buffer long_numbers, long_lines
    cdef Buffer ranges
    cdef int32_t row_count, entry_count, max_names, max_entries
    cdef int fail(self, str cause) except -1
    cpdef warn(self, int64_t line, str text, subject=*, int64_t count=*)
    cdef int keep_long(self, Text number, int64_t line) except -1
    cdef int32_t add_name(self, Names names, Text name) except -1
    cdef int32_t add_row(self, int32_t name) except -1
    cdef int32_t add_column(self, Text name) except -1
    cdef int add_entry(self, int32_t row, int32_t column, double value) except -1
    cdef int check_bounds(self, double lower, double upper) except -1


cdef Py_ssize_t scan_number(const char* start, bint fortran, double* value) except -1
cpdef double decimal_sum(double first, double second) except? -1
cdef bint is_word(Text text, const char* word) noexcept
cdef str string(Text text)
cdef str quoted(Text text)

cdef inline bint is_blank(char letter) noexcept:
    return letter == c' ' or letter == c'\t' or letter == c'\f' or letter == c'\v'

cdef inline bint is_digit(char letter) noexcept:
    return c'0' <= letter <= c'9'

cdef inline bint is_infinity(Text text) noexcept:
    return is_word(text, b"inf") or is_word(text, b"infinity")

cdef inline bint same(Text one, Text other) noexcept:
    cdef Py_ssize_t i
    if one.size != other.size:
        return False
    for i in range(one.size):
        if one.start[i] != other.start[i]:
            return False
    return True

cdef inline Row* row_at(Draft draft, int32_t index) noexcept:
    return <Row*>draft.rows.data + index

cdef inline Column* column_at(Draft draft, int32_t index) noexcept:
    return <Column*>draft.columns.data + index
