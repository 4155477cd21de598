# Duplicate (parallel) rows and columns, which are multiples of one another, found by hashing.
# Keeps every optimum, except in merging columns.
#
# Relies on:
#   numbers.pxi       add, bounded, CANCELLATION, clip, denoised, end, Interval, over, plus,
#                     DATA_ERROR, representable, ROUNDING, times
#   matrix.pxi        Entry, RowOrColumn
#   postsolve.pxi     Point, residual, resting, rests_on_new, Step, weighted
#   problem.pxi       Problem
#   bounds.pxi        fix_column

cdef struct Slot:
    uint32_t tag  # part of the hash
    int vector  # plus one, so that zero is an empty slot


# Deals with row or column k = ratio · `first`, and returns the one to compare later ones with.
ctypedef int (*Merge)(Problem p, int first, int k, double ratio) except -1


cdef inline uint64_t scramble(uint64_t key) noexcept:
    key = (key + 1) * 0x9E3779B97F4A7C15ULL
    return (key ^ (key >> 29)) * 0x9E3779B97F4A7C15ULL


cdef inline uint64_t fingerprint(RowOrColumn* vector) noexcept:
    """A hash that depends neither on the entries' order nor on a common factor."""
    cdef uint64_t pattern = 0, key
    cdef double total = 0
    cdef Entry* lead = vector.entries
    cdef Entry* entry
    cdef uint32_t bits
    for entry in vector.entries[:vector.length]:
        key = scramble(entry.index)
        pattern += key
        total += entry.value * <double><int64_t>(key >> 32)
        if entry.index < lead.index:
            lead = entry
    cdef float rounded = <float>(total / lead.value)  # single precision hides the rounding
    memcpy(&bits, &rounded, sizeof(bits))
    return scramble(pattern + bits)


cdef double ratio_of(RowOrColumn* vector, RowOrColumn* first, double* scattered) noexcept:
    """The factor that turns `first` into `vector`, or zero. `scattered` is zero before and after."""
    cdef Entry* entry
    if vector.length != first.length:
        return 0
    for entry in vector.entries[:vector.length]:
        scattered[entry.index] = entry.value
    cdef double ratio = scattered[first.entries.index] / first.entries.value
    for entry in first.entries[:first.length]:
        if add(scattered[entry.index], -ratio * entry.value, CANCELLATION) != 0:
            ratio = 0
            break
    for entry in vector.entries[:vector.length]:
        scattered[entry.index] = 0
    return ratio


cdef int merge_duplicates(Problem p, RowOrColumn* vectors, int count, Merge merge) except -1:
    cdef size_t size = 2, at
    cdef int k, kept
    cdef uint64_t key
    cdef double ratio
    while size < 2 * <size_t>count:
        size *= 2
    cdef Arena arena = Arena()
    cdef Slot* table = <Slot*>arena.zeros(size * sizeof(Slot))
    cdef double* scattered = <double*>arena.zeros(max(p.m, p.n) * sizeof(double))
    for k in range(count):
        if vectors[k].removed or not vectors[k].length or p.proved:
            continue
        key = fingerprint(&vectors[k])
        at = (key >> 32) & (size - 1)
        while table[at].vector and table[at].tag != <uint32_t>key:
            at = (at + 1) & (size - 1)
        ratio = ratio_of(&vectors[k], &vectors[table[at].vector - 1], scattered) if table[at].vector else 0
        kept = merge(p, table[at].vector - 1, k, ratio) if ratio else k
        table[at] = Slot(<uint32_t>key, kept + 1)
    return 0


cdef int merge_duplicate_rows(Problem p) except -1:
    return merge_duplicates(p, p.rows, p.m, merge_rows)


cdef int merge_duplicate_columns(Problem p) except -1:
    return merge_duplicates(p, p.columns, p.n, merge_columns)


cdef int merge_rows(Problem p, int i, int k, double ratio) except -1:
    """Row i takes the tighter of the two rows' bounds."""
    if fabs(ratio) > 1:  # the larger row stays, so that its residual bounds the other's
        i, k, ratio = k, i, 1 / ratio
    cdef RowOrColumn* row = &p.rows[i]
    cdef Interval old = row.bounds, other = over(p.rows[k].bounds, ratio)
    cdef Interval new = Interval(clip(other.lower, old), clip(other.upper, old))
    cdef double scale = max(row.scale, p.rows[k].scale / fabs(ratio))
    cdef double overlap = min(old.upper, other.upper) - max(old.lower, other.lower)
    cdef double size = scale + fabs(new.lower), side = 1 if old.lower > other.upper else -1
    cdef double[::1] y
    if overlap < -DATA_ERROR * size:
        y = p.start_farkas()
        y[i], y[k] = side, -side / ratio
        return i
    if not representable(new):
        return i
    cdef Step* step = p.stack.record(undo_merge_rows, i, -1, row, -1)
    step.other, step.coefficient, step.bounds, step.other_bounds = k, ratio, new, old
    if overlap < ROUNDING * size:
        new.upper = new.lower
    row.scale = scale
    p.merges.extend((p.n + i, p.n + k, ratio))
    p.remove_row(k)
    p.set_row_bounds(i, new)
    return i


cdef void undo_merge_rows(Step* step, Point* point) noexcept:
    """The dual goes to the row whose bound it leans on."""
    cdef double y = point.y[step.row]
    if point.basic_rows != NULL and not point.basic_rows[step.row]:
        if rests_on_new(-residual(0, step, point.x, 0), y, step.bounds, step.other_bounds):
            point.basic_rows[step.row], point.basic_rows[step.other] = True, False
    if end(step.bounds, -y) != end(step.other_bounds, -y):
        point.y[step.row], point.y[step.other] = 0, y / step.coefficient


cdef int merge_columns(Problem p, int j, int k, double ratio) except -1:
    """With costs in the same ratio, column j stands for x_j + ratio · x_k."""
    cdef double size = fabs(p.cost[k]) + p.columns[k].scale + fabs(ratio) * p.columns[j].scale
    cdef double slope = denoised(p.cost[k] - ratio * p.cost[j], ROUNDING * size)
    if slope != 0:
        return fix_dominated_duplicate(p, j, k, ratio, -1 if slope > 0 else 1, fabs(slope) > DATA_ERROR * size)
    if fabs(ratio) > 1:  # the larger column stays, so that its dual residual bounds the other's
        j, k, ratio = k, j, 1 / ratio
    cdef Interval merged = plus(p.columns[j].bounds, times(p.columns[k].bounds, ratio))
    if p.keep_optima or not representable(merged):
        return j
    cdef Step* step = p.stack.record(undo_merge_columns, -1, j, NULL, -1)
    step.other, step.coefficient = k, ratio
    step.bounds, step.other_bounds = p.columns[j].bounds, p.columns[k].bounds
    p.merges.extend((j, k, ratio))
    p.remove_column(k)
    p.set_column_bounds(j, merged)
    return j


cdef void undo_merge_columns(Step* step, Point* point) noexcept:
    """Split the sum, with the removed column as near zero as the bounds allow."""
    cdef double total = point.x[step.column], ratio = step.coefficient
    cdef Interval bounds = weighted(step.bounds, point)
    cdef Interval other_bounds = weighted(step.other_bounds, point)
    cdef double other = resting(0, other_bounds, point), wanted = total - ratio * other
    point.x[step.column] = clip(wanted, bounds)
    if point.x[step.column] != wanted:
        other = clip((total - point.x[step.column]) / ratio, other_bounds)
        if point.basic_rows != NULL and point.basic_columns[step.column]:
            point.basic_columns[step.column], point.basic_columns[step.other] = False, True
    point.x[step.other], point.z[step.other] = other, ratio * point.z[step.column]


cdef int fix_dominated_duplicate(
    Problem p, int j, int k, double ratio, double direction, bint provable
) except -1:
    """One parallel column dominates the other: it pays to move x_k in `direction` and make up for
    it with x_j, until one meets a bound."""
    cdef double k_bound = end(p.columns[k].bounds, direction)
    cdef double j_bound = end(p.columns[j].bounds, -direction * ratio)
    cdef double[::1] ray
    if bounded(j_bound) and bounded(k_bound):
        return k
    if bounded(j_bound):
        fix_column(p, j, j_bound)
        return k
    if bounded(k_bound):
        fix_column(p, k, k_bound)
    elif provable:
        ray = p.start_ray()
        ray[k], ray[j] = direction, -direction * ratio
    return j
