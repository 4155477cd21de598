"""Solves with a basis, and Forrest and Tomlin's update when one of its columns is replaced.

    R L⁻¹ B = U        R is a product of row etas, one for each update

Everything is indexed by *slot*, in which order L and U are triangular. An update empties one slot
and opens a new last one. A hypersparse solve marks its nonzeros in a bit set and visits only those:
since the slots are in order already, it needs no search of a graph.
"""

cimport cython
from libc.math cimport fabs
from libc.string cimport memcpy, memset

from ipsolve.linalg.lu._storage cimport (
    Span, append, close_vector, open_vector, release, remove, reserve, transpose, widen
)

cdef extern from *:
    """
    #ifdef _MSC_VER
    #include <intrin.h>
    static int lowest_bit(unsigned __int64 w) { unsigned long k; _BitScanForward64(&k, w); return k; }
    static int highest_bit(unsigned __int64 w) { unsigned long k; _BitScanReverse64(&k, w); return k; }
    #else
    #define lowest_bit(w) __builtin_ctzll(w)
    #define highest_bit(w) (63 - __builtin_clzll(w))
    #endif
    """
    int lowest_bit(uint64_t word) noexcept nogil
    int highest_bit(uint64_t word) noexcept nogil

cdef double ZERO_IN_SOLUTION = 1e-14  # absolute: a smaller entry of a solution is dropped
cdef double HYPERSPARSE = 0.25  # the density below which the bit set pays
cdef double FEW_ETAS = 0.02  # the density below which R is applied by columns
cdef int LONG_ETAS = 2000  # entries of R, from which it is worth holding both ways


@cython.final
cdef class Factor:
    def __cinit__(self, const int[::1] start, const int[::1] rows, const double[::1] values, int m):
        """For bases from a matrix held by columns, whose last m columns are the identity."""
        cdef Arena arena = Arena()
        self.m, self.n, self.arena, self.matrix = m, start.shape[0] - 1, arena, (start, rows, values)
        self.most_updates = min(100 + m // 4, 4000 + m // 16)
        cdef size_t slots = m + self.most_updates + 1, words = slots // 64 + 1
        self.elimination = Elimination(m, self.n)
        self.elimination.attach(&start[0], &rows[0], &values[0])
        cdef Span* spans = <Span*>arena.take(5 * slots * sizeof(Span))
        self.lower_rows.span, self.upper.span = spans, spans + slots
        self.upper_rows.span, self.etas.span = spans + 2 * slots, spans + 3 * slots
        self.eta_columns.span = spans + 4 * slots
        cdef int* indices = <int*>arena.take(6 * slots * sizeof(int))
        self.slot_of, self.position_of = indices, indices + slots
        self.retired, self.eliminating = indices + 2 * slots, indices + 3 * slots
        cdef double* numbers = <double*>arena.zeros(4 * slots * sizeof(double))
        self.inverse_diagonal, self.x = numbers, numbers + slots
        self.spike = Packed(0, indices + 4 * slots, numbers + 2 * slots)
        self.row = Packed(0, indices + 5 * slots, numbers + 3 * slots)
        self.has_column = <uint64_t*>arena.zeros(words * sizeof(uint64_t))
        self.nonzero = Marks(<uint64_t*>arena.zeros((words + 64) * sizeof(uint64_t)),
                             <char*>arena.zeros(words // 64 + 1))

    def __dealloc__(self):
        release(&self.lower_rows)
        release(&self.upper)
        release(&self.upper_rows)
        release(&self.etas)
        release(&self.eta_columns)

    cdef int factorize(self, int* basis, int count) except -1 nogil:
        """Turn any `count` columns into a basis, in a new order: dependent ones go, and unit
        columns fill the gaps. Returns the rank of the given ones."""
        cdef int m = self.m, k, rank = self.elimination.run(basis, count)
        cdef File* lower = &self.elimination.lower
        cdef File* upper = &self.elimination.upper
        self.upper.used = self.etas.used = 0
        reserve(&self.upper, upper.used + 1)
        if upper.used:
            memcpy(self.upper.index, upper.index, upper.used * sizeof(int))
            memcpy(self.upper.value, upper.value, upper.used * sizeof(double))
        memcpy(self.upper.span, upper.span, m * sizeof(Span))
        self.upper.used = upper.used
        transpose(lower, &self.lower_rows, m, 0)
        transpose(upper, &self.upper_rows, m, 3)
        memset(self.has_column, 0, (m // 64 + 1) * sizeof(uint64_t))
        self.eliminating_count = 0
        for k in range(m):
            basis[k] = self.elimination.column_at[k]
            if k >= rank:
                basis[k] = self.n - m + self.elimination.row_at[k]
            self.slot_of[k] = self.position_of[k] = k
            self.inverse_diagonal[k] = 1 / self.elimination.diagonal[k]
            if lower.span[k].count:
                self.has_column[k >> 6] |= <uint64_t>1 << (k & 63)
                self.eliminating[self.eliminating_count] = k
                self.eliminating_count += 1
        self.elimination.work = self.elimination.work + 6.0 * (lower.used + upper.used)
        self.work += self.elimination.work
        self.updates = self.added = self.etas_by_columns = 0
        self.update_work, self.row_position = 0, -1
        self.factorizations += 1
        return rank

    cdef int replace_ill_conditioned(self, int* basis, double least) noexcept nogil:
        """A basis can be all but singular with no small pivot. So weigh each pivot against its row of
        L⁻¹ and its column of U⁻¹ (Bollhöfer, 2001), whose sizes a probe tells. One that falls below
        `least` gives way to its row's unit column. Returns their number; then factorise again."""
        cdef double* by_row = self.row.value
        cdef double* by_column = self.spike.value
        cdef Span span
        cdef int k, p, count = 0
        for k in range(self.m):
            by_row[k] = by_column[k] = 2 * (0.618034 * k * k % 1) - 1
        for k in range(self.m):
            span = self.upper.span[k]
            for p in range(span.start, span.start + span.count):
                by_column[k] -= self.upper.value[p] * by_column[self.upper.index[p]]
            by_column[k] *= self.inverse_diagonal[k]
            if least * fabs(by_column[k]) * max(fabs(by_row[k]), 1.0) > 1:
                basis[k], by_column[k] = self.n - self.m + self.elimination.row_at[k], 0
                count += 1
            else:
                subtract(&self.elimination.lower, k, by_row[k], by_row, self.nonzero, False)
        self.work += 10.0 * self.m + self.upper.used + self.elimination.lower.used
        return count

    cdef void solve(self, Sparse* vector, bint entering) noexcept nogil:
        """FTRAN: B⁻¹v. For the column that is `entering`, it keeps the spike for the update."""
        cdef bint sparse = max(vector.density * self.m, vector.count) < HYPERSPARSE * self.m
        load(self, vector, self.elimination.place_of_row, sparse)
        apply_lower(self, sparse)
        if sparse and vector.density < FEW_ETAS:
            apply_few_etas(self)
        else:
            apply_etas(self, sparse)
        if entering:
            pack(self, &self.spike, sparse)
        back_substitute(self, vector, &self.upper, True, sparse)

    cdef double pivot_of(self, Sparse* column) noexcept nogil:
        """The entry of B⁻¹a at the position of the last `inverse_row`, and what the update needs.
        It spares the solve with U, which is most of the work on a tall model."""
        cdef double pivot = 0
        cdef int p
        load(self, column, self.elimination.place_of_row, True)
        apply_lower(self, True)
        apply_few_etas(self)
        pack(self, &self.spike, True)
        for p in range(self.row.count):
            pivot += self.row.value[p] * self.x[self.row.index[p]]
        wipe(self)
        column.count = 0
        self.work += 60 + 2 * self.row.count + 10 * self.spike.count
        return pivot

    cdef void solve_transposed(self, Sparse* vector) noexcept nogil:
        """BTRAN: B⁻ᵀv."""
        cdef bint sparse = max(vector.density * self.m, vector.count) < HYPERSPARSE * self.m
        cdef int first = load(self, vector, self.slot_of, sparse)
        apply_upper_transposed(self, first, sparse)
        apply_etas_transposed(self, sparse)
        back_substitute(self, vector, &self.lower_rows, False, sparse)
        self.row_position = -1

    cdef void inverse_row(self, int position, Sparse* vector) noexcept nogil:
        """A row of B⁻¹, into an empty vector. An update at that position reuses its first stage."""
        vector.count, vector.index[0], vector.value[position] = 1, position, 1
        self.solve_transposed(vector)
        self.row_position = position

    cdef int update(self, int position, double pivot) except -1 nogil:
        """Put the entering column at `position`, where its solution had the entry `pivot`."""
        cdef int old = self.slot_of[position], new = self.m + self.updates, p, k
        cdef double diagonal = 1 / self.inverse_diagonal[old]
        if self.row_position != position:
            self.x[old] = 1
            mark(self.nonzero, old)
            apply_upper_transposed(self, old, True)
            wipe(self)

        cdef Span span = self.upper.span[old]
        for p in range(span.start, span.start + span.count):
            remove(&self.upper_rows, self.upper.index[p], old)
        self.added -= span.count
        span = self.upper_rows.span[old]
        for p in range(span.start, span.start + span.count):
            remove(&self.upper, self.upper_rows.index[p], old)
        self.upper.span[old].count = self.upper_rows.span[old].count = 0
        self.upper_rows.span[new] = Span(span.start, 0, span.room)

        open_vector(&self.upper, new, self.spike.count)
        for p in range(self.spike.count):
            k = self.spike.index[p]
            if k != old:
                append(&self.upper, new, k, self.spike.value[p])
                widen(&self.upper_rows, k, 1)
                append(&self.upper_rows, k, new, self.spike.value[p])
        # The old row of U is a combination of the later ones, which the row of U⁻¹ gives.
        open_vector(&self.etas, self.updates, self.row.count)
        for p in range(self.row.count):
            if self.row.index[p] != old:
                append(&self.etas, self.updates, self.row.index[p], diagonal * self.row.value[p])
        close_vector(&self.etas, self.updates)

        self.inverse_diagonal[new] = 1 / (diagonal * pivot)
        self.slot_of[position], self.position_of[new] = new, position
        self.retired[self.updates], self.row_position = old, -1
        self.updates += 1
        self.added += self.spike.count - span.count
        self.work += 100 + 10 * (self.spike.count + span.count) + 2 * self.row.count
        return transpose_etas(self) if self.wants_columns else 0

    cdef bint needs_refactorization(self, double other_work) noexcept nogil:
        """Whether the updates have cost as much as a new factorisation would, with the
        `other_work` that goes with it. That rule makes the average cost of a pivot least."""
        return (self.updates >= self.most_updates
                or self.update_work > self.elimination.work + other_work)


cdef inline void mark(Marks marks, int k) noexcept nogil:
    marks.words[k >> 6] |= <uint64_t>1 << (k & 63)
    marks.pages[k >> 12] = True


cdef inline int next_word(Marks marks, int word, int slots) noexcept nogil:
    """The first word from this one on that has a mark, or −1."""
    while 64 * word < slots:
        if marks.words[word]:
            return word
        word = word + 1 if marks.pages[word >> 6] else (word | 63) + 1
    return -1


cdef void wipe(Factor f) noexcept nogil:
    cdef Marks marks = f.nonzero
    cdef int slots = f.m + f.updates, word = next_word(marks, 0, slots)
    while word >= 0:
        while marks.words[word]:
            f.x[64 * word + lowest_bit(marks.words[word])] = 0
            marks.words[word] &= marks.words[word] - 1
        word = next_word(marks, word + 1, slots)
    memset(marks.pages, 0, (slots >> 12) + 1)


cdef inline int load(Factor f, Sparse* vector, const int* slots, bint sparse) noexcept nogil:
    """Move the vector into x, and return its first slot."""
    cdef int k, i, first = f.m + f.updates
    for k in range(vector.count):
        i = vector.index[k]
        f.x[slots[i]], vector.value[i] = vector.value[i], 0
        first = min(first, slots[i])
        if sparse:
            mark(f.nonzero, slots[i])
    return first


cdef inline int subtract(File* file, int k, double factor, double* x, Marks marks,
                         bint sparse) noexcept nogil:
    """x −= factor · vector k of the file. Returns that vector's length."""
    cdef Span span = file.span[k]
    cdef const int* index = file.index + span.start
    cdef const double* value = file.value + span.start
    cdef int p
    for p in range(span.count):
        x[index[p]] -= factor * value[p]
        if sparse:
            mark(marks, index[p])
    return span.count


cdef inline void apply_lower(Factor f, bint sparse) noexcept nogil:
    cdef File lower = f.elimination.lower
    cdef double* x = f.x
    cdef Marks marks = f.nonzero
    cdef uint64_t pending
    cdef int word, k, t, entries = 0
    if not f.eliminating_count:
        return
    if sparse:
        word = next_word(marks, f.eliminating[0] >> 6, f.m)
        while word >= 0:
            pending = marks.words[word] & f.has_column[word]
            while pending:
                t = lowest_bit(pending)
                k = 64 * word + t
                if fabs(x[k]) > ZERO_IN_SOLUTION:
                    entries += 8 + subtract(&lower, k, x[k], x, marks, True)
                pending = marks.words[word] & f.has_column[word] & (~<uint64_t>1 << t)
            word = next_word(marks, word + 1, f.m)
    else:
        for t in range(f.eliminating_count):
            k = f.eliminating[t]
            if fabs(x[k]) > ZERO_IN_SOLUTION:
                entries += 8 + subtract(&lower, k, x[k], x, marks, False)
    f.work += entries


cdef inline void apply_etas(Factor f, bint sparse) noexcept nogil:
    cdef const int* index = f.etas.index
    cdef const double* value = f.etas.value
    cdef double* x = f.x
    cdef double total
    cdef int t, p
    for t in range(f.updates):
        total = x[f.retired[t]]
        for p in range(f.etas.span[t].start, f.etas.span[t].start + f.etas.span[t].count):
            total += value[p] * x[index[p]]
        x[f.retired[t]], x[f.m + t] = 0, total
        if sparse and total:
            mark(f.nonzero, f.m + t)
    f.work += 0.6 * f.etas.used + 3 * f.updates
    f.update_work += 0.6 * f.etas.used + 3 * f.updates


cdef void apply_few_etas(Factor f) noexcept nogil:
    """By columns, R is one more lower triangle. A slot that has been emptied passes its value on."""
    cdef Marks marks = f.nonzero
    cdef uint64_t pending
    cdef double* x = f.x
    cdef int slots = f.m + f.updates, word, k, t, entries = 0
    f.wants_columns = f.etas.used + 4 * f.updates > LONG_ETAS
    if not f.etas_by_columns or f.etas_by_columns < f.updates:
        apply_etas(f, True)
        return
    word = next_word(marks, 0, slots)
    while word >= 0:
        pending = marks.words[word]
        while pending:
            t = lowest_bit(pending)
            k = 64 * word + t
            if x[k] and f.eta_columns.span[k].count:
                entries += 8 + subtract(&f.eta_columns, k, -x[k], x, marks, True)
                if f.slot_of[f.position_of[k]] != k:
                    x[k] = 0
            pending = marks.words[word] & (~<uint64_t>1 << t)
        word = next_word(marks, word + 1, slots)
    f.work += entries
    f.update_work += entries


cdef int transpose_etas(Factor f) except -1 nogil:
    """Add the row etas of the latest updates to the copy of R by columns."""
    cdef File* columns = &f.eta_columns
    cdef Span span
    cdef int t, p, k
    if not f.etas_by_columns:
        columns.used = 0
        memset(columns.span, 0, (f.m + f.most_updates + 1) * sizeof(Span))
    for t in range(f.etas_by_columns, f.updates):
        span = f.etas.span[t]
        for p in range(span.start - 1, span.start + span.count):
            k = f.etas.index[p] if p >= span.start else f.retired[t]
            widen(columns, k, 1)
            append(columns, k, f.m + t, f.etas.value[p] if p >= span.start else 1)
        f.work += 10 * (span.count + 1)
    f.etas_by_columns, f.wants_columns = f.updates, False
    return 0


cdef inline void pack(Factor f, Packed* packed, bint sparse) noexcept nogil:
    cdef int slots = f.m + f.updates, count = 0, word, k
    cdef uint64_t pending
    if sparse:
        word = next_word(f.nonzero, 0, slots)
        while word >= 0:
            pending = f.nonzero.words[word]
            while pending:
                k = 64 * word + lowest_bit(pending)
                pending &= pending - 1
                packed.index[count], packed.value[count] = k, f.x[k]
                count += fabs(f.x[k]) > ZERO_IN_SOLUTION
            word = next_word(f.nonzero, word + 1, slots)
    else:
        for k in range(slots):
            packed.index[count], packed.value[count] = k, f.x[k]
            count += fabs(f.x[k]) > ZERO_IN_SOLUTION
    packed.count = count


cdef inline void back_substitute(Factor f, Sparse* out, File* given, bint upper,
                                 bint sparse) noexcept nogil:
    """The last stage of either solve: with U's columns, or with L's rows. It empties x."""
    cdef File file = given[0]
    cdef const int* target = f.position_of if upper else f.elimination.row_at
    cdef const double* inverse = f.inverse_diagonal
    cdef double* x = f.x
    cdef Marks marks = f.nonzero
    cdef int* index = out.index
    cdef double* result = out.value
    cdef int slots = f.m + f.updates, count = 0, entries = 0, word, k
    cdef double value
    if sparse:
        word = slots >> 6
        while word >= 0:
            while marks.words[word]:
                k = highest_bit(marks.words[word])
                marks.words[word] ^= <uint64_t>1 << k
                k += 64 * word
                value, x[k] = x[k], 0
                if fabs(value) > ZERO_IN_SOLUTION:
                    value = value * inverse[k] if upper else value
                    index[count], result[target[k]] = target[k], value
                    count += 1
                    entries += subtract(&file, k, value, x, marks, True)
            word = word - 1 if marks.pages[word >> 6] else (word & ~63) - 1
        memset(marks.pages, 0, (slots >> 12) + 1)
    else:
        for k in range(slots - 1 if upper else f.m - 1, -1, -1):
            value, x[k] = x[k], 0
            if fabs(value) > ZERO_IN_SOLUTION:
                value = value * inverse[k] if upper else value
                index[count], result[target[k]] = target[k], value
                count += 1
                entries += subtract(&file, k, value, x, marks, False)
    out.count = count
    out.density += 0.1 * (count / (f.m + 1.0) - out.density)
    f.work += 30 + entries + 10 * count + (0.03 * min(slots, 2000 * count) if sparse else 1.5 * slots)
    if upper:
        f.update_work += max(f.added, 0) * min(3 * out.density, 1.0)


cdef inline void apply_upper_transposed(Factor f, int first, bint sparse) noexcept nogil:
    """Solve with Uᵀ in x, and list the result in `row`."""
    cdef File file = f.upper_rows
    cdef Packed row = f.row
    cdef double* x = f.x
    cdef Marks marks = f.nonzero
    cdef uint64_t pending
    cdef int slots = f.m + f.updates, count = 0, entries = 0, word, k, t
    cdef double value
    if sparse:
        word = next_word(marks, first >> 6, slots)
        while word >= 0:
            pending = marks.words[word]
            while pending:
                t = lowest_bit(pending)
                k = 64 * word + t
                value, x[k] = x[k], 0
                if fabs(value) > ZERO_IN_SOLUTION:
                    value *= f.inverse_diagonal[k]
                    x[k] = row.value[count] = value
                    row.index[count] = k
                    count += 1
                    entries += subtract(&file, k, value, x, marks, True)
                pending = marks.words[word] & (~<uint64_t>1 << t)
            word = next_word(marks, word + 1, slots)
    else:
        for k in range(first, slots):
            value, x[k] = x[k], 0
            if fabs(value) > ZERO_IN_SOLUTION:
                value *= f.inverse_diagonal[k]
                x[k] = row.value[count] = value
                row.index[count] = k
                count += 1
                entries += subtract(&file, k, value, x, marks, False)
    f.row.count = count
    f.work += entries + 10 * count


cdef inline void apply_etas_transposed(Factor f, bint sparse) noexcept nogil:
    cdef double* x = f.x
    cdef double value
    cdef int t = f.updates, entries = 0
    while t > 0:
        t -= 1
        value = x[f.m + t]
        if value:
            x[f.m + t], x[f.retired[t]] = 0, value
            if sparse:
                mark(f.nonzero, f.retired[t])
            entries += subtract(&f.etas, t, -value, x, f.nonzero, sparse)
        elif sparse and not f.nonzero.words[(f.m + t) >> 6]:
            t -= (f.m + t) & 63
        entries += 1
    f.work += entries
    f.update_work += entries
