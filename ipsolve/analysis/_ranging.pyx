"""Ratio tests both ways, at an optimal basis. Each fills in room[j] = (fall, rise)."""

from libc.math cimport INFINITY, fabs

from ipsolve import tolerances

from ipsolve.methods.simplex._state cimport DOWN, EITHER, UP, State

cdef double TABLEAU_ZERO = tolerances.TABLEAU_ZERO, TIE_PRECISION = tolerances.TIE_PRECISION


cdef inline void ratio_test(double* room, double distance, double rate) noexcept nogil:
    """`distance` is used up at this rate by a rise, or by a fall if the rate is negative."""
    cdef int way = 1 if rate > 0 else 0
    if fabs(rate) > TABLEAU_ZERO:
        room[way] = min(room[way], (distance if distance > TIE_PRECISION else 0) / fabs(rate))


cdef inline void keep_sign(State s, double* room, int k, double rate) noexcept nogil:
    """Variable k's reduced cost falls at this rate."""
    if s._way[k] == UP or s._way[k] == EITHER:
        ratio_test(room, s._z[k], rate)
    if s._way[k] == DOWN or s._way[k] == EITHER:
        ratio_test(room, -s._z[k], -rate)


def cost_room(State s, int first, int last, double[:, ::1] room):
    """How far the costs of these variables can fall and rise."""
    cdef int j, k, position
    with nogil:
        for j in range(first, last):
            room[j, 0] = room[j, 1] = INFINITY
            keep_sign(s, &room[j, 0], j, -1)
        for position in range(s.m):
            j = s.basis[position]
            if first <= j < last:
                s.solve_row(position)
                s.price()
                for k in range(s.row.count):
                    keep_sign(s, &room[j, 0], s.row.index[k], s.row.value[k])


def value_room(State s, int first, int last, double[:, ::1] room):
    """How far the values of the nonbasic ones among these variables can fall and rise."""
    cdef int j, k, i
    with nogil:
        for j in range(first, last):
            room[j, 0] = room[j, 1] = INFINITY
            if not s._is_basic[j]:
                s.solve_column(j)
                for k in range(s.column.count):
                    i = s.column.index[k]
                    ratio_test(&room[j, 0], s.basic_x[i] - s.basic_lower[i], s.column.value[i])
                    ratio_test(&room[j, 0], s.basic_upper[i] - s.basic_x[i], -s.column.value[i])
