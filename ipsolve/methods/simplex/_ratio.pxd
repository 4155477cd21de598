# The primal ratio test, in Harris's two passes.

from libc.math cimport fabs

from ipsolve.methods.simplex._state cimport State, spend


cdef inline double slack_of(State s, int i, double alpha) noexcept nogil:
    """The distance from a basic variable to the bound that it moves towards."""
    return max(s.basic_x[i] - s.basic_lower[i] if alpha > 0 else s.basic_upper[i] - s.basic_x[i],
               -0.99 * s.primal_tolerance)


cdef inline int primal_ratio_test(State s, double direction, double* step, double smallest_pivot) noexcept nogil:
    """The position that stops the entering variable short of `step`, which is then cut; or −1.
    Of those that the tolerance leaves to choose from, it has the largest pivot."""
    cdef double max_step = step[0], alpha, largest = smallest_pivot
    cdef int k, i, best = -1
    for k in range(s.column.count):
        i = s.column.index[k]
        alpha = direction * s.column.value[i]
        if fabs(alpha) > smallest_pivot and slack_of(s, i, alpha) + s.primal_tolerance < max_step * fabs(alpha):
            max_step = (slack_of(s, i, alpha) + s.primal_tolerance) / fabs(alpha)
    spend(s, 8 * s.column.count)
    if not max_step < step[0]:
        return -1
    for k in range(s.column.count):
        i = s.column.index[k]
        alpha = direction * s.column.value[i]
        if fabs(alpha) > largest and slack_of(s, i, alpha) <= max_step * fabs(alpha):
            best, largest = i, fabs(alpha)
    if best >= 0:
        step[0] = max(slack_of(s, best, direction * s.column.value[best]), 0.0) / largest
    return best
