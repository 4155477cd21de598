"""A basis with its point and duals, and the steps common to the dual and primal methods.

The problem is  min cᵀx,  [A I] x = 0,  lower ≤ x ≤ upper:  each row has a *logical* variable, which
is minus its activity. The arrays without an underscore are for Python, which may change bounds,
costs and nonbasic values between runs, and then calls `recompute`.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.string cimport memset

import numpy as np

from ipsolve.linalg.lu._storage cimport add_entry, clear

cdef double ZERO_IN_PIVOT_ROW = 1e-13  # absolute: a smaller entry is dropped
cdef int REPAIRS = 3  # rounds of replacing the columns that make a first basis ill-conditioned


@cython.final
cdef class State:
    def __init__(self, const int[::1] start, const int[::1] rows, const double[::1] values, int m):
        """From [A I] by columns. There is no basis until `start_from`."""
        cdef int n = start.shape[0] - 1
        cdef Arena arena = Arena()
        self.m, self.n, self.arena = m, n, arena
        self.primal_tolerance = self.dual_tolerance = self.smallest_pivot = 1e-7
        self.start, self.rows, self.values = &start[0], &rows[0], &values[0]
        self.factor = Factor(start, rows, values, m)  # which keeps the arrays alive
        self.by_rows = row_wise_copy(self)
        numbers, flags = np.zeros((6, n + 1)), np.zeros((2, n + 1), np.int8)
        self.lower, self.upper, self.cost, self.x, self.z, y = numbers[:, :n]
        self.y, self.way, self.is_basic = y[:m], flags[0, :n], flags[1, :n].view(bool)
        cdef double[:, ::1] view = numbers
        cdef signed char[:, ::1] flags_view = flags
        self._lower, self._upper, self._cost = &view[0, 0], &view[1, 0], &view[2, 0]
        self._x, self._z, self._y = &view[3, 0], &view[4, 0], &view[5, 0]
        self._way, self._is_basic = &flags_view[0, 0], <char*>&flags_view[1, 0]
        self.is_priced = <char*>arena.zeros(n)
        self.basis = <int*>arena.take(n * sizeof(int))
        cdef double* by_position = <double*>arena.zeros(4 * <size_t>m * sizeof(double))
        self.basic_x, self.basic_lower = by_position, by_position + m
        self.basic_upper, self.weight = by_position + 2 * m, by_position + 3 * m
        self.column, self.inverse_row = new_vector(arena, m), new_vector(arena, m)
        self.scratch = new_vector(arena, m)
        self.accumulated = <double*>arena.zeros(n * sizeof(double))
        self.row.index = <int*>arena.take((n + 1) * sizeof(int))
        self.row.value = <double*>arena.take((n + 1) * sizeof(double))

    def start_from(self, const unsigned char[::1] wanted, double smallest_pivot, double least_rcond):
        """Make a basis of as many of the `wanted` variables as it can hold. If `least_rcond` is above
        zero, those are left out that would make the entries of B⁻¹ much larger than its inverse."""
        cdef double usual = self.factor.elimination.smallest_pivot
        cdef int j, count = 0
        for j in range(self.n - 1, -1, -1):
            self.basis[count], self._is_basic[j] = j, wanted[j] != 0
            count += self._is_basic[j]
            self._way[j] = NONE
            set_priced(self, j, False)
        self.factor.elimination.smallest_pivot = smallest_pivot
        with nogil:
            count -= take_basis(self, count)
            self.factor.elimination.smallest_pivot = usual
            for j in range(REPAIRS if least_rcond else 0):  # each new factor may show more
                if not self.factor.replace_ill_conditioned(self.basis, least_rcond):
                    break
                take_basis(self, self.m)
                count = self.m
            if count < self.m:  # the logicals that filled the gaps are best eliminated first
                take_basis(self, self.m)

    def recompute(self, bint refactorize=False):
        """Put the nonbasic variables on their nearest bounds, and derive the rest."""
        cdef int j
        with nogil:
            if refactorize and self.factor.updates:
                self.refactorize()
            for j in range(self.n):
                if not self._is_basic[j]:
                    self.rest(j)
                set_priced(self, j, self._way[j] != NONE)
            self.compute_primal()
            self.compute_dual()
            self.store_primal()

    def note_bounds(self):
        """A cheaper `recompute`, for when only the bounds of basic variables have changed."""
        load_basics(self)

    def refine(self):
        """One step of iterative refinement, for x and for y."""
        with nogil:
            correct_primal(self)
            self.store_primal()
            correct_dual(self)

    def infeasibilities(self):
        """The largest primal infeasibility, the largest dual one, and the largest dual one of a
        variable that is not boxed, so that no bound flip can remove it."""
        cdef double primal = 0, dual = 0, unboxed = 0
        cdef int j
        for j in range(self.n):
            primal = max(primal, self._lower[j] - self._x[j], self._x[j] - self._upper[j])
            dual = max(dual, dual_infeasibility(self, j))
            if self._upper[j] - self._lower[j] == INFINITY:
                unboxed = max(unboxed, dual_infeasibility(self, j))
        return primal, dual, unboxed

    def violations(self):
        """How many variables are outside their bounds."""
        return int(np.count_nonzero(np.maximum(self.lower - self.x, self.x - self.upper) > 1e-7))

    def check_interrupt_with(self, check_interrupt):
        """A long factorisation calls this now and then, with its work. If that raises, the state is
        of no further use, except for its last x and y."""
        self.factor.elimination.check_interrupt = check_interrupt

    def tighten_pivoting(self):
        """After a loss of accuracy: favour large pivots over sparse factors."""
        self.factor.elimination.threshold = min(3 * self.factor.elimination.threshold, 0.9)

    cdef int refactorize(self) except -1 nogil:
        """Factorise the basis afresh. Returns how many variables a singular basis lost."""
        cdef int k
        for k in range(self.m):  # the order will change
            self.accumulated[self.basis[k]] = self.weight[k]
        return take_basis(self, self.m)

    cdef void rest(self, int j) noexcept nogil:
        """Put a nonbasic variable on its nearest bound, or at zero if it is free."""
        cdef double lower = self._lower[j], upper = self._upper[j]
        if lower == -INFINITY and upper == INFINITY:
            self._x[j], self._way[j] = 0, EITHER
        elif upper == INFINITY or (lower > -INFINITY and
                                   self._x[j] - lower <= upper - self._x[j]):
            self._x[j], self._way[j] = lower, UP if lower < upper else NONE
        else:
            self._x[j], self._way[j] = upper, DOWN if lower < upper else NONE

    cdef void compute_primal(self) noexcept nogil:
        load_basics(self)
        memset(self.basic_x, 0, self.m * sizeof(double))
        correct_primal(self)

    cdef void store_primal(self) noexcept nogil:
        cdef int k
        for k in range(self.m):
            self._x[self.basis[k]] = self.basic_x[k]

    cdef void compute_dual(self) noexcept nogil:
        memset(self._y, 0, self.m * sizeof(double))
        correct_dual(self)

    cdef void add_column(self, Sparse* vector, int j, double factor) noexcept nogil:
        cdef int p
        for p in range(self.start[j], self.start[j + 1]):
            add_entry(vector, self.rows[p], factor * self.values[p])

    cdef void solve_column(self, int j) noexcept nogil:
        """FTRAN: column = B⁻¹aⱼ."""
        clear(&self.column)
        self.add_column(&self.column, j, 1)
        self.factor.solve(&self.column, True)

    cdef double solve_pivot(self, int j, int position) noexcept nogil:
        """After `solve_row`: that one entry of `column`, for an exchange that moves no value."""
        clear(&self.column)
        self.add_column(&self.column, j, 1)
        add_entry(&self.column, position, self.factor.pivot_of(&self.column))
        return self.column.value[position]

    cdef double pivot_by_row(self, int j) noexcept nogil:
        """After `solve_row`: variable j's entry in the pivot row, to check the pivot column's."""
        cdef double entry = 0
        cdef int p
        for p in range(self.start[j], self.start[j + 1]):
            entry += self.values[p] * self.inverse_row.value[self.rows[p]]
        return entry

    cdef void solve_row(self, int position) noexcept nogil:
        """BTRAN: inverse_row = the row of B⁻¹ at this position."""
        clear(&self.inverse_row)
        self.factor.inverse_row(position, &self.inverse_row)

    cdef void price(self) noexcept nogil:
        """PRICE: the pivot row = inverse_rowᵀ [A I], over the variables that can move."""
        cdef RowWise matrix = self.by_rows
        cdef Sparse rho = self.inverse_row
        cdef double* total = self.accumulated
        cdef int* index = self.row.index
        cdef double* packed = self.row.value
        cdef int k, i, p, j, listed = 0, count = 0
        cdef double factor, value, entries = 0
        for k in range(rho.count):
            entries += matrix.movable_end[rho.index[k]] - matrix.start[rho.index[k]]
        if entries < 0.5 * self.n:
            for k in range(rho.count):
                i = rho.index[k]
                factor = rho.value[i]
                for p in range(matrix.start[i], matrix.movable_end[i]):
                    j = index[listed] = matrix.column[p]
                    listed += total[j] == 0
                    total[j] += factor * matrix.value[p]
            for k in range(listed):
                j = index[k]
                value, total[j] = total[j], 0
                index[count], packed[count] = j, value
                count += fabs(value) > ZERO_IN_PIVOT_ROW
        else:
            for k in range(rho.count):
                i = rho.index[k]
                factor = rho.value[i]
                for p in range(matrix.start[i], matrix.movable_end[i]):
                    total[matrix.column[p]] += factor * matrix.value[p]
            listed = self.n
            for j in range(self.n):
                value, total[j] = total[j], 0
                index[count], packed[count] = j, value
                count += fabs(value) > ZERO_IN_PIVOT_ROW
        self.row.count = count
        # The more variables, the fewer of these scattered sums stay in the cache.
        spend(self, (entries + listed + 4 * count) * (1 + min(self.n / 4e4, 1.0)) + 8 * rho.count)

    cdef void move_duals(self, double step) noexcept nogil:
        """y += step · inverse_row, as far as the movable variables' reduced costs show it."""
        cdef Packed row = self.row
        cdef double* z = self._z
        cdef int k
        if step:
            for k in range(row.count):
                z[row.index[k]] -= step * row.value[k]

    cdef void move_basics(self, double step) noexcept nogil:
        """Update the basic values for a rise of the entering variable by `step`."""
        cdef int k, i
        for k in range(self.column.count):
            i = self.column.index[k]
            self.basic_x[i] -= step * self.column.value[i]

    cdef int exchange(self, int position, int entering, double value) except -1 nogil:
        """The variable of `column` enters with this value. The other rests on its nearest bound."""
        cdef int leaving = self.basis[position]
        self.factor.update(position, self.column.value[position])
        self._x[leaving], self._is_basic[leaving] = self.basic_x[position], False
        self.rest(leaving)
        set_priced(self, leaving, self._way[leaving] != NONE)
        set_priced(self, entering, False)
        self.basis[position], self.basic_x[position] = entering, value
        self.basic_lower[position] = self._lower[entering]
        self.basic_upper[position] = self._upper[entering]
        self._is_basic[entering], self._way[entering], self._z[entering] = True, NONE, 0
        self.pivots += 1
        spend(self, 300)
        return 0

    cdef bint needs_refactorization(self) noexcept nogil:
        return self.factor.needs_refactorization(2.0 * self.start[self.n] + 10.0 * self.n + 40.0 * self.m)

    cdef double least_pivot(self) noexcept nogil:
        """The ratio tests' pivot tolerance. A fresh factor can be trusted with a smaller pivot."""
        return self.smallest_pivot * (0.01 if self.factor.updates < 10 else 1.0)


cdef Sparse new_vector(Arena arena, int size) except *:
    return Sparse(0, <int*>arena.take((size + 1) * sizeof(int)),
                  <double*>arena.zeros(size * sizeof(double)), 0)


cdef RowWise row_wise_copy(State s) except *:
    cdef int m = s.m, i, j, p, at
    cdef size_t size = s.start[s.n]
    cdef int* ends = <int*>s.arena.zeros((2 * m + 2) * sizeof(int))
    cdef int* places = <int*>s.arena.take(3 * size * sizeof(int))
    cdef RowWise matrix = RowWise(ends, ends + m + 1, places,
                                  <double*>s.arena.take(size * sizeof(double)),
                                  places + size, places + 2 * size)
    with nogil:
        for p in range(s.start[s.n]):
            matrix.start[s.rows[p] + 1] += 1
        for i in range(m):
            matrix.start[i + 1] += matrix.start[i]
            matrix.movable_end[i] = matrix.start[i]
        for j in range(s.n):
            for p in range(s.start[j], s.start[j + 1]):
                at = matrix.movable_end[s.rows[p]]
                matrix.column[at], matrix.value[at] = j, s.values[p]
                matrix.source[at], matrix.place[p] = p, at
                matrix.movable_end[s.rows[p]] += 1
        for i in range(m):
            matrix.movable_end[i] = matrix.start[i]
    return matrix


cdef int take_basis(State s, int count) except -1 nogil:
    """Factorise. Variables that are dropped rest on their nearest bounds."""
    cdef int k, j, rank = s.factor.factorize(s.basis, count)
    for k in range(s.m):
        j = s.basis[k]
        s.weight[k], s.accumulated[j] = s.accumulated[j] or 1.0, 0
        s._is_basic[j] |= 2
    for j in range(s.n):
        if s._is_basic[j] == 1:  # it was basic, and is no longer
            s.accumulated[j] = 0
            s.rest(j)
            set_priced(s, j, s._way[j] != NONE)
        elif s._is_basic[j] == 2:  # the reverse
            s._way[j] = NONE
            set_priced(s, j, False)
        s._is_basic[j] >>= 1
    return count - rank


cdef inline void set_priced(State s, int j, bint priced) noexcept nogil:
    """Move the variable's entries into, or out of, the first part of their rows."""
    cdef RowWise* matrix = &s.by_rows
    cdef int p, i, here, there
    if s.is_priced[j] == priced:
        return
    s.is_priced[j] = priced
    for p in range(s.start[j], s.start[j + 1]):
        i, here = s.rows[p], matrix.place[p]
        there = matrix.movable_end[i] if priced else matrix.movable_end[i] - 1
        matrix.movable_end[i] += 1 if priced else -1
        if here != there:
            matrix.column[here], matrix.value[here] = matrix.column[there], matrix.value[there]
            matrix.source[here] = matrix.source[there]
            matrix.place[matrix.source[here]] = here
            matrix.column[there], matrix.value[there] = j, s.values[p]
            matrix.source[there], matrix.place[p] = p, there


cdef double normalise(Sparse* vector, int size) noexcept nogil:
    """List a full vector's nonzeros, and magnify it if it is so small that a solve would drop it."""
    cdef double largest = 0, unit = 1
    cdef int i
    vector.count, vector.density = 0, 1
    for i in range(size):
        vector.index[vector.count] = i
        vector.count += vector.value[i] != 0
        largest = max(largest, fabs(vector.value[i]))
    if 0 < largest < 1e-6:
        unit = largest
        for i in range(size):
            vector.value[i] /= unit
    return unit


cdef void correct_primal(State s) noexcept nogil:
    """Move the basic variables so that [A I] x = 0."""
    cdef Sparse* residual = &s.scratch
    cdef int j, p, k
    cdef double value, unit
    s.store_primal()
    for j in range(s.n):
        value = s._x[j]
        if value:
            for p in range(s.start[j], s.start[j + 1]):
                residual.value[s.rows[p]] -= value * s.values[p]
    unit = normalise(residual, s.m)
    s.factor.solve(residual, False)
    for k in range(residual.count):
        s.basic_x[residual.index[k]] += unit * residual.value[residual.index[k]]
    clear(residual)
    spend(s, 4.0 * (s.n + s.m))


cdef inline double reduced_cost(State s, int j) noexcept nogil:
    cdef double z = s._cost[j]
    cdef int p
    for p in range(s.start[j], s.start[j + 1]):
        z -= s.values[p] * s._y[s.rows[p]]
    return z


cdef void correct_dual(State s) noexcept nogil:
    """Move y so that the basic variables' reduced costs are zero."""
    cdef Sparse* residual = &s.scratch
    cdef int j, k
    for k in range(s.m):
        residual.value[k] = reduced_cost(s, s.basis[k])
    cdef double unit = normalise(residual, s.m)
    s.factor.solve_transposed(residual)
    for k in range(residual.count):
        s._y[residual.index[k]] += unit * residual.value[residual.index[k]]
    clear(residual)
    for j in range(s.n):
        s._z[j] = 0 if s._is_basic[j] else reduced_cost(s, j)
    spend(s, 1.0 * s.start[s.n] + 6.0 * s.n)
