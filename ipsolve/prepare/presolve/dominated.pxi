# Empty and dominated columns: those whose reduced cost has a known sign.
# Keeps every optimum where the sign is strict; ties are settled only if optima may be discarded.

cdef struct Tight:  # a row that may be taken to hold with equality, if `entry` is not NULL
    Entry* entry
    double bound


cdef struct DualBound:
    double value
    int source  # the column singleton that implies it, or -1 for the row's own sign


cdef inline bint is_welcome(Problem p, double slope) noexcept:
    """Whether a move that changes the objective at this rate may be made as far as it goes."""
    return slope < 0 or (slope == 0 and not p.keep_optima)


cdef inline int count_locks(Problem p, int j, double direction, Entry** lock) noexcept:
    """The number of rows, up to two, that can stop the column from moving in `direction`."""
    cdef Line* column = &p.columns[j]
    cdef Entry* entry
    cdef int count = 0
    for entry in column.entries[:column.length]:
        if bounded(end(p.rows[entry.index].bounds, direction * entry.value)):
            lock[0] = entry
            count += 1
            if count == 2:
                break
    return count


cdef Tight tight_row(Problem p, int j, double direction) noexcept:
    """The one inequality that stops a column which gains by moving, and has no bound to meet."""
    cdef Entry* lock = NULL
    if is_welcome(p, direction * p.cost[j]) and count_locks(p, j, direction, &lock) == 1:
        if not is_equation(&p.rows[lock.index]):
            return Tight(lock, end(p.rows[lock.index].bounds, direction * lock.value))
    return Tight(NULL, 0)


cdef int push_column(Problem p, int j, double direction) except -1:
    """Dual fixing: move the column in `direction` if that costs nothing and few rows object."""
    cdef Line* column = &p.columns[j]
    cdef double bound = end(column.bounds, direction)
    cdef Entry* lock
    cdef Tight tight
    if not is_welcome(p, direction * p.cost[j]):
        return 0
    if count_locks(p, j, direction, &lock):
        if not bounded(bound) and p.cost[j] != 0:
            tight = tight_row(p, j, direction)
            if tight.entry:
                p.set_row_bounds(tight.entry.index, interval(tight.bound, tight.bound))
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
    """Bound each dual by its row's column singletons, and so each reduced cost."""
    cdef Arena arena = Arena()
    cdef DualBound* duals = <DualBound*>arena.take(2 * sizeof(DualBound) * p.m)
    cdef int j
    if bound_duals(p, duals):
        for j in range(p.n):
            if not p.columns[j].removed and not p.proved:
                if not fix_if_dominated(p, j, -1, duals):
                    fix_if_dominated(p, j, 1, duals)
    return 0


cdef inline DualBound* dual_bound(DualBound* duals, int i, double side) noexcept:
    return &duals[2 * <size_t>i + (side > 0)]


cdef bint bound_duals(Problem p, DualBound* duals) noexcept:
    """Returns whether any singleton says more than the rows' signs do."""
    cdef int i, j, direction
    cdef bint found = False
    cdef Line* column
    cdef DualBound* bound
    cdef double side, value
    for i in range(p.m):
        for direction in range(-1, 2, 2):
            value = direction * INFINITY if bounded(end(p.rows[i].bounds, -direction)) else 0
            dual_bound(duals, i, direction)[0] = DualBound(value, -1)
    for j in range(p.n):
        column = &p.columns[j]
        if column.removed or column.length != 1:
            continue
        for direction in range(-1, 2, 2):
            if not bounded(end(column.bounds, direction)):
                side, value = direction * column.entries.value, p.cost[j] / column.entries.value
                bound = dual_bound(duals, column.entries.index, side)
                if side * value < side * bound.value:
                    bound[0], found = DualBound(value, j), True
    return found


cdef bint fix_if_dominated(Problem p, int j, double direction, DualBound* duals) except -1:
    """Price a move of the column in `direction`, with the singletons making up for it."""
    cdef Line* column = &p.columns[j]
    cdef double reduced = p.cost[j], size = fabs(reduced) + column.scale
    cdef Entry* entry
    cdef DualBound* bound
    cdef double[::1] ray
    for entry in column.entries[:column.length]:
        bound = dual_bound(duals, entry.index, -direction * entry.value)
        if not bounded(bound.value):
            return False
        reduced -= entry.value * bound.value
        size += fabs(entry.value * bound.value)
    if not is_welcome(p, direction * denoised(reduced, ROUNDING * size)):
        return False
    if column.length == 1 and is_source(duals, column.entries.index, j):
        return False  # the other columns' verdicts rest on this one
    if bounded(end(column.bounds, direction)):
        fix_column(p, j, end(column.bounds, direction))
    elif fabs(reduced) > PROVABLE * size:
        ray = p.start_ray()
        ray[j] = direction
        for entry in column.entries[:column.length]:
            bound = dual_bound(duals, entry.index, -direction * entry.value)
            if bound.source >= 0:
                ray[bound.source] = -direction * entry.value / p.columns[bound.source].entries.value
    return column.removed or p.proved


cdef inline bint is_source(DualBound* duals, int i, int j) noexcept:
    return dual_bound(duals, i, -1).source == j or dual_bound(duals, i, 1).source == j
