# Columns without cost that only take up slack. Discards optima, except in an equation.

cdef int absorb_slack(Problem p, int j) except -1:
    """A column singleton without cost widens its row's bounds."""
    cdef Line* column = &p.columns[j]
    cdef int i = column.entries.index
    cdef double a = column.entries.value
    cdef Interval widened = plus(p.rows[i].bounds, times(column.bounds, -a))
    if representable(widened) and (is_equation(&p.rows[i]) or not p.keep_optima):
        record_slack(p, i, j, a, column.bounds)
        p.remove_column(j)
        p.set_row_bounds(i, widened)
    return 0


cdef int release_rows(Problem p, int j) except -1:
    """The column can go without limit or cost in a direction that satisfies all its rows."""
    cdef Line* column = &p.columns[j]
    cdef Entry entry
    while column.length:
        entry = column.entries[0]
        record_slack(p, entry.index, j, entry.value, column.bounds)
        p.remove_row(entry.index)
    return fix_column(p, j, clip(0, column.bounds))


cdef int record_slack(Problem p, int i, int j, double a, Interval bounds) except -1:
    cdef Step* step = p.tape.record(undo_slack, i, j, &p.rows[i], j)
    step.coefficient, step.bounds, step.other_bounds = a, bounds, p.rows[i].bounds
    return 0


cdef void undo_slack(Step* step, Point* point) noexcept:
    """Move the column, within its bounds, no further than it takes to satisfy the row."""
    cdef double rest = residual(0, step, point.x, point.noise)
    cdef Interval row = weighted(step.other_bounds, point)
    cdef Interval needed = over(interval(row.lower + rest, row.upper + rest), step.coefficient)
    point.x[step.column] = clip(clip(point.x[step.column], needed), weighted(step.bounds, point))
    point.z[step.column] -= step.coefficient * point.y[step.row]
