cimport cython

from ipsolve.base._arrays cimport Arena
from ipsolve.linalg.lu._storage cimport File


cdef struct Buckets:  # rows or columns in doubly linked lists, one for each count
    int* head
    int* next
    int* previous  # or −1 − count, at the head of a list


@cython.final
cdef class Elimination:
    cdef int m, n, pivots
    cdef const int* start
    cdef const int* rows
    cdef const double* values
    cdef double threshold, smallest_pivot
    cdef double work, next_check
    cdef object check_interrupt  # called with the work so far, now and then; it may raise
    # The result, in pivot order
    cdef File lower, upper
    cdef double* diagonal
    cdef int* row_at
    cdef int* place_of_row
    cdef int* column_at
    # What is left to eliminate
    cdef File columns, pattern
    cdef Buckets by_column, by_row
    cdef int* candidates
    cdef int* column_count
    cdef int* row_count
    cdef int* stack
    cdef double* largest
    cdef double* multiplier
    cdef int* seen
    cdef int stamp
    cdef Arena arena

    cdef void attach(self, const int* start, const int* rows, const double* values) noexcept
    cdef int run(self, const int* columns, int count) except -1 nogil
