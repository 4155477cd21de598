# Empty, redundant, forcing and infeasible rows, told by the range of their activity.
# Keeps every optimum.

cdef inline void extend(Reach* reach, double term) noexcept:
    if bounded(term):
        reach.total += term
        reach.size += fabs(term)
    else:
        reach.infinite += 1


cdef inline Activity activity_of(Problem p, Line* row, int skip) noexcept:
    """The range of the row over the columns' bounds, without column `skip`."""
    cdef Activity activity = Activity(Reach(0, 0, 0), Reach(0, 0, 0))
    cdef Interval term
    cdef Entry* entry
    for entry in row.entries[:row.length]:
        if entry.index != skip:
            term = times(p.columns[entry.index].bounds, entry.value)
            extend(&activity.low, term.lower)
            extend(&activity.high, term.upper)
    return activity


cdef inline double excess(Line* row, Reach reach, double bound, double tolerance) noexcept:
    """How far the reach is above a finite bound of the row; zero if within the tolerance."""
    return denoised(reach.total - bound, tolerance * (reach.size + row.scale + fabs(bound)))


cdef int check_activity(Problem p, int i) except -1:
    cdef Line* row = &p.rows[i]
    cdef Activity activity = activity_of(p, row, -1)
    cdef Interval bounds = row.bounds
    p.activity[i] = activity
    if not activity.low.infinite:
        if bounded(bounds.upper) and excess(row, activity.low, bounds.upper, ROUNDING) >= 0:
            return force_row(p, i, activity.low, -1)
        if bounded(bounds.lower) and excess(row, activity.low, bounds.lower, ROUNDING) >= 0:
            bounds.lower = -INFINITY
    if not activity.high.infinite:
        if bounded(row.bounds.lower) and excess(row, activity.high, row.bounds.lower, ROUNDING) <= 0:
            return force_row(p, i, activity.high, 1)
        if bounded(bounds.upper) and excess(row, activity.high, bounds.upper, ROUNDING) <= 0:
            bounds.upper = INFINITY
    if not bounded(bounds.lower) and not bounded(bounds.upper):
        p.remove_row(i)  # its dual stays zero
    elif bounds.lower != row.bounds.lower or bounds.upper != row.bounds.upper:
        row.bounds, row.bounds_moved = bounds, True
    return 0


cdef int force_row(Problem p, int i, Reach reach, double direction) except -1:
    """The row can be met, if at all, only with every term as far in `direction` as it goes."""
    cdef Line* row = &p.rows[i]
    cdef Entry* entry
    if direction * excess(row, reach, end(row.bounds, -direction), PROVABLE) < 0:
        p.start_farkas()[i] = direction
        return 0
    p.tape.record(undo_forcing, i, -1, row, -1).value = direction
    p.remove_row(i)
    for entry in row.entries[:row.length]:
        fix_column(p, entry.index, end(p.columns[entry.index].bounds, direction * entry.value))
    return 0


cdef void undo_forcing(Step* step, Point* point) noexcept:
    """The smallest dual that gives every reduced cost the sign of its column's bound."""
    cdef double size = 0, direction = step.value
    cdef Entry* entry
    for entry in step.entries[:step.length]:
        size = max(size, direction * point.z[entry.index] / entry.value)
    raise_dual(step, point, direction * size)
