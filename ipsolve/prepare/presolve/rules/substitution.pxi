# Solving an equation for one of its columns: doubleton equations, free and implied-free column
# singletons, and short implied-free columns. Keeps every optimum, except that a column
# without cost makes an inequality tight only if optima may be discarded.
#
# Relies on:
#   numbers.pxi       add, bounded, CANCELLATION, denoised, DOUBTFUL, end, held_at, Interval,
#                     over, SUBSTITUTION_PIVOT, plus, times
#   matrix.pxi        Entry, is_equation, largest, RowOrColumn
#   postsolve.pxi     Point, residual, Step
#   problem.pxi       Problem, ActivityBound, shift, touch_crossing
#   activity.pxi      activity_of, extend, is_past, opposite
#   bounds.pxi        is_usable, tighten
#   slack.pxi         record_slack
#   dominated.pxi     tight_row

cdef int FILL = 3  # new entries that are worth a row and a column
cdef double MOST_ROW_GROWTH = 1e4  # of a row's entries, over all substitutions


cdef int remove_doubleton_equation(Problem p, int i) except -1:
    """One column takes over the other's bounds, which leaves that one free."""
    cdef RowOrColumn* row = &p.rows[i]
    cdef Entry* gone = &row.entries[0]
    cdef Entry* kept = &row.entries[1]
    if p.columns[gone.index].length > p.columns[kept.index].length:
        gone, kept = kept, gone
    if fabs(gone.value) < SUBSTITUTION_PIVOT * fabs(kept.value):
        gone, kept = kept, gone
    cdef Interval rest = times(p.columns[gone.index].bounds, -gone.value)
    cdef Interval implied = over(plus(row.bounds, rest), kept.value)
    if not is_usable(implied, kept.value, row.scale + fabs(row.bounds.lower)):
        return 0
    if can_substitute(p, i, gone.index, gone.value):
        tighten(p, i, kept, implied, gone.index)
        substitute(p, i, gone.index, gone.value)
    return 0


cdef int remove_free_column(Problem p, int j) except -1:
    """Substitute from the shortest equation, or else from a row that may be made one."""
    cdef RowOrColumn* column = &p.columns[j]
    cdef Entry* entry
    cdef Entry* pivot = NULL
    cdef RowOrColumn* row
    if p.effort < 0:
        return 0
    for entry in column.entries[:column.length]:
        if is_equation(&p.rows[entry.index]):
            break
    else:
        return substitute_from_lock(p, j, -1) or substitute_from_lock(p, j, 1)
    if not is_implied_free(p, j, False):
        return 0
    for entry in column.entries[:column.length]:
        row = &p.rows[entry.index]
        if is_equation(row) and (not pivot or row.length < p.rows[pivot.index].length):
            if is_stable(p, row, entry.value):
                pivot = entry
    return pivot != NULL and substitute_if_free(p, j, pivot)


cdef bint substitute_from_lock(Problem p, int j, double direction) except -1:
    cdef Entry* lock = tight_row(p, j, direction)
    if not lock:
        return False
    cdef RowOrColumn* row = &p.rows[lock.index]
    cdef Interval bounds = row.bounds
    row.bounds = held_at(bounds, direction * lock.value)
    if is_implied_free(p, j, False) and is_stable(p, row, lock.value):
        if substitute_if_free(p, j, lock):
            return True
    row.bounds = bounds
    return False


cdef bint substitute_if_free(Problem p, int j, Entry* pivot) except -1:
    if can_substitute(p, pivot.index, j, pivot.value) and is_implied_free(p, j, True):
        substitute(p, pivot.index, j, pivot.value)
    return p.columns[j].removed


cdef inline bint is_stable(Problem p, RowOrColumn* row, double divisor) noexcept:
    p.effort -= row.length
    return fabs(divisor) >= SUBSTITUTION_PIVOT * largest(row)


cdef inline bint is_implied_free(Problem p, int j, bint verify) noexcept:
    return is_implied(p, j, -1, verify) and is_implied(p, j, 1, verify)


cdef bint is_implied(Problem p, int j, double direction, bint verify) noexcept:
    """Whether some row stops the column no later than its bound in `direction` does.

    The stored activities may be out of date, so the answer is a guess unless `verify` is set.
    """
    cdef RowOrColumn* column = &p.columns[j]
    cdef double bound = end(column.bounds, direction), side, own
    cdef Entry* entry
    cdef RowOrColumn* row
    cdef ActivityBound rest
    if not bounded(bound):
        return True
    for entry in column.entries[:column.length]:
        row, side = &p.rows[entry.index], direction * entry.value
        rest = opposite(p.activity[entry.index], side)
        own = entry.value * end(column.bounds, -direction)
        if rest.infinite > (0 if bounded(own) else 1):
            continue
        rest.total -= own if bounded(own) else 0
        rest.infinite = 0
        if not reaches(row, rest, entry.value * bound, side):
            continue
        if not verify:
            return True
        rest = opposite(activity_of(p, row, j), side)
        if is_stable(p, row, entry.value) and reaches(row, rest, entry.value * bound, side):
            return True
    return False


cdef inline bint reaches(RowOrColumn* row, ActivityBound rest, double term, double side) noexcept:
    """Whether the term and the rest together are at or past the row's bound on that side."""
    extend(&rest, term)
    return is_past(row, rest, end(row.bounds, side), side)


cdef bint can_substitute(Problem p, int i, int j, double pivot) noexcept:
    """Whether the matrix would stay nearly as sparse, and as accurate."""
    cdef RowOrColumn* row = &p.rows[i]
    cdef RowOrColumn* column = &p.columns[j]
    cdef int64_t room = <int64_t>row.length + column.length - 1 + FILL  # the entries that go
    cdef Entry* below
    cdef Entry* entry
    cdef Entry* target
    cdef double change, value
    for below in column.entries[:column.length]:
        if below.index == i:
            continue
        for entry in row.entries[:row.length]:
            if entry.index == j:
                continue
            change = -below.value / pivot * entry.value
            if fabs(change) > MOST_ROW_GROWTH * p.rows[below.index].norm:
                return False
            target = p.matrix.find(below.index, entry.index, &p.effort)
            if target:
                value = add(target.value, change, CANCELLATION)
                if 0 < fabs(value) < DOUBTFUL * fabs(target.value):
                    return False
                room += 1 if value == 0 else 0
            else:
                room -= 1
            if room < 0 or p.effort < 0:
                return False
    return True


cdef int substitute(Problem p, int i, int j, double pivot) except -1:
    """Remove equation i and column j, whose bounds are implied."""
    cdef RowOrColumn* row = &p.rows[i]
    cdef RowOrColumn* column = &p.columns[j]
    cdef Step* step = p.stack.record(undo_substitution, i, j, column, i)
    cdef double rhs = row.bounds.lower, dual = p.cost[j] / pivot
    cdef Entry* entry
    cdef RowOrColumn* other
    step.coefficient, step.cost = pivot, p.cost[j]
    record_slack(p, i, j, pivot, Interval(-INFINITY, INFINITY))
    p.remove_column(j)
    p.remove_row(i)
    p.offset += dual * rhs
    for entry in row.entries[:row.length]:
        other = &p.columns[entry.index]
        other.scale = max(other.scale, fabs(dual * entry.value))
        p.cost[entry.index] = denoised(
            p.cost[entry.index] - dual * entry.value, CANCELLATION * other.scale
        )
    for entry in column.entries[:column.length]:
        if entry.index != i:
            p.matrix.add_row(entry.index, -entry.value / pivot, row, &p.effort)
            shift(&p.rows[entry.index], entry.value / pivot * rhs)
    touch_crossing(&p.row_queue, column)  # cancellation may have made the rows short
    return 0


cdef void undo_substitution(Step* step, Point* point) noexcept:
    """The row's dual makes the column's reduced cost zero. `undo_slack` has found its value."""
    cdef double rest = residual(point.weight * step.cost, step, point.y, point.noise)
    point.y[step.row] = rest / step.coefficient
    if point.basic_rows:
        point.basic_columns[step.column], point.basic_rows[step.row] = True, False
