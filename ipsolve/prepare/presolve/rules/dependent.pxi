# Equations that are combinations of others, found by Gaussian elimination on a copy.
# Keeps every optimum. A removed equation's dual stays zero.
#
# Relies on:
#   numbers.pxi       add, CANCELLATION, DATA_ERROR
#   matrix.pxi        detach, Entry, is_equation, RowOrColumn, Matrix, new_queue, pop, push, Queue
#   problem.pxi       Problem, shift

cdef int SEARCH_EFFORT = 10  # for each entry of the copy
cdef int HARVEST_EFFORT = 300  # more for each, once a dependency is found: they seldom come alone
cdef int TOO_DENSE = 40  # entries in the average column: the effort would end after a few pivots
cdef double PIVOT_THRESHOLD = 0.1  # least size of a pivot, beside the best in its column


cdef struct RowOperation:  # row `target` += factor · row `source`
    RowOperation* previous
    int target, source
    double factor


cdef int remove_dependent_equations(Problem p) except -1:
    cdef Matrix copy = copy_equations(p)
    if copy is not None:
        Elimination(p, copy).run()
    return 0


cdef Matrix copy_equations(Problem p):
    """A matrix that holds only the equations, or None if they are too dense."""
    cdef Matrix copy = Matrix(p.m, p.n)
    cdef int64_t entries = 0, columns = 0
    cdef int i
    cdef Entry* entry
    for i in range(p.m):
        if not p.rows[i].removed and is_equation(&p.rows[i]):
            copy.rows[i].capacity = p.rows[i].length
            entries += p.rows[i].length
            for entry in p.rows[i].entries[:p.rows[i].length]:
                columns += copy.columns[entry.index].capacity == 0
                copy.columns[entry.index].capacity += 1
    if entries > TOO_DENSE * columns:
        return None
    copy.allocate(copy.rows, p.m)
    copy.allocate(copy.columns, p.n)
    for i in range(p.m):
        copy.rows[i].bounds, copy.rows[i].scale = p.rows[i].bounds, p.rows[i].scale
        for entry in p.rows[i].entries[:copy.rows[i].capacity]:
            copy.insert(i, entry.index, entry.value)
    copy.note_norms()
    return copy


@cython.final
cdef class Elimination:
    cdef Problem problem
    cdef Matrix copy
    cdef RowOperation* last
    cdef Queue queue
    cdef int64_t effort, reserve

    def __cinit__(self, Problem problem, Matrix copy):
        cdef int i
        self.problem, self.copy = problem, copy
        self.queue = new_queue(copy.arena, copy.columns, copy.n)
        self.effort = self.reserve = 1000
        for i in range(copy.m):
            self.effort += <int64_t>SEARCH_EFFORT * copy.rows[i].length
            self.reserve += <int64_t>HARVEST_EFFORT * copy.rows[i].length

    cdef int run(self) except -1:
        """Eliminate the shortest columns first, while the effort lasts."""
        cdef int j
        cdef int64_t longest = 2
        cdef bint unfinished = True
        while unfinished:
            for j in range(self.copy.n):
                if 0 < self.copy.columns[j].length <= longest:
                    push(&self.queue, j)
            while self.queue.size:
                if self.effort < 0 or self.problem.proved:
                    return 0
                j = pop(&self.queue)
                if 0 < self.copy.columns[j].length <= longest:
                    self.eliminate(j)
            unfinished = False
            for j in range(self.copy.n):
                unfinished |= self.copy.columns[j].length > longest
            longest += longest // 2
        return 0

    cdef Entry* choose_pivot(self, RowOrColumn* column) noexcept:
        """The shortest row among those with a large entry. None if all may be mere rounding."""
        cdef RowOrColumn* rows = self.copy.rows
        cdef Entry* entry
        cdef Entry* pivot = NULL
        cdef double best = 0
        for entry in column.entries[:column.length]:
            best = max(best, fabs(entry.value) / rows[entry.index].norm)
        for entry in column.entries[:column.length]:
            if fabs(entry.value) >= max(PIVOT_THRESHOLD * best, DATA_ERROR) * rows[entry.index].norm:
                if not pivot or rows[entry.index].length < rows[pivot.index].length:
                    pivot = entry
        return pivot

    cdef int eliminate(self, int j) except -1:
        cdef RowOrColumn* rows = self.copy.rows
        cdef RowOrColumn* column = &self.copy.columns[j]
        cdef Entry* entry = self.choose_pivot(column)
        self.effort -= column.length
        if not entry:
            return 0
        cdef int i = entry.index
        cdef double pivot = entry.value
        detach(column, self.copy.columns, rows)
        detach(&rows[i], rows, self.copy.columns)
        for entry in column.entries[:column.length]:
            if entry.index != i and not self.problem.proved:
                self.combine(entry.index, -entry.value / pivot, i)
        column.length = 0
        for entry in rows[i].entries[:rows[i].length]:
            push(&self.queue, entry.index)
        return 0

    cdef int combine(self, int i, double factor, int source) except -1:
        cdef RowOrColumn* row = &self.copy.rows[i]
        cdef RowOrColumn* added = &self.copy.rows[source]
        cdef RowOperation* operation = <RowOperation*>self.copy.arena.take(sizeof(RowOperation))
        operation[0] = RowOperation(self.last, i, source, factor)
        self.last = operation
        self.copy.add_row(i, factor, added, &self.effort)
        row.scale = max(row.scale, fabs(factor) * added.scale)
        shift(row, -factor * added.bounds.lower)
        if row.length:
            return 0
        if fabs(row.bounds.lower) <= DATA_ERROR * row.scale:
            self.problem.remove_row(i)
            self.effort, self.reserve = self.effort + self.reserve, 0
            return 0
        cdef double[::1] y = self.problem.start_farkas()
        y[i] = 1 if row.bounds.lower > 0 else -1
        while operation:
            y[operation.source] = add(
                y[operation.source], operation.factor * y[operation.target], CANCELLATION
            )
            operation = operation.previous
        return 0
