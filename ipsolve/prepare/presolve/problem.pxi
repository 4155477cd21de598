# The model while it shrinks, and the edits that are common to the rules.
#
# Relies on:
#   numbers.pxi       denoised, Interval, ROUNDING
#   matrix.pxi        detach, Entry, RowOrColumn, Matrix, new_queue, push, Queue
#   postsolve.pxi     PostsolveStack

cdef enum:
    ENTRIES_PER_CHANGE = 16  # a long row or column is looked at again only after enough changes to it
    EFFORT_PER_ENTRY = 60  # what searches and substitutions may cost in all


cdef struct ActivityBound:  # a row's minimal or maximal activity
    double total, size  # the sum of the finite terms, and of their magnitudes
    int infinite  # the number of other terms


cdef struct Activity:
    ActivityBound low, high


@cython.final
cdef class Problem:
    cdef Matrix matrix
    cdef RowOrColumn* rows
    cdef RowOrColumn* columns
    cdef int m, n
    cdef double* cost
    cdef Activity* activity  # as last computed, so only a hint
    cdef Queue row_queue, column_queue
    cdef bint keep_optima
    cdef bint proved  # a certificate was found, and the rules stop
    cdef int64_t effort  # what is left of it
    cdef int64_t remaining  # rows and columns that are left
    cdef double offset
    cdef readonly PostsolveStack stack
    cdef readonly object merges  # three numbers each: kept, removed, ratio. Rows count from n
    cdef readonly object farkas, ray  # of the model as it now is, in the given one's numbering

    def __init__(self, model, bint keep_optima):
        cdef const double[::1] c = model.c
        self.m, self.n = model.A.shape
        self.matrix, self.merges = load(model.A), array("d")
        self.rows, self.columns = self.matrix.rows, self.matrix.columns
        load_bounds(self.rows, model.row_lower, model.row_upper)
        load_bounds(self.columns, model.lower, model.upper)
        cdef Arena arena = self.matrix.arena
        self.cost = <double*>arena.take(self.n * sizeof(double))
        memcpy(self.cost, &c[0], self.n * sizeof(double))
        self.activity = <Activity*>arena.zeros(self.m * sizeof(Activity))
        self.row_queue = new_queue(arena, self.rows, self.m)
        self.column_queue = new_queue(arena, self.columns, self.n)
        self.keep_optima, self.offset, self.stack = keep_optima, model.offset, PostsolveStack()
        self.remaining = <int64_t>self.m + self.n
        self.effort = EFFORT_PER_ENTRY * (model.A.nnz + 1000)

    cdef void remove_row(self, int i) noexcept:
        detach(&self.rows[i], self.rows, self.columns)
        touch_crossing(&self.column_queue, &self.rows[i])
        self.remaining -= 1

    cdef void remove_column(self, int j) noexcept:
        detach(&self.columns[j], self.columns, self.rows)
        touch_crossing(&self.row_queue, &self.columns[j])
        self.remaining -= 1

    cdef void set_row_bounds(self, int i, Interval bounds) noexcept:
        self.rows[i].bounds, self.rows[i].bounds_moved = bounds, True
        touch(&self.row_queue, i)

    cdef void set_column_bounds(self, int j, Interval bounds) noexcept:
        self.columns[j].bounds, self.columns[j].bounds_moved = bounds, True
        touch(&self.column_queue, j)

    cdef double[::1] start_farkas(self):
        self.proved, self.farkas = True, np.zeros(self.m)
        return self.farkas

    cdef double[::1] start_ray(self):
        self.proved, self.ray = True, np.zeros(self.n)
        return self.ray

    def remainder(self):
        """The rows and columns that are left, then the fields of their Model."""
        rows, row_lower, row_upper = kept_with_bounds(self.rows, self.m)
        columns, lower, upper = kept_with_bounds(self.columns, self.n)
        cdef const int[::1] kept_rows = rows, kept_columns = columns
        cdef int m = kept_rows.shape[0], n = kept_columns.shape[0], k, at = 0
        cdef int64_t nonzeros = 0
        for k in range(n):
            nonzeros += self.columns[kept_columns[k]].length
        require_indexable("the presolved model", nonzeros)
        cdef int[::1] starts = np.zeros(n + 1, np.int32), cursor = np.empty(self.n, np.int32)
        cdef double[::1] c = np.empty(n)
        for k in range(n):
            c[k], cursor[kept_columns[k]] = self.cost[kept_columns[k]], at
            at += self.columns[kept_columns[k]].length
            starts[k + 1] = at
        cdef int[::1] indices = np.empty(at, np.int32)
        cdef double[::1] values = np.empty(at)
        cdef RowOrColumn* row
        cdef Entry* entry
        for k in range(m):
            row = &self.rows[kept_rows[k]]
            for entry in row.entries[:row.length]:
                at = cursor[entry.index]
                indices[at], values[at], cursor[entry.index] = k, entry.value, at + 1
        return rows, columns, {
            "c": c.base, "A": by_columns(values.base, indices.base, starts.base, m),
            "row_lower": row_lower, "row_upper": row_upper, "lower": lower, "upper": upper,
            "offset": self.offset,
        }


cdef inline bint is_open(Problem p, RowOrColumn* vector) noexcept:
    """Whether the rules may still work on the row or column."""
    return not vector.removed and not p.proved


cdef inline void touch(Queue* queue, int k) noexcept:
    cdef RowOrColumn* vector = &queue.vectors[k]
    if not vector.queued:
        vector.changes += 1
        if vector.changes >= vector.length // ENTRIES_PER_CHANGE:
            push(queue, k)


cdef void wake(Queue* queue) noexcept:
    """Queue the long rows or columns that `touch` has passed over."""
    cdef int k
    for k in range(queue.capacity):
        if queue.vectors[k].changes:
            push(queue, k)


cdef inline void touch_crossing(Queue* queue, RowOrColumn* vector) noexcept:
    cdef Entry* entry
    for entry in vector.entries[:vector.length]:
        touch(queue, entry.index)


cdef inline void shift(RowOrColumn* row, double amount) noexcept:
    """Move a constant term of the row over to its bounds."""
    row.scale = max(row.scale, fabs(amount))
    row.bounds.lower = denoised(row.bounds.lower - amount, ROUNDING * row.scale)
    row.bounds.upper = denoised(row.bounds.upper - amount, ROUNDING * row.scale)


cdef Matrix load(A):
    cdef const int[::1] starts = A.indptr, indices = A.indices
    cdef const double[::1] values = A.data
    cdef Matrix matrix = Matrix(*A.shape)
    cdef int j, k
    for j in range(matrix.n):
        matrix.columns[j].capacity = starts[j + 1] - starts[j]
    for k in range(starts[matrix.n]):
        matrix.rows[indices[k]].capacity += 1
    matrix.allocate(matrix.rows, matrix.m)
    matrix.allocate(matrix.columns, matrix.n)
    for j in range(matrix.n):
        for k in range(starts[j], starts[j + 1]):
            if values[k] != 0:
                matrix.insert(indices[k], j, values[k])
    matrix.note_norms()
    return matrix


cdef void load_bounds(RowOrColumn* vectors, const double[::1] lower, const double[::1] upper) noexcept:
    cdef Py_ssize_t k
    for k in range(lower.shape[0]):
        vectors[k].bounds, vectors[k].changes = Interval(lower[k], upper[k]), 1


cdef tuple kept_with_bounds(RowOrColumn* vectors, int count):
    cdef int k, size = 0
    for k in range(count):
        size += not vectors[k].removed
    cdef int[::1] kept = np.empty(size, np.int32)
    cdef double[::1] lower = np.empty(size), upper = np.empty(size)
    size = 0
    for k in range(count):
        if not vectors[k].removed:
            kept[size], lower[size], upper[size] = k, vectors[k].bounds.lower, vectors[k].bounds.upper
            size += 1
    return kept.base, lower.base, upper.base
