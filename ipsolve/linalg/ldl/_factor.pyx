"""Left-looking supernodal LDLᵀ of  diag(e) + Σ dⱼ aⱼaⱼᵀ + links,  with pivot repair.

A panel is a dense block of consecutive columns of L, stored by columns. It is assembled straight
from A, takes its updates in a fixed order, and is then factorised. Threads share out the panels,
so the result does not depend on how many there are.
"""

import numpy as np

from libc.math cimport fabs
from libc.stdint cimport int64_t
from libc.string cimport memset
from scipy.linalg.cython_blas cimport dgemm, dgemv, dtrsv

include "flags.pxi"

cdef double ONE = 1, MINUS_ONE = -1, ZERO = 0
cdef int UNIT = 1
# A diagonal raised by a little more than its rounding errors keeps dependent rows' pivots positive.
cdef double LIFT = 1e-14, NOISE = 1e-15, HUGE = 1e30

cdef enum:
    STRIP = 512  # rows of an update computed at a time, to stay in the cache
    NARROW = 4  # columns below which plain loops beat a BLAS call


cdef struct Scratch:
    int* position  # of each row in the panel being computed
    int* targets
    double* scaled
    double* product
    double* assembled


cdef class Factor:
    cdef const int[::1] order, first, height, rows
    cdef const int64_t[::1] row_start, offset, update_start
    cdef const int[:, ::1] updates, tasks
    cdef int[::1] column_end, entry_row, term_start, term_entry, term_column
    cdef double[::1] entry_value
    cdef const int[::1] link_start, link_row
    cdef const double[::1] link_value, weights, diagonal, floor
    cdef double[::1] L, D, permuted, gathered
    cdef int[::1] done
    cdef int next_task, widest

    def __init__(self, panels, by_rows, const unsigned char[::1] is_kept, links):
        self.order, self.first, self.height = panels.order, panels.first, panels.height
        self.rows, self.row_start, self.offset = panels.rows, panels.row_start, panels.offset
        self.update_start, self.updates = panels.update_start, panels.updates
        self.tasks, self.widest = panels.tasks, np.diff(panels.first).max(initial=1)
        self.link_start, self.link_row, self.link_value = links
        self.L = np.empty(panels.offset[len(panels.height)])
        self.D, self.permuted, self.gathered = np.empty((3, len(panels.order)))
        self.done = np.zeros(len(panels.height), np.int32)
        self.list_terms(by_rows.indptr, by_rows.indices, by_rows.data, is_kept)

    cdef list_terms(self, const int[::1] start, const int[::1] columns, const double[::1] values,
                    const unsigned char[::1] is_kept):
        """Store A's columns in pivot order. Node k's terms are the tails that begin in its row."""
        cdef int n = is_kept.shape[0], nodes = self.order.shape[0], size = 0, k, j, p
        self.column_end = np.zeros(n, np.int32)
        for p in range(columns.shape[0]):
            self.column_end[columns[p]] += not is_kept[columns[p]]
        for j in range(n):
            self.column_end[j], size = size, size + self.column_end[j]
        self.entry_row, self.term_entry, self.term_column = np.empty((3, size), np.int32)
        self.entry_value, self.term_start = np.empty(size), np.zeros(nodes + 1, np.int32)
        size = 0
        for k in range(nodes):
            if self.order[k] < start.shape[0] - 1:
                for p in range(start[self.order[k]], start[self.order[k] + 1]):
                    j = columns[p]
                    if not is_kept[j]:
                        self.entry_row[self.column_end[j]] = k
                        self.entry_value[self.column_end[j]] = values[p]
                        self.term_entry[size], self.term_column[size] = self.column_end[j], j
                        self.column_end[j] += 1
                        size += 1
            self.term_start[k + 1] = size

    def load(self, const double[::1] weights, const double[::1] diagonal, const double[::1] floor):
        """Set the matrix. A node whose `diagonal` is negative must get a negative pivot."""
        self.weights, self.diagonal, self.floor = weights, diagonal, floor
        self.next_task = 0
        self.done[:] = 0

    def work(self):
        """Compute panels until none is left. Any number of threads may call this at once."""
        cdef int[:, ::1] indices = np.empty((2, self.order.shape[0] + 1), np.int32)
        cdef double[::1] numbers = np.empty(self.widest * (1 + self.widest + STRIP))
        cdef Scratch scratch = Scratch(
            position=&indices[0, 0], targets=&indices[1, 0], assembled=&numbers[0],
            scaled=&numbers[self.widest], product=&numbers[self.widest * (1 + self.widest)])
        cdef int task, panel
        with nogil:
            task = take_ticket(&self.next_task)
            while task < self.tasks.shape[0]:
                for panel in range(self.tasks[task, 0], self.tasks[task, 1]):
                    self.compute(panel, &scratch)
                task = take_ticket(&self.next_task)

    cdef void compute(self, int panel, Scratch* scratch) noexcept nogil:
        cdef int64_t u
        self.assemble(panel, scratch)
        for u in range(self.update_start[panel], self.update_start[panel + 1]):
            await_flag(&self.done[self.updates[u, 0]])
            self.update(panel, self.updates[u, 0], self.updates[u, 1], self.updates[u, 2], scratch)
        self.factor_columns(panel, 0, self.first[panel + 1] - self.first[panel], scratch)
        raise_flag(&self.done[panel])

    cdef void assemble(self, int panel, Scratch* scratch) noexcept nogil:
        cdef int first = self.first[panel], height = self.height[panel], k, t, p, j
        cdef const int* rows = &self.rows[self.row_start[panel]]
        cdef int* position = scratch.position
        cdef int* entry_row = &self.entry_row[0]
        cdef double* entry_value = &self.entry_value[0]
        cdef double* column = &self.L[self.offset[panel]]
        cdef double weight, diagonal
        for k in range(height):
            position[rows[k]] = k
        for k in range(first, self.first[panel + 1]):
            memset(column, 0, height * sizeof(double))
            diagonal = self.diagonal[self.order[k]]
            for t in range(self.term_start[k], self.term_start[k + 1]):
                j, p = self.term_column[t], self.term_entry[t]
                weight = self.weights[j] * entry_value[p]
                diagonal += weight * entry_value[p]
                if weight != 0:
                    for p in range(p + 1, self.column_end[j]):
                        column[position[entry_row[p]]] += weight * entry_value[p]
            for p in range(self.link_start[k], self.link_start[k + 1]):
                column[position[self.link_row[p]]] += self.link_value[p]
            column[k - first] = scratch.assembled[k - first] = diagonal * (1 + LIFT)
            column += height

    cdef void update(self, int panel, int source, int top, int bottom, Scratch* scratch) noexcept nogil:
        """Subtract L[top:] D L[top:bottom]ᵀ of the source from the panel."""
        cdef int stride = self.height[source], width = self.first[source + 1] - self.first[source]
        cdef int tall = stride - top, wide = bottom - top, height = self.height[panel]
        cdef const int* rows = &self.rows[self.row_start[source] + top]
        cdef double* block = &self.L[self.offset[source] + top]
        cdef double* pivots = &self.D[self.first[source]]
        cdef double* target = &self.L[self.offset[panel]]
        cdef double* column
        cdef double* product
        cdef int* targets = scratch.targets
        cdef int r, c, k, strip, begin = 0
        cdef double a, b
        for r in range(tall):
            targets[r] = scratch.position[rows[r]]
        if width < NARROW or width * wide * <int64_t> tall < 400:
            for c in range(wide):
                column = target + <int64_t> targets[c] * height
                for k in range(0, width - 1, 2):
                    product = block + <int64_t> k * stride
                    a, b = product[c] * pivots[k], product[stride + c] * pivots[k + 1]
                    for r in range(c, tall):
                        column[targets[r]] -= a * product[r] + b * product[stride + r]
                if width % 2:
                    product = block + <int64_t> (width - 1) * stride
                    a = product[c] * pivots[width - 1]
                    for r in range(c, tall):
                        column[targets[r]] -= a * product[r]
            return
        scale_columns(block, stride, wide, width, pivots, scratch.scaled)
        if targets[tall - 1] - targets[0] == tall - 1:
            dgemm("N", "T", &tall, &wide, &width, &MINUS_ONE, block, &stride, scratch.scaled, &wide,
                  &ONE, target + targets[0] * (<int64_t> height + 1), &height)
            return
        while begin < tall:
            strip = min(<int> STRIP, tall - begin)
            dgemm("N", "T", &strip, &wide, &width, &ONE, block + begin, &stride, scratch.scaled,
                  &wide, &ZERO, scratch.product, &strip)
            for c in range(wide):
                column, product = target + <int64_t> targets[c] * height, scratch.product + c * strip
                for r in range(max(c - begin, 0), strip):
                    column[targets[begin + r]] -= product[r]
            begin += strip

    cdef void factor_columns(self, int panel, int begin, int end, Scratch* scratch) noexcept nogil:
        """Halve the columns until they are few, so that most of the work is matrix products."""
        cdef int height = self.height[panel], first = self.first[panel], c, k, r
        cdef int width = (end - begin) // 2, middle = begin + width
        cdef int tall = height - middle, wide = end - middle
        cdef double* L = &self.L[self.offset[panel]]
        cdef double* D = &self.D[first]
        cdef double* column
        cdef double* earlier = L + <int64_t> begin * height + middle
        cdef double factor
        if width >= NARROW and tall > 16:
            self.factor_columns(panel, begin, middle, scratch)
            scale_columns(earlier, height, wide, width, D + begin, scratch.scaled)
            dgemm("N", "T", &tall, &wide, &width, &MINUS_ONE, earlier, &height, scratch.scaled,
                  &wide, &ONE, L + middle * (<int64_t> height + 1), &height)
            self.factor_columns(panel, middle, end, scratch)
            return
        for c in range(begin, end):
            column = L + <int64_t> c * height
            for k in range(begin, c):
                earlier = L + <int64_t> k * height
                factor = earlier[c] * D[k]
                for r in range(c, height):
                    column[r] -= factor * earlier[r]
            D[c] = repaired(column[c], scratch.assembled[c], self.floor[self.order[first + c]])
            factor = 1 / D[c]
            for r in range(c + 1, height):
                column[r] *= factor

    def solve(self, double[::1] rhs):
        """Overwrite `rhs` with the solution."""
        cdef int n = self.order.shape[0], k
        with nogil:
            for k in range(n):
                self.permuted[k] = rhs[self.order[k]]
            for k in range(self.height.shape[0]):
                self.forward(k)
            for k in range(n):
                self.permuted[k] /= self.D[k]
            for k in range(self.height.shape[0] - 1, -1, -1):
                self.backward(k)
            for k in range(n):
                rhs[self.order[k]] = self.permuted[k]

    cdef inline void forward(self, int panel) noexcept nogil:
        cdef int first = self.first[panel], width = self.first[panel + 1] - first, c, r
        cdef int height = self.height[panel], below = height - width
        cdef const int* rows = &self.rows[self.row_start[panel]]
        cdef double* L = &self.L[self.offset[panel]]
        cdef double* x = &self.permuted[0]
        cdef double* gathered = &self.gathered[0]
        cdef double value
        if width < NARROW or width * height < 300:
            for c in range(width):
                value = x[first + c]
                for r in range(c + 1, height):
                    x[rows[r]] -= value * L[r]
                L += height
            return
        dtrsv("L", "N", "U", &width, L, &height, x + first, &UNIT)
        dgemv("N", &below, &width, &ONE, L + width, &height, x + first, &UNIT, &ZERO, gathered, &UNIT)
        for r in range(below):
            x[rows[width + r]] -= gathered[r]

    cdef inline void backward(self, int panel) noexcept nogil:
        cdef int first = self.first[panel], width = self.first[panel + 1] - first, c, r
        cdef int height = self.height[panel], below = height - width
        cdef const int* rows = &self.rows[self.row_start[panel]]
        cdef double* L = &self.L[self.offset[panel]]
        cdef double* x = &self.permuted[0]
        cdef double* gathered = &self.gathered[0]
        cdef double value
        if width < NARROW or width * height < 300:
            for c in range(width - 1, -1, -1):
                value = 0
                for r in range(height - 1, c, -1):
                    value += L[c * height + r] * x[rows[r]]
                x[first + c] -= value
            return
        for r in range(below):
            gathered[r] = x[rows[width + r]]
        dgemv("T", &below, &width, &MINUS_ONE, L + width, &height, gathered, &UNIT, &ONE, x + first, &UNIT)
        dtrsv("L", "T", "U", &width, L, &height, x + first, &UNIT)


cdef inline double repaired(double pivot, double assembled, double floor) noexcept nogil:
    """A pivot lost in rounding becomes huge, which leaves its row out of this factorisation."""
    if assembled < 0:
        return min(-fabs(pivot), assembled)
    pivot = max(pivot, floor)
    return pivot if pivot > NOISE * assembled else HUGE * max(assembled, 1.0)


cdef inline void scale_columns(double* block, int stride, int rows, int columns, double* scales,
                               double* out) noexcept nogil:
    cdef int r, c
    for c in range(columns):
        for r in range(rows):
            out[c * rows + r] = block[<int64_t> c * stride + r] * scales[c]
