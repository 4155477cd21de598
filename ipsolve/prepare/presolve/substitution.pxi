# Solving an equation for one of its columns: doubleton equations, free and implied-free column
# singletons, and short implied-free columns. Keeps every optimum, except as `tight_row` says.

cdef double DOUBTFUL = 1e-5  # a coefficient that cancels this far has lost too many digits
cdef int SPARE_FILL = 0  # nonzeros that a substitution may add, beyond those it removes


cdef int remove_doubleton_equation(Problem p, int i) except -1:
    """One column takes over the other's bounds, which leaves that one free."""
    cdef Line* row = &p.rows[i]
    cdef Entry* gone = &row.entries[0]
    cdef Entry* kept = &row.entries[1]
    if p.columns[gone.index].length > p.columns[kept.index].length:
        gone, kept = kept, gone
    if fabs(gone.value) < PIVOT * fabs(kept.value):
        gone, kept = kept, gone
    cdef Interval rest = times(p.columns[gone.index].bounds, -gone.value)
    cdef Interval implied = over(plus(row.bounds, rest), kept.value)
    if representable(implied) and can_substitute(p, i, gone.index, gone.value):
        tighten(p, i, kept, implied)
        substitute(p, i, gone.index, gone.value)
    return 0


cdef int remove_free_column(Problem p, int j) except -1:
    cdef Line* column = &p.columns[j]
    cdef Entry* entry
    cdef Entry* pivot = NULL
    cdef Line* row
    if p.effort < 0 or not is_implied_free(p, j, False):
        return 0
    cdef Tight tight = tight_row(p, j, -1)
    if not tight.entry:
        tight = tight_row(p, j, 1)
    for entry in column.entries[:column.length]:
        row = &p.rows[entry.index]
        if not is_equation(row) and entry != tight.entry:
            continue
        if pivot and row.length >= p.rows[pivot.index].length:
            continue
        p.effort -= row.length
        if fabs(entry.value) >= PIVOT * largest(row):
            pivot = entry
    if pivot and can_substitute(p, pivot.index, j, pivot.value) and is_implied_free(p, j, True):
        if pivot == tight.entry:
            p.rows[pivot.index].bounds = interval(tight.bound, tight.bound)
        substitute(p, pivot.index, j, pivot.value)
    return 0


cdef inline bint is_implied_free(Problem p, int j, bint verify) noexcept:
    return is_implied(p, j, -1, verify) and is_implied(p, j, 1, verify)


cdef bint is_implied(Problem p, int j, double direction, bint verify) noexcept:
    """Whether some row stops the column no later than its bound in `direction` does.

    The stored activities may be out of date, so the answer is a guess unless `verify` is set.
    """
    cdef Line* column = &p.columns[j]
    cdef double bound = end(column.bounds, direction), side, own
    cdef Entry* entry
    cdef Line* row
    cdef Reach rest
    cdef Activity fresh
    if not bounded(bound):
        return True
    for entry in column.entries[:column.length]:
        row, side = &p.rows[entry.index], direction * entry.value
        rest = p.activity[entry.index].low if side > 0 else p.activity[entry.index].high
        own = entry.value * end(column.bounds, -direction)
        if rest.infinite > (not bounded(own)):
            continue
        rest.total -= own if bounded(own) else 0
        if not reaches(row, rest, entry.value * bound, side):
            continue
        if not verify:
            return True
        p.effort -= row.length
        fresh = activity_of(p, row, j)
        rest = fresh.low if side > 0 else fresh.high
        if not rest.infinite and reaches(row, rest, entry.value * bound, side):
            if fabs(entry.value) >= PIVOT * largest(row):
                return True
    return False


cdef inline bint reaches(Line* row, Reach rest, double term, double side) noexcept:
    """Whether the term and the rest together are at or past the row's bound on that side."""
    cdef double bound = end(row.bounds, side)
    extend(&rest, term)
    return bounded(bound) and side * excess(row, rest, bound, ROUNDING) >= 0


cdef bint can_substitute(Problem p, int i, int j, double pivot) noexcept:
    """Whether the matrix would stay as sparse and as accurate."""
    cdef Line* row = &p.rows[i]
    cdef Line* column = &p.columns[j]
    cdef int64_t room = <int64_t>row.length + column.length - 1 + SPARE_FILL
    cdef Entry* below
    cdef Entry* entry
    cdef Entry* target
    cdef double value
    for below in column.entries[:column.length]:
        if below.index == i:
            continue
        for entry in row.entries[:row.length]:
            if entry.index == j:
                continue
            target = p.matrix.find(below.index, entry.index, &p.effort)
            if target:
                value = add(target.value, -below.value / pivot * entry.value, CANCELLED)
                if 0 < fabs(value) < DOUBTFUL * fabs(target.value):
                    return False
                room += value == 0
            else:
                room -= 1
            if room < 0 or p.effort < 0:
                return False
    return True


cdef int substitute(Problem p, int i, int j, double pivot) except -1:
    """Remove equation i and column j, whose bounds are implied."""
    cdef Line* row = &p.rows[i]
    cdef Line* column = &p.columns[j]
    cdef Step* step = p.tape.record(undo_substitution, i, j, column, i)
    cdef double rhs = row.bounds.lower, dual = p.cost[j] / pivot
    cdef Entry* entry
    cdef Line* other
    step.coefficient, step.cost = pivot, p.cost[j]
    record_slack(p, i, j, pivot, interval(-INFINITY, INFINITY))
    p.remove_column(j)
    p.remove_row(i)
    p.offset += dual * rhs
    for entry in row.entries[:row.length]:
        other = &p.columns[entry.index]
        other.scale = max(other.scale, fabs(dual * entry.value))
        p.cost[entry.index] = denoised(
            p.cost[entry.index] - dual * entry.value, CANCELLED * other.scale
        )
    for entry in column.entries[:column.length]:
        if entry.index != i:
            p.matrix.add_row(entry.index, -entry.value / pivot, row, &p.effort)
            shift(&p.rows[entry.index], entry.value / pivot * rhs)
    if column.length > 1:
        touch_crossing(&p.row_queue, column)  # the rows may have become short
    return 0


cdef void undo_substitution(Step* step, Point* point) noexcept:
    """The row's dual makes the column's reduced cost zero. `undo_slack` has found its value."""
    cdef double rest = residual(point.weight * step.cost, step, point.y, point.noise)
    point.y[step.row] = rest / step.coefficient
