# The postsolve stack: a record of each reduction, which postsolve undoes in reverse order.
#
# Each undo keeps z = c − Aᵀy and the dual objective, whatever the point, so it needs no basis,
# though it can carry one. A Farkas vector is a dual point of the model with no
# costs, and a ray is a primal point of the model whose finite bounds are all zero.
#
# Relies on:
#   numbers.pxi       add, bounded, clip, denoised, end, Interval, ROUNDING
#   matrix.pxi        Entry, RowOrColumn

cdef struct Point:
    double* x
    double* y
    double* z
    double weight  # of costs and bounds: 1 in a solution, 0 in a certificate
    double noise
    # If a basis is wanted: nonzero for what is basic. Rows that were removed start as basic.
    int* basic_columns
    int* basic_rows


cdef struct Step:
    void (*undo)(Step*, Point*) noexcept
    Step* previous
    Entry* entries  # a row or a column as it then was
    int length
    int row, column, other
    double coefficient, value, cost
    Interval bounds, other_bounds


cdef inline double noise_in(bint certificate) noexcept:
    """A certificate is judged entry by entry, so it needs exact zeros where terms cancel."""
    return 2e-10 if certificate else DBL_EPSILON


cdef inline double residual(double start, Step* step, double* vector, double noise) noexcept:
    """start − (the step's row or column)·vector."""
    cdef double size = fabs(start), term
    cdef Entry* entry
    for entry in step.entries[:step.length]:
        term = entry.value * vector[entry.index]
        start -= term
        size += fabs(term)
    return denoised(start, noise * size)


cdef inline Interval weighted(Interval bounds, Point* point) noexcept:
    return Interval(
        bounds.lower * point.weight if bounded(bounds.lower) else bounds.lower,
        bounds.upper * point.weight if bounded(bounds.upper) else bounds.upper,
    )


cdef inline double resting(double value, Interval bounds, Point* point) noexcept:
    """Where a column that is free to choose goes. A basis needs it on a bound, if it has one."""
    value = clip(value, bounds)
    if not point.basic_rows or not (bounded(bounds.lower) or bounded(bounds.upper)):
        return value
    return bounds.lower if value - bounds.lower <= bounds.upper - value else bounds.upper


cdef inline bint rests_on_new(double value, double multiplier, Interval new, Interval old) noexcept:
    """Whether something nonbasic is held by a bound that a reduction gave it."""
    cdef double side = 1 if value - new.lower > new.upper - value else -1
    if new.lower == new.upper:
        side = -multiplier or (1 if new.upper == old.upper else -1)
    return end(new, side) != end(old, side)


cdef inline double rounded_up(double dual) noexcept:
    """Round up the dual of a forcing row, for which any larger one would do as well. Along a chain
    of such rows duals can grow so huge that rounding would flip the reduced costs' signs."""
    return dual * (1 + ROUNDING) if fabs(dual) > 1e8 else dual


cdef inline void raise_dual(Step* step, Point* point, double change) noexcept:
    """Add to the dual of the step's row, whose entries it holds."""
    cdef Entry* entry
    point.y[step.row] = add(point.y[step.row], change, point.noise)
    for entry in step.entries[:step.length]:
        point.z[entry.index] = add(point.z[entry.index], -entry.value * change, point.noise)


cdef int STEP_WORDS = sizeof(Step) // sizeof(uint32_t)
assert STEP_WORDS <= 32, "a mask has one bit for each word of a step"


@cython.final
cdef class PostsolveStack:
    """It grows as a linked list, and is then packed, last step first. A step is much like its
    neighbour, so only a mask of the words that differ is kept, followed by those words."""

    cdef Arena arena
    cdef Step* last
    cdef uint32_t* words
    cdef size_t word_count
    cdef Entry* entries

    def __cinit__(self):
        self.arena = Arena()

    cdef Step* record(
        self, void (*undo)(Step*, Point*) noexcept, int row, int column, RowOrColumn* vector, int skip
    ) except NULL:
        """Push a new step, with a copy of `vector` (if any) less its entry at index `skip`."""
        cdef int length = vector.length if vector else 0
        cdef Step* step = <Step*>self.arena.take(sizeof(Step) + length * sizeof(Entry))
        cdef int k
        memset(step, 0, sizeof(Step))
        step.undo, step.row, step.column = undo, row, column
        step.entries, step.length = <Entry*>(step + 1), 0
        for k in range(length):
            if vector.entries[k].index != skip:
                step.entries[step.length] = vector.entries[k]
                step.length += 1
        step.previous, self.last = self.last, step
        return step

    def pack(self):
        """Call this once, after the last record and before the first postsolve."""
        cdef Arena packed = Arena()
        cdef Step* step = self.last
        cdef size_t entry_count = 0
        while step:
            entry_count, step = entry_count + step.length, step.previous
        self.word_count = self.write_packed(NULL, NULL)
        self.words = <uint32_t*>packed.take(self.word_count * sizeof(uint32_t))
        self.entries = <Entry*>packed.take(entry_count * sizeof(Entry))
        self.write_packed(self.words, self.entries)
        self.arena, self.last = packed, NULL

    cdef size_t write_packed(self, uint32_t* words, Entry* entries) noexcept:
        """Return the number of words. With null pointers, only count them."""
        cdef uint32_t[32] old, new
        cdef uint32_t[33] changes  # the mask, and the words
        cdef Step* step = self.last
        cdef Step unlinked
        cdef size_t total = 0
        cdef int k, count
        memset(old, 0, sizeof(old))
        while step:
            unlinked = step[0]
            unlinked.previous, unlinked.entries = NULL, NULL
            memcpy(new, &unlinked, sizeof(Step))
            changes[0], count = 0, 1
            for k in range(STEP_WORDS):
                if new[k] != old[k]:
                    changes[0] |= <uint32_t>1 << k
                    changes[count] = old[k] = new[k]
                    count += 1
            if words:
                memcpy(words + total, changes, count * sizeof(uint32_t))
                memcpy(entries, step.entries, step.length * sizeof(Entry))
                entries += step.length
            total, step = total + count, step.previous
        return total

    def postsolve(self, double[::1] x, double[::1] y, double[::1] z, bint certificate,
                  int[::1] basic=None):
        """Fill in, in place, vectors that are zero at the removed rows and columns."""
        cdef Point point = Point(&x[0], &y[0], &z[0], 0 if certificate else 1,
                                 noise_in(certificate), NULL, NULL)
        if basic is not None:
            point.basic_columns, point.basic_rows = &basic[0], &basic[0] + x.shape[0]
        cdef uint32_t[32] current
        cdef uint32_t mask
        cdef Entry* entries = self.entries
        cdef Step step
        cdef size_t at = 0
        cdef int k
        memset(current, 0, sizeof(current))
        while at < self.word_count:
            mask, at, k = self.words[at], at + 1, 0
            while mask:
                if mask & 1:
                    current[k], at = self.words[at], at + 1
                mask, k = mask >> 1, k + 1
            memcpy(&step, current, sizeof(Step))
            step.entries, entries = entries, entries + step.length
            step.undo(&step, &point)


def reduced_costs(model, const double[::1] y, bint certificate):
    """The z that postsolve starts from, with zeros where the terms cancel."""
    cdef const int[::1] starts = model.A.indptr, indices = model.A.indices
    cdef const double[::1] values = model.A.data, c = model.c
    cdef double[::1] z = np.empty(c.shape[0])
    cdef double total, size
    cdef Py_ssize_t j, k
    for j in range(c.shape[0]):
        total = 0 if certificate else c[j]
        size = fabs(total)
        for k in range(starts[j], starts[j + 1]):
            total -= values[k] * y[indices[k]]
            size += fabs(values[k] * y[indices[k]])
        z[j] = denoised(total, noise_in(certificate) * size)
    return z.base
