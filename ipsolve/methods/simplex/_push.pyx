"""Megiddo's pushes, which turn an optimal pair and any basis into an optimal basis.

A dual push drives a basic variable's reduced cost to zero, and a primal push drives a nonbasic
variable to a bound. Each keeps the pair optimal, and where it is blocked, it pivots.
"""

cimport cython
from libc.math cimport fabs

from ipsolve.linalg.lu._factor cimport Packed
from ipsolve.methods.simplex._ratio cimport blocking
from ipsolve.methods.simplex._state cimport EITHER, State, may_step

cdef double LEAST_PIVOT = 1e-5  # what a smaller one would mend is left to the simplex method
cdef double SAFE_PIVOT = 1e-2, DRIFT = 1e-7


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
                if self.s.is_worn():
                    self.refactorize()
                if self.dual:
                    self.done += self.push_dual(self.variables[self.done])
                else:
                    self.done += self.push_primal(self.variables[self.done])
            self.s.store_primal()
        return self.done == self.variables.shape[0]

    cdef void note_positions(self) noexcept nogil:
        cdef int k, j
        for k in range(self.s.m):
            j = self.s.basis[k]
            self.position_of[j], self.s.basic_x[k] = k, self.s._x[j]
            self.s.basic_lower[k], self.s.basic_upper[k] = self.s._lower[j], self.s._upper[j]

    cdef int refactorize(self) except -1 nogil:
        self.s.store_primal()
        self.s.refactorize()
        self.note_positions()
        return 0

    cdef int push_dual(self, int j) except -1 nogil:
        """Returns 0 if it must be tried again."""
        if not self.s._is_basic[j] or not self.s._z[j]:
            return 1
        cdef int position = self.position_of[j]
        cdef double direction = 1 if self.s._z[j] > 0 else -1, step = fabs(self.s._z[j])
        self.s.solve_row(position)
        self.s.price()
        cdef int k = self.blocking_cost(direction, &step)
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

    cdef int blocking_cost(self, double direction, double* step) noexcept nogil:
        """The dual ratio test, in Harris's two passes. Returns a place in the pivot row, or −1."""
        cdef Packed row = self.s.row
        cdef double tolerance = self.s.dual_tolerance, reach = step[0], largest = LEAST_PIVOT
        cdef double speed, distance, way, chosen = 0
        cdef int sweep, k, j, best = -1
        for sweep in range(2):
            for k in range(row.count):
                j, speed = row.index[k], direction * row.value[k]
                way = (1 if speed > 0 else -1) if self.s._way[j] == EITHER else self.s._way[j]
                speed, distance = way * speed, max(way * self.s._z[j], 0.0)
                if speed <= largest:
                    continue
                if not sweep:
                    reach = min(reach, (distance + tolerance) / speed)
                elif distance <= reach * speed:
                    best, largest, chosen = k, speed, distance / speed
            if not reach < step[0]:
                return -1
        step[0] = chosen
        return best

    cdef int push_primal(self, int j) except -1 nogil:
        cdef double value = self.s._x[j]
        if self.s._is_basic[j]:
            return 1
        self.s.rest(j)
        cdef double way = 1 if self.s._x[j] > value else -1, step = fabs(self.s._x[j] - value)
        if not step:
            return 1
        self.s.solve_column(j)
        cdef int position = blocking(self.s, way, &step, LEAST_PIVOT)
        if position >= 0 and self.is_in_doubt(j, position):
            self.s._x[j] = value
            self.refactorize()
            return 0
        self.s.move_basics(way * step)
        if position >= 0:
            self.s.exchange(position, j, value + way * step)
        return 1

    cdef bint is_in_doubt(self, int j, int position) noexcept nogil:
        """A small pivot of a worn factor may be rounding. Its row must bear it out."""
        cdef double pivot = self.s.column.value[position], by_row = 0
        cdef int p
        if fabs(pivot) > SAFE_PIVOT or not self.s.factor.updates:
            return False
        self.s.solve_row(position)
        for p in range(self.s.start[j], self.s.start[j + 1]):
            by_row += self.s.values[p] * self.s.inverse_row.value[self.s.rows[p]]
        return not fabs(by_row / pivot - 1) < DRIFT
