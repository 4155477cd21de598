# The primal ratio test, in Harris's two passes.

from libc.math cimport fabs

from ipsolve.methods.simplex._state cimport State, spend


cdef inline double room_of(State s, int i, double fall) noexcept nogil:
    """How far a basic variable can go if it falls at this rate."""
    return max(s.basic_x[i] - s.basic_lower[i] if fall > 0 else s.basic_upper[i] - s.basic_x[i],
               -0.99 * s.primal_tolerance)


cdef inline int blocking(State s, double way, double* step, double least) noexcept nogil:
    """The position that stops the variable of `column` short of `step`, which is then cut; or −1.
    Of those that the tolerance leaves to choose from, it has the largest pivot."""
    cdef double reach = step[0], fall, largest = least
    cdef int k, i, best = -1
    for k in range(s.column.count):
        i = s.column.index[k]
        fall = way * s.column.value[i]
        if fabs(fall) > least and room_of(s, i, fall) + s.primal_tolerance < reach * fabs(fall):
            reach = (room_of(s, i, fall) + s.primal_tolerance) / fabs(fall)
    spend(s, 8 * s.column.count)
    if not reach < step[0]:
        return -1
    for k in range(s.column.count):
        i = s.column.index[k]
        fall = way * s.column.value[i]
        if fabs(fall) > largest and room_of(s, i, fall) <= reach * fabs(fall):
            best, largest = i, fabs(fall)
    if best >= 0:
        step[0] = max(room_of(s, best, way * s.column.value[best]), 0.0) / largest
    return best
