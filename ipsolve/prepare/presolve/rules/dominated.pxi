# Dual fixing: empty and dominated columns, which no row stops from improving, or only one.
# Keeps every optimum of a column with a cost; one without moves only if optima may be discarded.
#
# Relies on:
#   numbers.pxi       bounded, clip, end, held_at, Interval
#   matrix.pxi        Entry, is_equation, RowOrColumn
#   problem.pxi       Problem
#   substitution.pxi  is_implied
#   bounds.pxi        fix_column
#   slack.pxi         release_rows

cdef inline bint is_no_worse(Problem p, double slope) noexcept:
    """Whether a move that changes the objective at this rate may be made as far as it goes."""
    return slope < 0 or (slope == 0 and not p.keep_optima)


cdef inline int count_locks(Problem p, int j, double direction, Entry** lock) noexcept:
    """The number of rows, up to two, that can stop the column from moving in `direction`."""
    cdef RowOrColumn* column = &p.columns[j]
    cdef Entry* entry
    cdef int count = 0
    for entry in column.entries[:column.length]:
        if bounded(end(p.rows[entry.index].bounds, direction * entry.value)):
            lock[0] = entry
            count += 1
            if count == 2:
                break
    return count


cdef inline Entry* tight_row(Problem p, int j, double direction) noexcept:
    """The one row that stops a move that is no worse, or NULL.
    If no bound comes first, that row will be tight."""
    cdef Entry* lock = NULL
    if is_no_worse(p, direction * p.cost[j]) and count_locks(p, j, direction, &lock) == 1:
        return lock
    return NULL


cdef int dual_fix(Problem p, int j, double direction) except -1:
    """Dual fixing: move the column in `direction` if that costs nothing and few rows object."""
    cdef RowOrColumn* column = &p.columns[j]
    cdef double bound = end(column.bounds, direction)
    cdef Entry* lock = NULL
    if not is_no_worse(p, direction * p.cost[j]):
        return 0
    cdef int locks = count_locks(p, j, direction, &lock)
    if locks:
        if locks == 1 and p.cost[j] != 0 and not is_equation(&p.rows[lock.index]):
            # A bound that the row implies can go, where a substitution is sure to follow.
            if bounded(bound) and p.rows[lock.index].length == 2 and is_implied(p, j, direction, True):
                bound = direction * INFINITY
                p.set_column_bounds(j, Interval(min(column.bounds.lower, bound),
                                                max(column.bounds.upper, bound)))
            if not bounded(bound):
                p.set_row_bounds(
                    lock.index, held_at(p.rows[lock.index].bounds, direction * lock.value)
                )
    elif p.cost[j] == 0 and not column.length:
        fix_column(p, j, clip(0, column.bounds))
    elif bounded(bound):
        fix_column(p, j, bound)
    elif p.cost[j] == 0:
        release_rows(p, j)
    else:
        p.start_ray()[j] = direction
    return 0
