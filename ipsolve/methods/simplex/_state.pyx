"""A basis with its point and duals, and the steps that the dual and primal methods share.

The problem is  min cᵀx,  [A I] x = 0,  lower ≤ x ≤ upper:  each row has a *logical* variable, which
is minus its activity. The arrays without an underscore are for Python, which may change bounds,
costs and nonbasic values between runs, and then calls `recompute`.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy, memset

import numpy as np

from ipsolve.linalg.lu._lines cimport add_entry, clear

cdef double NOISE = 1e-13  # in the pivot row
cdef int REPAIRS = 3


@cython.final
cdef class State:
    def __init__(self, const int[::1] start, const int[::1] rows, const double[::1] values, int m):
        """From A by columns. There is no basis until `start_from`."""
        cdef int n = start.shape[0] - 1 + m
        cdef Arena arena = Arena()
        self.m, self.n, self.arena = m, n, arena
        self.primal_tolerance = self.dual_tolerance = self.smallest_pivot = 1e-7
        take_matrix(self, start, rows, values)
        numbers, flags = np.zeros((6, n + 1)), np.zeros((2, n + 1), np.int8)
        self.lower, self.upper, self.cost, self.x, self.z, y = numbers[:, :n]
        self.y, self.way, self.is_basic = y[:m], flags[0, :n], flags[1, :n].view(bool)
        cdef double[:, ::1] shared = numbers
        cdef signed char[:, ::1] shared_flags = flags
        self._lower, self._upper, self._cost = &shared[0, 0], &shared[1, 0], &shared[2, 0]
        self._x, self._z, self._y = &shared[3, 0], &shared[4, 0], &shared[5, 0]
        self._way, self._is_basic = &shared_flags[0, 0], <char*>&shared_flags[1, 0]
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

    def start_from(self, const unsigned char[::1] wanted, double smallest_pivot, double sound):
        """Make a basis of as many of the `wanted` variables as it can hold. With `sound` above zero,
        those are left out that would make the entries of B⁻¹ much larger than 1/`sound`."""
        cdef double usual = self.factor.elimination.smallest_pivot
        cdef int j, count = 0
        for j in range(self.n - 1, -1, -1):
            self.basis[count], self._is_basic[j] = j, wanted[j] != 0
            count += wanted[j] != 0
            self._way[j] = NONE
            set_priced(self, j, False)
        self.factor.elimination.smallest_pivot = smallest_pivot
        with nogil:
            count -= take_basis(self, count)
            self.factor.elimination.smallest_pivot = usual
            for j in range(REPAIRS if sound else 0):  # each new factor may show more
                if not self.factor.replace_unsound(self.basis, sound):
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
        cdef int k
        for k in range(self.m):
            self.basic_lower[k], self.basic_upper[k] = self._lower[self.basis[k]], self._upper[self.basis[k]]

    def refine(self):
        """One step of iterative refinement, for x and for y."""
        with nogil:
            correct_primal(self)
            self.store_primal()
            correct_dual(self)

    def infeasibilities(self):
        """The largest violation of a bound; of a reduced cost's sign; and of a sign that no move
        to the opposite bound can mend."""
        cdef double primal = 0, dual = 0, lasting = 0, wrong
        cdef int j
        for j in range(self.n):
            primal = max(primal, self._lower[j] - self._x[j], self._x[j] - self._upper[j])
            wrong = fabs(self._z[j]) if self._way[j] == EITHER else -self._way[j] * self._z[j]
            dual = max(dual, wrong)
            if self._upper[j] - self._lower[j] == INFINITY:
                lasting = max(lasting, wrong)
        return primal, dual, lasting

    def violations(self):
        """How many variables are outside their bounds."""
        cdef int j, count = 0
        for j in range(self.n):
            count += max(self._lower[j] - self._x[j], self._x[j] - self._upper[j]) > 1e-7
        return count

    def check_interrupt_with(self, check_interrupt):
        """A long factorisation calls this now and then, with its work. If that raises, the state is
        of no further use, except for its last x and y."""
        self.factor.elimination.check_interrupt = check_interrupt

    def tighten_pivoting(self):
        """After a loss of accuracy: favour large pivots over sparse factors."""
        self.factor.elimination.threshold = min(3 * self.factor.elimination.threshold, 0.9)

    cdef int refactorize(self) except -1 nogil:
        """Returns how many variables a singular basis lost."""
        cdef int k
        for k in range(self.m):  # the order will change
            self.accumulated[self.basis[k]] = self.weight[k]
        return take_basis(self, self.m)

    cdef void rest(self, int j) noexcept nogil:
        cdef double lower = self._lower[j], upper = self._upper[j]
        if lower == -INFINITY and upper == INFINITY:
            self._x[j], self._way[j] = 0, EITHER
        elif upper == INFINITY or (lower > -INFINITY and
                                   self._x[j] - lower <= upper - self._x[j]):
            self._x[j], self._way[j] = lower, UP if lower < upper else NONE
        else:
            self._x[j], self._way[j] = upper, DOWN if lower < upper else NONE

    cdef void compute_primal(self) noexcept nogil:
        cdef int k, j
        for k in range(self.m):
            j = self.basis[k]
            self.basic_x[k], self.basic_lower[k], self.basic_upper[k] = 0, self._lower[j], self._upper[j]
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
        """column = B⁻¹aⱼ"""
        clear(&self.column)
        self.add_column(&self.column, j, 1)
        self.factor.solve(&self.column, True)

    cdef double solve_pivot(self, int j, int position) noexcept nogil:
        """After `solve_row`: that one entry of `column`, for an exchange that moves no value."""
        clear(&self.column)
        self.add_column(&self.column, j, 1)
        add_entry(&self.column, position, self.factor.pivot_of(&self.column))
        return self.column.value[position]

    cdef void solve_row(self, int position) noexcept nogil:
        clear(&self.inverse_row)
        self.factor.inverse_row(position, &self.inverse_row)

    cdef void price(self) noexcept nogil:
        """row = inverse_rowᵀ [A I], over the variables that can move."""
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
                count += fabs(value) > NOISE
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
                count += fabs(value) > NOISE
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
        """As the variable of `column` rises by `step`."""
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

    cdef bint is_worn(self) noexcept nogil:
        return self.factor.is_worn(2.0 * self.start[self.n] + 10.0 * self.n + 40.0 * self.m)

    cdef double least_pivot(self) noexcept nogil:
        """A fresh factor can be trusted with a smaller one."""
        return self.smallest_pivot * (0.01 if self.factor.updates < 10 else 1.0)


cdef Sparse new_vector(Arena arena, int size) except *:
    return Sparse(0, <int*>arena.take((size + 1) * sizeof(int)),
                  <double*>arena.zeros(size * sizeof(double)), 0)


cdef int take_matrix(State s, const int[::1] start, const int[::1] rows,
                     const double[::1] values) except -1:
    cdef int m = s.m, given = s.n - m, entries = start[given], i, j, p, at
    cdef int[::1] all_start = np.empty(s.n + 1, np.int32)
    cdef int[::1] all_rows = np.empty(entries + m + 1, np.int32)
    cdef double[::1] all_values = np.empty(entries + m + 1)
    memcpy(&all_start[0], &start[0], (given + 1) * sizeof(int))
    if entries:
        memcpy(&all_rows[0], &rows[0], entries * sizeof(int))
        memcpy(&all_values[0], &values[0], entries * sizeof(double))
    for i in range(m):
        all_rows[entries + i], all_values[entries + i] = i, 1
        all_start[given + i + 1] = entries + i + 1
    s.start, s.rows, s.values = &all_start[0], &all_rows[0], &all_values[0]
    s.factor = Factor(all_start, all_rows, all_values, m)

    cdef size_t size = entries + m
    cdef int* ends = <int*>s.arena.zeros((2 * m + 2) * sizeof(int))
    cdef int* places = <int*>s.arena.take(3 * size * sizeof(int))
    cdef RowWise matrix = RowWise(ends, ends + m + 1, places,
                                  <double*>s.arena.take(size * sizeof(double)),
                                  places + size, places + 2 * size)
    with nogil:
        for p in range(entries + m):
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
    s.by_rows = matrix
    return 0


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
        there = matrix.movable_end[i] - (not priced)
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
