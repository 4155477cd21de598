"""Megiddo's pushes, which turn an optimal pair and any basis into an optimal basis.

A dual push drives a basic variable's reduced cost to zero, and a primal push drives a nonbasic
variable to a bound. Each keeps the pair optimal, and where it is blocked, it pivots.
"""

cimport cython
from libc.math cimport fabs

from ipsolve.linalg.lu._factor cimport Packed
from ipsolve.methods.simplex._ratio cimport primal_ratio_test
from ipsolve.methods.simplex._state cimport EITHER, State, load_basics, may_step

cdef double PUSH_PIVOT = 1e-5  # what a smaller one would repair is left to the simplex method
cdef double SAFE_PIVOT = 1e-2  # a larger one needs no check
cdef double DRIFT = 1e-7  # between a pivot as its row and as its column have it


@cython.final
cdef class Pushes:
    """Nonbasic variables between their bounds have the way EITHER, and reduced costs of zero."""

    cdef State s
    cdef const int[::1] variables
    cdef int* position_of
    cdef readonly int done
    cdef readonly bint dual

    def __cinit__(self, State state, const int[::1] variables, bint dual):
        self.s, self.variables, self.dual = state, variables, dual
        self.position_of = <int*>state.arena.take(state.n * sizeof(int))
        self.note_positions()

    def run(self, double most_work, long long most_pivots):
        """Push until the state's totals reach these. Returns whether every variable is done."""
        with nogil:
            while self.done < self.variables.shape[0]:
                if self.s.pivots >= most_pivots or not may_step(self.s, most_work):
                    break
                if self.s.needs_refactorization():
                    self.refactorize()
                if self.dual:
                    self.done += self.push_dual(self.variables[self.done])
                else:
                    self.done += self.push_primal(self.variables[self.done])
            self.s.store_primal()
        return self.done == self.variables.shape[0]

    cdef void note_positions(self) noexcept nogil:
        cdef int k
        load_basics(self.s)
        for k in range(self.s.m):
            self.position_of[self.s.basis[k]] = k

    cdef int refactorize(self) except -1 nogil:
        self.s.store_primal()
        self.s.refactorize()
        self.note_positions()
        return 0

    cdef int push_dual(self, int j) except -1 nogil:
        """Returns how many pushes it has finished: 1, or 0 if this one must be tried again."""
        if not self.s._is_basic[j] or not self.s._z[j]:
            return 1
        cdef int position = self.position_of[j]
        cdef double direction = 1 if self.s._z[j] > 0 else -1, step = fabs(self.s._z[j])
        self.s.solve_row(position)
        self.s.price()
        cdef int k = self.dual_ratio_test(direction, &step)
        if k < 0:
            self.move_duals(self.s._z[j])
            self.s._z[j] = 0
            return 1
        cdef int entering = self.s.row.index[k]
        if not fabs(self.s.solve_pivot(entering, position) / self.s.row.value[k] - 1) < DRIFT:
            return self.refactorize() if self.s.factor.updates else 1
        self.move_duals(direction * step)
        self.s._z[j] = self.s._z[j] - direction * step
        self.s.exchange(position, entering, self.s._x[entering])
        self.position_of[entering] = position
        return 1

    cdef void move_duals(self, double step) noexcept nogil:
        cdef double* y = self.s._y
        cdef int i
        self.s.move_duals(step)
        for i in self.s.inverse_row.index[:self.s.inverse_row.count]:
            y[i] += step * self.s.inverse_row.value[i]

    cdef int dual_ratio_test(self, double direction, double* step) noexcept nogil:
        """The dual ratio test, in Harris's two passes. Returns a place in the pivot row, or −1."""
        cdef Packed row = self.s.row
        cdef double tolerance = self.s.dual_tolerance, max_step = step[0], largest = PUSH_PIVOT
        cdef double alpha, distance, sign, chosen = 0
        cdef int sweep, k, j, best = -1
        for sweep in range(2):
            for k in range(row.count):
                j, alpha = row.index[k], direction * row.value[k]
                sign = (1 if alpha > 0 else -1) if self.s._way[j] == EITHER else self.s._way[j]
                alpha, distance = sign * alpha, max(sign * self.s._z[j], 0.0)
                if alpha <= largest:
                    continue
                if not sweep:
                    max_step = min(max_step, (distance + tolerance) / alpha)
                elif distance <= max_step * alpha:
                    best, largest, chosen = k, alpha, distance / alpha
            if not max_step < step[0]:
                return -1
        step[0] = chosen
        return best

    cdef int push_primal(self, int j) except -1 nogil:
        cdef double value = self.s._x[j]
        if self.s._is_basic[j]:
            return 1
        self.s.rest(j)
        cdef double sign = 1 if self.s._x[j] > value else -1, step = fabs(self.s._x[j] - value)
        if not step:
            return 1
        self.s.solve_column(j)
        cdef int position = primal_ratio_test(self.s, sign, &step, PUSH_PIVOT)
        if position >= 0 and self.is_in_doubt(j, position):
            self.s._x[j] = value
            self.refactorize()
            return 0
        self.s.move_basics(sign * step)
        if position >= 0:
            self.s.exchange(position, j, value + sign * step)
        return 1

    cdef bint is_in_doubt(self, int j, int position) noexcept nogil:
        """A small pivot from an updated factor may be rounding. Its row must bear it out."""
        cdef double pivot = self.s.column.value[position]
        if fabs(pivot) > SAFE_PIVOT or not self.s.factor.updates:
            return False
        self.s.solve_row(position)
        return not fabs(self.s.pivot_by_row(j) / pivot - 1) < DRIFT
