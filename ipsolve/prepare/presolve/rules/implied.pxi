# Inequalities that are redundant given the bounds that other rows imply for their columns.
# Keeps every optimum. The implied bounds never enter the model, so there is nothing to postsolve.
#
# Relies on:
#   numbers.pxi       bounded, end, SUBSTITUTION_PIVOT
#   matrix.pxi        Entry, is_equation, largest, RowOrColumn
#   problem.pxi       is_open, Problem, ActivityBound
#   activity.pxi      activity_of, extend, is_past, opposite

cdef struct Implied:
    double value
    int source  # the row or column that implies it, or -1


cdef inline Implied* implied_end(Implied* bounds, int k, double direction) noexcept:
    return &bounds[2 * <size_t>k + (1 if direction > 0 else 0)]


cdef int remove_implied_rows(Problem p) except -1:
    cdef Arena arena = Arena()
    cdef Implied* bounds = <Implied*>arena.take(2 * sizeof(Implied) * p.n)
    cdef int i, j
    for j in range(p.n):
        implied_end(bounds, j, -1)[0] = Implied(p.columns[j].bounds.lower, -1)
        implied_end(bounds, j, 1)[0] = Implied(p.columns[j].bounds.upper, -1)
    for i in range(p.m):
        if is_open(p, &p.rows[i]):
            bound_columns(p, i, -1, bounds)
            bound_columns(p, i, 1, bounds)
    for i in range(p.m):
        if is_open(p, &p.rows[i]) and not is_equation(&p.rows[i]):
            if is_side_implied(p, i, -1, bounds) and is_side_implied(p, i, 1, bounds):
                p.remove_row(i)
    return 0


cdef void bound_columns(Problem p, int i, double side, Implied* bounds) noexcept:
    """Bound tightening: note what one bound of the row implies for each of its columns."""
    cdef RowOrColumn* row = &p.rows[i]
    cdef double rhs = end(row.bounds, side), own, value, direction
    cdef Entry* entry
    cdef Implied* bound
    if not bounded(rhs) or opposite(p.activity[i], side).infinite > 1:
        return
    cdef ActivityBound extreme = opposite(activity_of(p, row, -1), side)
    cdef double room = rhs - extreme.total + side * DBL_EPSILON * (extreme.size + row.scale)
    cdef double least = SUBSTITUTION_PIVOT * largest(row)
    for entry in row.entries[:row.length]:
        direction = side * entry.value
        own = end(p.columns[entry.index].bounds, -direction)
        if extreme.infinite == (0 if bounded(own) else 1) and fabs(entry.value) >= least:
            value = room / entry.value + (own if bounded(own) else 0)
            bound = implied_end(bounds, entry.index, direction)
            if direction * value < direction * bound.value:
                bound[0] = Implied(value, i)


cdef bint is_side_implied(Problem p, int i, double side, Implied* bounds) noexcept:
    cdef RowOrColumn* row = &p.rows[i]
    cdef ActivityBound extreme = ActivityBound(0, 0, 0)
    cdef Entry* entry
    cdef Implied bound
    if not bounded(end(row.bounds, side)):
        return True
    for entry in row.entries[:row.length]:
        bound = implied_end(bounds, entry.index, side * entry.value)[0]
        if bound.source == i or (bound.source >= 0 and p.rows[bound.source].removed):
            bound.value = end(p.columns[entry.index].bounds, side * entry.value)
        extend(&extreme, entry.value * bound.value)
        if extreme.infinite:
            return False
    return is_past(row, extreme, end(row.bounds, side), -side)
