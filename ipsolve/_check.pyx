"""The checker's sweeps. Rows and columns are judged alike: a value, its bounds and a multiplier."""

from libc.math cimport INFINITY, fabs

cdef double ROUNDING = 1e-12  # the part of a sum's size that rounding can explain
# Noise times a bound like 1e15 would swamp the gap. So a negligible multiplier that meets a remote
# bound counts as a dual infeasibility, as it would with no bound there.
cdef double REMOTE = 1e11, NEGLIGIBLE = 1e-9


cdef struct Sums:
    double violation, loose, violation_excess, loose_excess, largest_loose, bound_scale, cost_scale
    double violation_squares, loose_squares, objective, support, support_size, slackness


cdef inline void account(Sums* sums, double value, double value_size, double multiplier,
                         double multiplier_size, double lower, double upper,
                         double floor) noexcept nogil:
    cdef double error = max(lower - value, value - upper)
    cdef double side = lower if multiplier > 0 else upper
    cdef double nearest = fabs(lower if value - lower < upper - value else upper)
    if error > 0:
        sums.violation = max(sums.violation, error / (floor + value_size))
        sums.violation_excess = max(sums.violation_excess, error - ROUNDING * value_size)
        sums.violation_squares += error * error
    if sums.bound_scale < nearest < INFINITY:
        sums.bound_scale = nearest
    if fabs(side) > REMOTE * (1 + fabs(value)):
        if fabs(multiplier) <= NEGLIGIBLE * (floor + multiplier_size):
            side = INFINITY
    if fabs(side) < INFINITY:
        sums.support += multiplier * side
        sums.support_size += multiplier_size * fabs(side) if multiplier else 0.0
        sums.slackness += fabs(multiplier * (value - side))
    elif multiplier:
        error = fabs(multiplier)
        sums.loose = max(sums.loose, error / (floor + multiplier_size))
        sums.loose_excess = max(sums.loose_excess, error - ROUNDING * multiplier_size)
        sums.largest_loose = max(sums.largest_loose, error)
        sums.loose_squares += error * error
        sums.slackness += fabs(multiplier * value)


cdef tuple fields(Sums* s):
    return (s.violation, s.loose, s.violation_excess, s.loose_excess, s.largest_loose,
            s.bound_scale, s.cost_scale, s.violation_squares, s.loose_squares, s.objective,
            s.support, s.support_size, s.slackness)


def columns(const int[::1] start, const int[::1] rows, const double[::1] values,
            const double[::1] c, double sense, const double[::1] lower, const double[::1] upper,
            const double[::1] x, const double[::1] y,
            double[:, ::1] row_sums, double[::1] reduced):
    """Add A x and |A| |x| to `row_sums`, set `reduced` to sense·c − Aᵀy, and tally the columns."""
    cdef Sums sums = Sums(0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0)
    cdef int j, p, i
    cdef double cost, size, term, value, floor = fabs(sense)
    with nogil:
        for j in range(c.shape[0]):
            cost, value = sense * c[j], x[j]
            sums.objective += c[j] * value
            size = fabs(cost)
            sums.cost_scale = max(sums.cost_scale, size)
            for p in range(start[j], start[j + 1]):
                i = rows[p]
                term = values[p] * y[i]
                cost -= term
                size += fabs(term)
                if value:
                    term = values[p] * value
                    row_sums[i, 0] += term
                    row_sums[i, 1] += fabs(term)
            reduced[j] = cost
            account(&sums, value, fabs(value), cost, size, lower[j], upper[j], floor)
    return fields(&sums)


def rows(const double[:, ::1] row_sums, const double[::1] lower, const double[::1] upper,
         const double[::1] y, double floor):
    cdef Sums sums = Sums(0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0)
    cdef int i
    for i in range(y.shape[0]):
        account(&sums, row_sums[i, 0], row_sums[i, 1], y[i], fabs(y[i]), lower[i], upper[i], floor)
    return fields(&sums)
