# Empty and dominated columns: those whose reduced cost has a known sign.
# Keeps every optimum where the sign is strict; ties are broken only if optima may be discarded.
#
# Relies on:
#   numbers.pxi       add, bounded, clip, denoised, end, held_at, Interval, DATA_ERROR, ROUNDING
#   matrix.pxi        Entry, is_equation, RowOrColumn
#   problem.pxi       is_open, Problem
#   substitution.pxi  is_implied
#   implied.pxi       Implied, implied_end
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


cdef int remove_dominated_columns(Problem p) except -1:
    """Bound each dual by the columns that only its row stops, and so each reduced cost."""
    cdef Arena arena = Arena()
    cdef Implied* duals = <Implied*>arena.take(2 * sizeof(Implied) * p.m)
    cdef int j
    if bound_duals(p, duals):
        for j in range(p.n):
            if is_open(p, &p.columns[j]) and not fix_if_dominated(p, j, -1, duals):
                fix_if_dominated(p, j, 1, duals)
    return 0


cdef bint bound_duals(Problem p, Implied* duals) noexcept:
    """Returns whether any column says more than the rows' signs do."""
    cdef int i, j, direction
    cdef bint found = False
    cdef Entry* lock = NULL
    cdef Implied* bound
    cdef double side, value
    for i in range(p.m):
        for direction in range(-1, 2, 2):
            value = direction * INFINITY if bounded(end(p.rows[i].bounds, -direction)) else 0
            implied_end(duals, i, direction)[0] = Implied(value, -1)
    for j in range(p.n):
        for direction in range(-1, 2, 2):
            if p.columns[j].removed or bounded(end(p.columns[j].bounds, direction)):
                continue
            if count_locks(p, j, direction, &lock) == 1:
                side, value = direction * lock.value, p.cost[j] / lock.value
                bound = implied_end(duals, lock.index, side)
                if side * value < side * bound.value:
                    bound[0], found = Implied(value, j), True
    return found


cdef bint fix_if_dominated(Problem p, int j, double direction, Implied* duals) except -1:
    """Price a move of the column in `direction`, with the bounds' sources making up for it."""
    cdef RowOrColumn* column = &p.columns[j]
    cdef double reduced = p.cost[j], size = fabs(reduced) + column.scale
    cdef Entry* entry
    cdef Implied* bound
    for entry in column.entries[:column.length]:
        bound = implied_end(duals, entry.index, -direction * entry.value)
        if not bounded(bound.value) or bound.source == j:
            return False
        if bound.source >= 0 and p.columns[bound.source].removed:
            return False
        reduced -= entry.value * bound.value
        size += fabs(entry.value * bound.value)
    if not is_no_worse(p, direction * denoised(reduced, ROUNDING * size)):
        return False
    if bounded(end(column.bounds, direction)):
        fix_column(p, j, end(column.bounds, direction))
    elif fabs(reduced) > DATA_ERROR * size:
        write_ray(p, j, direction, duals)
    return not is_open(p, column)


cdef int write_ray(Problem p, int j, double direction, Implied* duals) except -1:
    cdef double[::1] ray = p.start_ray()
    cdef Entry* entry
    cdef int source
    cdef double move
    ray[j] = direction
    for entry in p.columns[j].entries[:p.columns[j].length]:
        source = implied_end(duals, entry.index, -direction * entry.value).source
        if source >= 0:
            move = -direction * entry.value / p.matrix.find(entry.index, source, &p.effort).value
            ray[source] = add(ray[source], move, ROUNDING)
    return 0
