"""Pivots of the primal simplex method, from a feasible point, with Harris's Devex pricing."""

cimport cython
from libc.math cimport INFINITY, fabs

from ipsolve.linalg.lu._factor cimport Packed
from ipsolve.methods.simplex._ratio cimport primal_ratio_test
from ipsolve.methods.simplex._pricing cimport Shortlist, best_of, new_shortlist, set_merit, relist
from ipsolve.methods.simplex._state cimport (
    DEGENERATE, INACCURATE, OPTIMAL, PAUSED, UNBOUNDED, State, dual_infeasibility, flip, may_step, spend
)

cdef double DRIFT = 1e-7, RUIN = 1e-3  # between a pivot as its row and as its column have it
cdef int MOST_DEGENERATE = 100  # pivots in a row that do not move


@cython.final
cdef class Primal:
    cdef State s
    cdef Shortlist gains
    cdef double* weight  # Devex: the squared length of each edge, over the variables of the reference framework
    cdef char* in_reference
    cdef readonly int entering
    cdef int degenerate, poor_weights
    cdef double direction
    cdef bint exact

    def __cinit__(self, State state):
        self.s = state
        self.gains = new_shortlist(state.arena, state.n)
        self.weight = <double*>state.arena.take(state.n * sizeof(double))
        self.in_reference = <char*>state.arena.take(state.n)

    def start(self):
        """Take up the state as `recompute` has left it."""
        self.reset_reference()
        self.degenerate, self.exact = 0, True

    def run(self, double most_work, long long most_pivots):
        """Pivot until there is an outcome, or the state's totals reach these."""
        cdef int outcome = PAUSED
        with nogil:
            while outcome == PAUSED and may_step(self.s, most_work):
                if self.s.pivots >= most_pivots and best_of(&self.gains, &self.s.factor.work) >= 0:
                    break
                outcome = self.iterate()
            self.s.store_primal()
        return outcome

    def ray(self):
        """After UNBOUNDED: the edge, refined once."""
        cdef State s = self.s
        saved = s.x.copy()
        s.x[:] = 0
        s._x[self.entering] = self.direction
        s.compute_primal()
        s.refine()
        edge = s.x.copy()
        s.x[:] = saved
        s.compute_primal()
        return edge

    cdef int iterate(self) except -1 nogil:
        if self.s.needs_refactorization():
            return self.rebuild(True)
        cdef int j = best_of(&self.gains, &self.s.factor.work)
        if j < 0:
            return OPTIMAL if self.exact else self.rebuild(False)
        cdef double direction = -1 if self.s._z[j] > 0 else 1
        cdef double step = self.s._upper[j] - self.s._lower[j]
        self.entering, self.direction = j, direction
        self.s.solve_column(j)
        cdef int position = primal_ratio_test(self.s, direction, &step, self.s.least_pivot())
        if step == INFINITY:
            return self.rebuild(True) if self.s.factor.updates else UNBOUNDED
        if position < 0:
            self.s.move_basics(flip(self.s, j))
            self.s.pivots += 1
            self.price_column(j)
            self.exact = False
            return PAUSED

        self.s.solve_row(position)
        cdef double pivot = self.s.column.value[position]
        cdef double drift = fabs(self.s.pivot_by_row(j) / pivot - 1)
        if not drift < DRIFT and self.s.factor.updates:
            return self.rebuild(True)
        if not drift < RUIN:
            return INACCURATE

        cdef int leaving = self.s.basis[position]
        cdef double dual_step = self.s._z[j] / pivot
        self.s.price()
        self.s.move_duals(dual_step)
        self.s.move_basics(direction * step)
        self.update_weights(j, leaving, pivot)
        cdef double value = self.s.basic_x[position]
        self.s.exchange(position, j, self.s._x[j] + direction * step)
        # If it was past its bound, it stays there: that shifts the bound, until `recompute`.
        self.s._x[leaving], self.s._z[leaving] = value if not step else self.s._x[leaving], -dual_step
        self.price_column(j)
        self.price_column(leaving)
        if self.poor_weights > 3:
            self.reset_reference()
        self.exact, self.degenerate = False, 0 if step > 1e-11 else self.degenerate + 1
        return DEGENERATE if self.degenerate > MOST_DEGENERATE else PAUSED

    cdef int rebuild(self, bint refactorize) except -1 nogil:
        if refactorize:
            self.s.store_primal()
            if self.s.refactorize():  # the repair has moved the point
                self.s.compute_primal()
                return INACCURATE
            self.s.compute_primal()
        self.s.compute_dual()
        self.price_all()
        self.exact = True
        return PAUSED

    cdef inline void price_column(self, int j) noexcept nogil:
        cdef double gain = dual_infeasibility(self.s, j)
        gain = gain if gain > self.s.dual_tolerance else 0
        set_merit(&self.gains, j, gain * gain / self.weight[j])

    cdef void price_all(self) noexcept nogil:
        cdef int j
        for j in range(self.s.n):
            self.price_column(j)
        relist(&self.gains)
        spend(self.s, 6.0 * self.s.n)

    cdef void reset_reference(self) noexcept nogil:
        cdef int j
        for j in range(self.s.n):
            self.weight[j], self.in_reference[j] = 1, not self.s._is_basic[j]
        self.poor_weights = 0
        self.price_all()

    cdef void update_weights(self, int entering, int leaving, double pivot) noexcept nogil:
        cdef Packed row = self.s.row
        cdef double length = self.in_reference[entering], entry
        cdef int k, j
        for k in range(self.s.column.count):
            entry = self.s.column.value[self.s.column.index[k]]
            length += self.in_reference[self.s.basis[self.s.column.index[k]]] * entry * entry
        if self.weight[entering] > 9 * max(length, 1.0):
            self.poor_weights += 1
        length /= pivot * pivot
        for k in range(row.count):
            j = row.index[k]
            self.weight[j] = max(self.weight[j], length * row.value[k] * row.value[k])
            self.price_column(j)
        self.weight[leaving] = max(length, 1.0)
        spend(self.s, 3 * row.count)
