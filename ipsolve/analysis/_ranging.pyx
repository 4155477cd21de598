"""Ratio tests both ways, at an optimal basis. Each fills in room[j] = (fall, rise)."""

from libc.math cimport INFINITY, fabs

from ipsolve.methods.simplex._state cimport DOWN, EITHER, UP, State

cdef double SMALLEST_RATE = 1e-9  # a smaller entry of the tableau may be rounding
cdef double TIE = 1e-11  # likewise a reduced cost, or a distance to a bound


cdef inline void limit(double* room, double distance, double rate) noexcept nogil:
    """`distance` is used up at this rate by a rise, or by a fall if the rate is negative."""
    if fabs(rate) > SMALLEST_RATE:
        room[rate > 0] = min(room[rate > 0], (distance if distance > TIE else 0) / fabs(rate))


cdef inline void keep_sign(State s, double* room, int k, double rate) noexcept nogil:
    """Variable k's reduced cost falls at this rate."""
    if s._way[k] == UP or s._way[k] == EITHER:
        limit(room, s._z[k], rate)
    if s._way[k] == DOWN or s._way[k] == EITHER:
        limit(room, -s._z[k], -rate)


def cost_room(State s, int first, int last, double[:, ::1] room):
    """For the costs of these variables."""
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
    """For the values of those of these variables that are not basic."""
    cdef int j, k, i
    with nogil:
        for j in range(first, last):
            room[j, 0] = room[j, 1] = INFINITY
            if not s._is_basic[j]:
                s.solve_column(j)
                for k in range(s.column.count):
                    i = s.column.index[k]
                    limit(&room[j, 0], s.basic_x[i] - s.basic_lower[i], s.column.value[i])
                    limit(&room[j, 0], s.basic_upper[i] - s.basic_x[i], -s.column.value[i])
