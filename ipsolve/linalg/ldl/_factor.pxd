cimport cython
from libc.stdint cimport int64_t

from ipsolve.runtime._pool cimport ThreadPool


cdef struct Panel:
    int64_t offset  # of its numbers
    const int* rows
    int first, width, height


# A's eliminated columns, in the order of their first use and with their entries in pivot order.
# A node has a term for each entry in its row, which runs from that entry to the column's last.
cdef struct Terms:
    int* start  # of each node's terms
    int* entry
    int* column
    int* row  # of each entry, with its bits inverted for a column's last
    double* value


cdef struct Scratch:
    int* position  # of each row in the panel being computed
    int* targets
    int* columns
    double* gains
    void* room  # for the kernel
    double* assembled
    double* terms  # the sizes of what was added to each diagonal entry since


@cython.final
cdef class Pattern:
    cdef Panel* panels
    cdef Terms terms
    cdef const int[::1] order, tasks, off_start, off_row, counting
    cdef const int64_t[::1] update_start
    cdef const int[:, ::1] tiles, updates, runs
    cdef const double[::1] off_value, work_before
    cdef int count, widest, tallest  # of the panels
    cdef list memory

    cdef list_terms(self, const int[::1] start, const int[::1] columns, const double[::1] values,
                    const unsigned char[::1] is_kept)


@cython.final
cdef class Factor:
    cdef Pattern pattern
    cdef ThreadPool pool
    cdef void* numbers
    cdef Scratch* scratch
    cdef const double[::1] weights, diagonal, floor
    cdef double[::1] D
    cdef int[::1] tiles_left, has_pivots  # by panel
    cdef int next_task, last_task
    cdef bint is_definite, is_single
    cdef object check_interrupt, failure
    cdef list memory

    cdef void report(self, int task) noexcept


cdef enum:
    NARROW = 4  # columns below which plain loops beat a BLAS call
