# Empty, redundant, forcing and infeasible rows, told by the range of their activity.
# Keeps every optimum.
#
# Relies on:
#   numbers.pxi       bounded, denoised, end, Interval, is_accurate, DATA_ERROR, ROUNDING, times
#   matrix.pxi        Entry, RowOrColumn
#   postsolve.pxi     rounded_up, Point, raise_dual, Step
#   problem.pxi       Activity, Problem, ActivityBound
#   bounds.pxi        fix_column

cdef inline void extend(ActivityBound* extreme, double term) noexcept:
    if bounded(term):
        extreme.total += term
        extreme.size += fabs(term)
    else:
        extreme.infinite += 1


cdef inline Activity activity_of(Problem p, RowOrColumn* row, int skip) noexcept:
    """The range of the row over the columns' bounds, without column `skip`."""
    cdef Activity activity = Activity(ActivityBound(0, 0, 0), ActivityBound(0, 0, 0))
    cdef Interval term
    cdef Entry* entry
    for entry in row.entries[:row.length]:
        if entry.index != skip:
            term = times(p.columns[entry.index].bounds, entry.value)
            extend(&activity.low, term.lower)
            extend(&activity.high, term.upper)
    return activity


cdef inline ActivityBound opposite(Activity activity, double side) noexcept:
    """The end of the range that is furthest from the row's bound on that side."""
    return activity.low if side > 0 else activity.high


cdef inline double excess(RowOrColumn* row, ActivityBound extreme, double bound, double tolerance) noexcept:
    """How far the activity bound is above a finite bound of the row; zero if within the tolerance."""
    return denoised(extreme.total - bound, tolerance * (extreme.size + row.scale + fabs(bound)))


cdef inline bint is_past(RowOrColumn* row, ActivityBound extreme, double bound, double direction) noexcept:
    """Whether the activity bound is at a bound of the row, or beyond it in `direction`."""
    if extreme.infinite or not bounded(bound):
        return False
    return direction * excess(row, extreme, bound, ROUNDING) >= 0


cdef int check_activity(Problem p, int i) except -1:
    cdef RowOrColumn* row = &p.rows[i]
    cdef Activity activity = activity_of(p, row, -1)
    cdef Interval bounds = row.bounds
    p.activity[i] = activity
    if is_past(row, activity.low, row.bounds.upper, 1):
        return force_row(p, i, activity.low, -1)
    if is_past(row, activity.high, row.bounds.lower, -1):
        return force_row(p, i, activity.high, 1)
    if is_past(row, activity.low, row.bounds.lower, 1):
        bounds.lower = -INFINITY
    if is_past(row, activity.high, row.bounds.upper, -1):
        bounds.upper = INFINITY
    if not bounded(bounds.lower) and not bounded(bounds.upper):
        p.remove_row(i)  # its dual stays zero
    elif bounds.lower != row.bounds.lower or bounds.upper != row.bounds.upper:
        row.bounds, row.bounds_moved = bounds, True
    return 0


cdef int force_row(Problem p, int i, ActivityBound extreme, double direction) except -1:
    """A forcing row: it can be met, if at all, only with every term as far in `direction` as it goes."""
    cdef RowOrColumn* row = &p.rows[i]
    cdef Entry* entry
    cdef double value
    if direction * excess(row, extreme, end(row.bounds, -direction), DATA_ERROR) < 0:
        p.start_farkas()[i] = direction
        return 0
    for entry in row.entries[:row.length]:
        value = end(p.columns[entry.index].bounds, direction * entry.value)
        if not is_accurate(value, entry.value, extreme.size + row.scale):
            return 0
    p.stack.record(undo_forcing, i, -1, row, -1).value = direction
    p.remove_row(i)
    for entry in row.entries[:row.length]:
        fix_column(p, entry.index, end(p.columns[entry.index].bounds, direction * entry.value))
    return 0


cdef void undo_forcing(Step* step, Point* point) noexcept:
    """The smallest dual that gives every reduced cost the sign of its column's bound."""
    cdef double size = 0, direction = step.value
    cdef int column = -1
    cdef Entry* entry
    for entry in step.entries[:step.length]:
        if direction * point.z[entry.index] / entry.value > size:
            size, column = direction * point.z[entry.index] / entry.value, entry.index
    raise_dual(step, point, rounded_up(direction * size))
    if point.basic_rows != NULL and size:
        point.basic_columns[column], point.basic_rows[step.row] = True, False
