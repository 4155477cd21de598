"""Pivots of the dual simplex method: steepest-edge pricing (Forrest and Goldfarb, 1992), and a
ratio test with bound flipping and Harris's tolerance (Koberstein, 2005)."""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdlib cimport qsort

from ipsolve.linalg.lu._factor cimport Packed
from ipsolve.linalg.lu._storage cimport Sparse, clear
from ipsolve.methods.simplex._pricing cimport Shortlist, best_of, new_shortlist, set_merit, relist
from ipsolve.methods.simplex._state cimport (
    EITHER, INACCURATE, INFEASIBLE, OPTIMAL, PAUSED, State, dual_infeasibility, flip, may_step,
    new_vector, spend
)

cdef double LEAST_WEIGHT = 1e-4  # of steepest edge, whose update can cancel
cdef double DRIFT = 1e-7, RUIN = 1e-3  # between a pivot as its row and as its column have it
cdef double GOOD_PIVOT = 0.1  # of the largest that the step passes, or of 1
cdef int MOST_ASIDE = 30  # rows in succession: see `set_aside`
cdef int UNSORTED_GROUPS = 40  # a scan for each costs about as much as one sort


cdef struct Breakpoint:  # a reduced cost that the step drives towards zero
    int variable, group
    double alpha, distance  # the sizes of its entry in the pivot row, and of the reduced cost


cdef int by_ratio(const void* first, const void* second) noexcept nogil:
    cdef const Breakpoint* a = <const Breakpoint*>first
    cdef const Breakpoint* b = <const Breakpoint*>second
    cdef double ratio_a = a.distance / a.alpha, ratio_b = b.distance / b.alpha
    if ratio_a == ratio_b:
        return a.variable - b.variable
    return -1 if ratio_a < ratio_b else 1


cdef inline void shift_cost(State s, int j, double z) noexcept nogil:
    s._cost[j] += z - s._z[j]
    s._z[j] = z


@cython.final
cdef class Dual:
    cdef State s
    cdef Shortlist violations
    cdef Sparse edge, flipped
    cdef Breakpoint* breakpoints
    cdef int flips  # the first breakpoints, which the step passes
    cdef int rows_aside  # since the last pivot
    cdef int position  # of the variable that last was to leave
    cdef double direction, pivot
    cdef bint exact  # no pivot since the values were computed afresh

    def __cinit__(self, State state):
        self.s = state
        self.violations = new_shortlist(state.arena, state.m)
        self.edge, self.flipped = new_vector(state.arena, state.m), new_vector(state.arena, state.m)
        self.breakpoints = <Breakpoint*>state.arena.take((state.n + 1) * sizeof(Breakpoint))

    def start(self):
        """Take up the state as `recompute` has left it."""
        self.rows_aside = 0
        with nogil:
            self.make_dual_feasible(False)

    def run(self, double most_work, long long most_pivots):
        """Pivot until there is an outcome, or the state's totals reach these."""
        cdef int outcome = PAUSED
        with nogil:
            while outcome == PAUSED and may_step(self.s, most_work):
                if self.s.pivots >= most_pivots and best_of(&self.violations, &self.s.factor.work) >= 0:
                    break
                outcome = self.iterate()
            self.s.store_primal()
        return outcome

    def farkas(self):
        """After INFEASIBLE: the row of B⁻¹, refined once, with the sign that makes it a proof."""
        cdef State s = self.s
        saved = s.cost.copy(), s.y.copy(), s.z.copy()
        s.cost[:] = 0
        s._cost[s.basis[self.position]] = self.direction
        s.compute_dual()
        s.refine()
        proof = s.y.copy()
        s.cost[:], s.y[:], s.z[:] = saved
        return proof

    @property
    def leaving(self):
        return self.s.basis[self.position]

    cdef int iterate(self) except -1 nogil:
        if self.s.needs_refactorization():
            self.rebuild(True)
        cdef int position = best_of(&self.violations, &self.s.factor.work)
        if position < 0:
            return OPTIMAL if self.exact else self.rebuild(False)
        self.solve_row(position)
        cdef double value = self.s.basic_x[position]
        cdef double bound = min(max(value, self.s.basic_lower[position]), self.s.basic_upper[position])
        self.position, self.direction = position, 1 if value > bound else -1
        self.s.price()
        cdef int entering = self.ratio_test(fabs(value - bound))
        if entering < 0:
            return self.rebuild(True) if self.s.factor.updates else INFEASIBLE
        self.s.solve_column(entering)
        cdef double pivot = self.s.column.value[position], drift = fabs(pivot / self.pivot - 1)
        if not drift < DRIFT and self.s.factor.updates:
            return self.rebuild(True)
        if not drift < RUIN:
            return self.set_aside(position)

        cdef int leaving = self.s.basis[position]
        cdef double step = self.s._z[entering] / self.pivot
        if step * self.direction < 0:  # Harris's tolerance let its sign slip: shift the cost
            shift_cost(self.s, entering, 0)
            step = 0
        self.s.move_duals(step)
        self.flip_bounds()
        value = (self.s.basic_x[position] - bound) / pivot
        self.move_along_edge(value, pivot)
        self.s.basic_x[position] = bound
        self.s.exchange(position, entering, self.s._x[entering] + value)
        self.s._z[leaving] = -step
        self.price_row(position)
        self.exact, self.rows_aside = False, 0
        return PAUSED

    cdef int set_aside(self, int position) noexcept nogil:
        """Even a fresh factor cannot tell this row's pivot. Another row may lead away from here."""
        self.s.weight[position] = 1e12 * self.s.weight[position]
        self.price_row(position)
        self.rows_aside += 1
        return PAUSED if self.rows_aside < MOST_ASIDE else INACCURATE

    cdef int rebuild(self, bint refactorize) except -1 nogil:
        if refactorize:
            self.s.store_primal()
            self.s.refactorize()
        self.s.compute_dual()
        self.make_dual_feasible(True)
        return PAUSED

    cdef void make_dual_feasible(self, bint stale) noexcept nogil:
        """Remove each dual infeasibility by a bound flip, or else by cost shifting."""
        cdef double tolerance = self.s.dual_tolerance, margin
        cdef int j, way
        for j in range(self.s.n):
            way = self.s._way[j]
            if dual_infeasibility(self.s, j) > tolerance:
                if self.s._upper[j] - self.s._lower[j] < INFINITY:
                    flip(self.s, j)
                    stale = True
                else:
                    margin = 0 if way == EITHER else way * tolerance * (1 + j * 0.618034 % 1)
                    shift_cost(self.s, j, margin)
        if stale:
            self.s.compute_primal()
        for j in range(self.s.m):
            self.price_row(j)
        relist(&self.violations)
        self.exact = True

    cdef inline void price_row(self, int i) noexcept nogil:
        cdef double value = self.s.basic_x[i]
        cdef double excess = max(self.s.basic_lower[i] - value, value - self.s.basic_upper[i])
        excess = excess if excess > self.s.primal_tolerance else 0
        set_merit(&self.violations, i, excess * excess / self.s.weight[i])

    cdef void solve_row(self, int position) noexcept nogil:
        """Solve for this row of B⁻¹, whose squared length replaces its estimated weight."""
        cdef Sparse* rho = &self.s.inverse_row
        cdef double length = 1e-30
        cdef int k
        self.s.solve_row(position)
        for k in range(rho.count):
            length += rho.value[rho.index[k]] * rho.value[rho.index[k]]
        self.s.weight[position] = length

    cdef int ratio_test(self, double slope) noexcept nogil:
        """The bound-flipping ratio test. Pass whole groups of breakpoints for as long as the dual
        objective rises, and take a large pivot from the last. Returns −1 if it rises for ever."""
        cdef Breakpoint* points = self.breakpoints
        cdef double tolerance = self.s.dual_tolerance, max_step, following, largest = 0
        cdef int count = self.list_breakpoints(&max_step), passed = 0, group = 0, k, j, best = -1
        while passed < count and slope > 0:
            if group == UNSORTED_GROUPS:
                qsort(points + passed, count - passed, sizeof(Breakpoint), by_ratio)
                spend(self.s, 2.0 * UNSORTED_GROUPS * (count - passed))
            following = INFINITY
            for k in range(passed, count):
                if points[k].distance <= max_step * points[k].alpha:
                    j, points[k].group = points[k].variable, group
                    slope -= points[k].alpha * (self.s._upper[j] - self.s._lower[j])
                    largest = max(largest, points[k].alpha)
                    points[passed], points[k] = points[k], points[passed]
                    passed += 1
                elif points[k].distance + tolerance < following * points[k].alpha:
                    following = (points[k].distance + tolerance) / points[k].alpha
                elif group >= UNSORTED_GROUPS and points[k].distance > following * points[k].alpha:
                    break
            spend(self.s, 2 * (k + 1 - passed))
            if not max_step < INFINITY:
                break
            max_step, group = max(following, max_step * (1 + 1e-12)), group + 1
        if slope > self.s.primal_tolerance or not passed:
            return -1

        for k in range(passed - 1, -1, -1):
            if best >= 0 and points[k].group != points[best].group:
                if points[best].alpha >= min(GOOD_PIVOT * largest, 1.0):
                    break
                best = -1
            if best < 0 or points[k].alpha > points[best].alpha:
                best = k
            self.flips = k
        j = points[best].variable
        for k in range(self.s.row.count):
            if self.s.row.index[k] == j:
                self.pivot = self.s.row.value[k]
                break
        return j

    cdef inline int list_breakpoints(self, double* max_step) noexcept nogil:
        """`max_step` becomes the longest step that takes no reduced cost past the tolerance."""
        cdef Packed row = self.s.row
        cdef Breakpoint* points = self.breakpoints
        cdef const signed char* ways = self.s._way
        cdef const double* z = self.s._z
        cdef double least = self.s.least_pivot(), tolerance = self.s.dual_tolerance
        cdef double direction = self.direction, longest = INFINITY, way, alpha, distance
        cdef int count = 0, k, j
        for k in range(row.count):
            j, alpha = row.index[k], direction * row.value[k]
            way = ways[j]
            if ways[j] == EITHER:
                way = 1 if alpha > 0 else -1
            points[count].variable, points[count].alpha = j, way * alpha
            points[count].distance = way * z[j]
            count += way * alpha > least
        for k in range(count):
            distance = max(points[k].distance + tolerance, 0.01 * tolerance)
            if distance < longest * points[k].alpha:
                longest = distance / points[k].alpha
        max_step[0] = longest
        return count

    cdef void flip_bounds(self) noexcept nogil:
        cdef Sparse* change = &self.flipped
        cdef double* x = self.s.basic_x
        cdef int k, j
        if not self.flips:
            return
        for k in range(self.flips):
            j = self.breakpoints[k].variable
            self.s.add_column(change, j, flip(self.s, j))
        self.s.factor.solve(change, False)
        for k in range(change.count):
            j = change.index[k]
            x[j] -= change.value[j]
            self.price_row(j)
        clear(change)

    cdef void move_along_edge(self, double step, double pivot) noexcept nogil:
        """Update the basic values, and the steepest-edge weights: B⁻¹'s squared row lengths."""
        cdef Sparse column = self.s.column, rho = self.s.inverse_row
        cdef Shortlist violations = self.violations
        cdef double* tau = self.edge.value
        cdef double* weight = self.s.weight
        cdef double* x = self.s.basic_x
        cdef const double* lower = self.s.basic_lower
        cdef const double* upper = self.s.basic_upper
        cdef double own = weight[self.position] / (pivot * pivot), cross = -2 / pivot
        cdef double tolerance = self.s.primal_tolerance, entry, excess
        cdef int k, i
        if column.count > 1:
            for k in range(rho.count):
                i = self.edge.index[k] = rho.index[k]
                tau[i] = rho.value[i]
            self.edge.count = rho.count
            self.s.factor.solve(&self.edge, False)
        for k in range(column.count):
            i = column.index[k]
            entry = column.value[i]
            weight[i] = max(weight[i] + entry * (own * entry + cross * tau[i]), LEAST_WEIGHT)
            x[i] -= step * entry
            excess = max(lower[i] - x[i], x[i] - upper[i])
            excess = excess if excess > tolerance else 0
            set_merit(&violations, i, excess * excess / weight[i])
        self.violations = violations
        weight[self.position] = max(own, LEAST_WEIGHT)
        clear(&self.edge)
        spend(self.s, 6 * column.count)
