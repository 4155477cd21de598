# Columns without cost that only take up slack. Discards optima, except in an equation.
#
# Relies on:
#   numbers.pxi       clip, Interval, over, plus, representable, times
#   matrix.pxi        Entry, is_equation, RowOrColumn
#   postsolve.pxi     Point, residual, resting, Step, weighted
#   problem.pxi       Problem
#   bounds.pxi        fix_column

cdef int MOST_SLACKS = 4  # for one row, since each puts a copy of the row on the postsolve stack


cdef int absorb_slack(Problem p, int j) except -1:
    """A column singleton without cost widens its row's bounds."""
    cdef RowOrColumn* column = &p.columns[j]
    cdef int i = column.entries.index
    cdef RowOrColumn* row = &p.rows[i]
    cdef Interval widened = plus(row.bounds, times(column.bounds, -column.entries.value))
    if row.slacks == MOST_SLACKS or (p.keep_optima and not is_equation(row)):
        return 0
    if representable(widened):
        row.slacks += 1
        record_slack(p, i, j, column.entries.value, column.bounds)
        p.remove_column(j)
        p.set_row_bounds(i, widened)
    return 0


cdef int release_rows(Problem p, int j) except -1:
    """The column can go without bound or cost in a direction that satisfies all its rows."""
    cdef RowOrColumn* column = &p.columns[j]
    cdef Entry entry
    while column.length:
        entry = column.entries[0]
        record_slack(p, entry.index, j, entry.value, column.bounds)
        p.remove_row(entry.index)
    return fix_column(p, j, clip(0, column.bounds))


cdef int record_slack(Problem p, int i, int j, double a, Interval bounds) except -1:
    cdef Step* step = p.stack.record(undo_slack, i, j, &p.rows[i], j)
    step.coefficient, step.bounds, step.other_bounds = a, bounds, p.rows[i].bounds
    return 0


cdef void undo_slack(Step* step, Point* point) noexcept:
    """Move the column, within its bounds, no further than it takes to satisfy the row."""
    cdef double rest = residual(0, step, point.x, point.noise)
    cdef Interval row = weighted(step.other_bounds, point)
    cdef Interval needed = over(Interval(row.lower + rest, row.upper + rest), step.coefficient)
    cdef Interval bounds = weighted(step.bounds, point)
    cdef int* holder = &point.basic_columns[step.column] if point.basic_rows else NULL
    cdef double start = point.x[step.column]
    if holder != NULL and not holder[0]:
        start = resting(start, bounds, point)
    point.x[step.column] = clip(clip(start, needed), bounds)
    if holder != NULL and point.basic_rows[step.row] and point.x[step.column] != start:
        if holder[0] < 0:  # it has now moved on from the row that held it before
            point.basic_rows[-1 - holder[0]] = True
        holder[0], point.basic_rows[step.row] = -1 - step.row, False
    point.z[step.column] -= step.coefficient * point.y[step.row]
