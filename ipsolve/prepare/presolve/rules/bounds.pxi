# Fixed columns, and rows that turn into bounds. Keeps every optimum.
#
# Relies on:
#   numbers.pxi       clip, end, Interval, is_accurate, over, representable
#   matrix.pxi        Entry, RowOrColumn
#   postsolve.pxi     rounded_up, Point, raise_dual, residual, resting, rests_on_new, Step
#   problem.pxi       Problem, shift

cdef int fix_column(Problem p, int j, double value) except -1:
    cdef RowOrColumn* column = &p.columns[j]
    cdef Step* step = p.stack.record(undo_fix, -1, j, column, -1)
    cdef Entry* entry
    step.value, step.cost, step.bounds = value, p.cost[j], column.bounds
    if value != 0:
        p.offset += p.cost[j] * value
        for entry in column.entries[:column.length]:
            shift(&p.rows[entry.index], entry.value * value)
    p.remove_column(j)
    return 0


cdef void undo_fix(Step* step, Point* point) noexcept:
    point.x[step.column] = point.weight * step.value
    if point.basic_rows != NULL and not step.length:
        point.x[step.column] = resting(step.value, step.bounds, point)
    point.z[step.column] = residual(point.weight * step.cost, step, point.y, point.noise)


cdef int remove_singleton_row(Problem p, int i) except -1:
    cdef Entry* entry = p.rows[i].entries
    cdef Interval implied = over(p.rows[i].bounds, entry.value)
    if is_usable(implied, entry.value, p.rows[i].scale):
        tighten(p, i, entry, implied, -1)
        p.remove_row(i)
    return 0


cdef inline bint is_usable(Interval implied, double coefficient, double size) noexcept:
    cdef double least = min(fabs(implied.lower), fabs(implied.upper))
    return representable(implied) and is_accurate(least, coefficient, size)


cdef int tighten(Problem p, int i, Entry* entry, Interval implied, int other) except -1:
    """Give the entry's column the bounds that row i, which is about to go, implies for it.
    They are those of the `other` column, if there is one."""
    cdef Interval old = p.columns[entry.index].bounds
    cdef Interval new = Interval(clip(implied.lower, old), clip(implied.upper, old))
    if new.lower == old.lower and new.upper == old.upper:
        return 0
    cdef Step* step = p.stack.record(undo_tighten, i, entry.index, &p.rows[i], -1)
    step.coefficient, step.bounds, step.other_bounds = entry.value, new, old
    step.other = other
    p.set_column_bounds(entry.index, new)
    return 0


cdef void undo_tighten(Step* step, Point* point) noexcept:
    """A reduced cost that leans on one of the new bounds belongs to the row."""
    cdef double z = point.z[step.column]
    cdef bint fixed
    if point.basic_rows != NULL and not point.basic_columns[step.column]:
        if rests_on_new(point.x[step.column], z, step.bounds, step.other_bounds):
            point.basic_columns[step.column], point.basic_rows[step.row] = True, False
            if step.other >= 0:
                point.basic_columns[step.other] = False
    if end(step.bounds, -z) != end(step.other_bounds, -z):
        fixed = step.bounds.lower == step.bounds.upper and step.other < 0
        raise_dual(step, point, rounded_up(z / step.coefficient) if fixed else z / step.coefficient)
        point.z[step.column] = 0
