cimport cython
from libc.math cimport fabs

from ipsolve.base._arrays cimport Arena
from ipsolve.linalg.lu._factor cimport Factor, Packed
from ipsolve.linalg.lu._storage cimport Sparse


# The way in which a nonbasic variable may move. A basic or fixed one has none.
cdef enum:
    DOWN = -1
    NONE = 0
    UP = 1
    EITHER = 2


cpdef enum Outcome:
    PAUSED, OPTIMAL, INFEASIBLE, UNBOUNDED, DEGENERATE, INACCURATE


cdef struct RowWise:  # each row's movable variables come first
    int* start
    int* movable_end
    int* column
    double* value
    int* source  # each entry's place in the matrix by columns
    int* place  # and the reverse


@cython.final
cdef class State:
    cdef readonly int m, n
    cdef public long long pivots, steps  # a step is a pivot, or a try at one
    cdef readonly Factor factor
    cdef readonly object lower, upper, cost, x, z, y, way, is_basic
    cdef public double primal_tolerance, dual_tolerance, smallest_pivot
    cdef const int* start
    cdef const int* rows
    cdef const double* values
    cdef double* _lower
    cdef double* _upper
    cdef double* _cost
    cdef double* _x
    cdef double* _z
    cdef double* _y
    cdef signed char* _way
    cdef char* _is_basic
    cdef char* is_priced
    # By position in the basis
    cdef int* basis
    cdef double* basic_x
    cdef double* basic_lower
    cdef double* basic_upper
    cdef double* weight  # of dual steepest edge
    cdef Sparse column, inverse_row, scratch
    cdef Packed row
    cdef RowWise by_rows
    cdef double* accumulated
    cdef Arena arena

    cdef int refactorize(self) except -1 nogil
    cdef void compute_primal(self) noexcept nogil
    cdef void compute_dual(self) noexcept nogil
    cdef void store_primal(self) noexcept nogil
    cdef void rest(self, int j) noexcept nogil
    cdef void add_column(self, Sparse* vector, int j, double factor) noexcept nogil
    cdef void solve_column(self, int j) noexcept nogil
    cdef double solve_pivot(self, int j, int position) noexcept nogil
    cdef double pivot_by_row(self, int j) noexcept nogil
    cdef void solve_row(self, int position) noexcept nogil
    cdef void price(self) noexcept nogil
    cdef void move_duals(self, double step) noexcept nogil
    cdef void move_basics(self, double step) noexcept nogil
    cdef int exchange(self, int position, int entering, double value) except -1 nogil
    cdef bint needs_refactorization(self) noexcept nogil
    cdef double least_pivot(self) noexcept nogil


cdef Sparse new_vector(Arena arena, int size) except *


cdef inline void load_basics(State s) noexcept nogil:
    """Copy the basic variables' values and bounds into the order of the basis."""
    cdef int k, j
    for k in range(s.m):
        j = s.basis[k]
        s.basic_x[k], s.basic_lower[k], s.basic_upper[k] = s._x[j], s._lower[j], s._upper[j]


cdef inline double dual_infeasibility(State s, int j) noexcept nogil:
    """By how much the variable's reduced cost has the wrong sign. At most zero if it has not."""
    return fabs(s._z[j]) if s._way[j] == EITHER else -s._way[j] * s._z[j]


cdef inline void spend(State s, double work) noexcept nogil:
    s.factor.work = s.factor.work + work


cdef inline bint may_step(State s, double most_work) noexcept nogil:
    """Every loop asks this, so a step that achieves nothing still counts toward the limits."""
    if s.factor.work >= most_work:
        return False
    s.steps = s.steps + 1
    spend(s, 20)
    return True


cdef inline double flip(State s, int j) noexcept nogil:
    """A bound flip: move a nonbasic variable to its other bound, and return by how much."""
    cdef double old = s._x[j]
    s._x[j] = s._upper[j] if s._way[j] > 0 else s._lower[j]
    s._way[j] = -s._way[j]
    return s._x[j] - old
