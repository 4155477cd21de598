cimport cython
from libc.stdint cimport uint64_t

from ipsolve.base._arrays cimport Arena
from ipsolve.linalg.lu._storage cimport File, Sparse
from ipsolve.linalg.lu._markowitz cimport Elimination


cdef struct Packed:
    int count
    int* index
    double* value


cdef struct Marks:  # a set of slots
    uint64_t* words  # a bit for each slot
    char* pages  # for each 64 words, whether any may be in use


@cython.final
cdef class Factor:
    cdef int m, n, most_updates
    cdef readonly int updates
    cdef public int factorizations
    cdef public double work  # about nanoseconds, counted
    cdef double update_work  # the part of it that the updates have added
    cdef Elimination elimination
    cdef File lower_rows, upper, upper_rows, etas, eta_columns
    cdef int etas_by_columns  # how many of them `eta_columns` holds
    cdef bint wants_columns
    cdef double* inverse_diagonal
    cdef int* slot_of  # each position in the basis
    cdef int* position_of  # each slot
    cdef int* retired  # the slot that each update emptied
    cdef int* eliminating  # the slots at which L has a column
    cdef int eliminating_count, added, row_position
    cdef uint64_t* has_column
    cdef Marks nonzero
    cdef double* x
    cdef Packed spike, row
    cdef Arena arena
    cdef object matrix

    cdef int factorize(self, int* basis, int count) except -1 nogil
    cdef int replace_ill_conditioned(self, int* basis, double least) noexcept nogil
    cdef void solve(self, Sparse* vector, bint entering) noexcept nogil
    cdef double pivot_of(self, Sparse* column) noexcept nogil
    cdef void solve_transposed(self, Sparse* vector) noexcept nogil
    cdef void inverse_row(self, int position, Sparse* vector) noexcept nogil
    cdef int update(self, int position, double pivot) except -1 nogil
    cdef bint needs_refactorization(self, double other_work) noexcept nogil
