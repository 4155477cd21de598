"""Left-looking supernodal LDLᵀ of  diag(e) + Σ dⱼ aⱼaⱼᵀ + links,  with pivot repair.

A panel is a dense block of consecutive columns of L, stored by columns. It is assembled straight
from A, takes its updates in a fixed order, and is then factorised. Threads share out the panels,
so the result does not depend on how many there are.
"""

import numpy as np

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport fabs
from libc.string cimport memset
from scipy.linalg.cython_blas cimport dgemm

from ipsolve.linalg._team cimport await_value, shared_raise

cdef double ONE = 1, MINUS_ONE = -1, ZERO = 0
# A diagonal raised by a little more than its rounding errors keeps dependent rows' pivots positive.
cdef double LIFT = 1e-14, NOISE = 1e-15, HUGE = 1e30

cdef enum:
    STRIP = 512  # rows of an update computed at a time, to stay in the cache
    FEW_PRODUCTS = 800  # below which plain loops beat a BLAS call


@cython.final
cdef class Factor:
    def __init__(self, layout, by_rows, const unsigned char[::1] is_kept, links, Team team):
        cdef const int[::1] first = layout.first, height = layout.height, rows = layout.rows
        cdef const int64_t[::1] row_start = layout.row_start, offset = layout.offset
        cdef int count = height.shape[0], nodes = layout.order.shape[0], widest = 1, k
        self.team, self.order, self.memory = team, layout.order, [layout.rows]
        self.update_start, self.updates = layout.update_start, layout.updates
        self.runs, self.tasks, self.subtrees = layout.runs, layout.tasks, layout.subtrees
        self.link_start, self.link_row, self.link_value = links
        self.is_definite = not self.link_row.shape[0]
        self.D, self.done = np.empty(nodes), np.zeros(count, np.int32)
        cdef double* numbers = <double*>self.take(offset[count] * sizeof(double))
        self.panels = <Panel*>self.take((count + 1) * sizeof(Panel))
        self.panels[count].first = nodes
        for k in range(count):
            self.panels[k] = Panel(numbers + offset[k], &rows[row_start[k]], first[k],
                                   first[k + 1] - first[k], height[k])
            widest = max(widest, self.panels[k].width)
        self.scratch = <Scratch*>self.take(team.size * sizeof(Scratch))
        for k in range(team.size):
            numbers = <double*>self.take(widest * (2 + widest + STRIP) * sizeof(double))
            self.scratch[k] = Scratch(
                position=<int*>self.take(nodes * sizeof(int)),
                targets=<int*>self.take(nodes * sizeof(int)),
                assembled=numbers, terms=numbers + widest, scaled=numbers + 2 * widest,
                product=numbers + widest * (2 + widest))
        self.list_terms(by_rows.indptr, by_rows.indices, by_rows.data, is_kept)

    cdef void* take(self, size_t size) except NULL:
        cdef double[::1] block = np.empty(size // 8 + 1)
        self.memory.append(block)
        return &block[0]

    cdef list_terms(self, const int[::1] start, const int[::1] columns, const double[::1] values,
                    const unsigned char[::1] is_kept):
        cdef int n = is_kept.shape[0], nodes = self.order.shape[0], size = 0, k, j, p
        cdef int* end = <int*>memset(self.take(n * sizeof(int)), 0, n * sizeof(int))
        for p in range(columns.shape[0]):
            end[columns[p]] += not is_kept[columns[p]]
        for j in range(n):
            end[j], size = size, size + end[j]
        cdef int* places = <int*>self.take((3 * <size_t>size + nodes + 1) * sizeof(int))
        cdef Terms terms = Terms(
            entry=places, column=places + size, row=places + 2 * <size_t>size, column_end=end,
            start=places + 3 * <size_t>size, value=<double*>self.take(size * sizeof(double)))
        size = terms.start[0] = 0
        for k in range(nodes):
            if self.order[k] < start.shape[0] - 1:
                for p in range(start[self.order[k]], start[self.order[k] + 1]):
                    j = columns[p]
                    if not is_kept[j]:
                        terms.row[end[j]], terms.value[end[j]] = k, values[p]
                        terms.entry[size], terms.column[size] = end[j], j
                        end[j] += 1
                        size += 1
            terms.start[k + 1] = size
        self.terms = terms

    def load(self, const double[::1] weights, const double[::1] diagonal, const double[::1] floor):
        """Set the matrix. A node whose `diagonal` is negative must get a negative pivot."""
        self.weights, self.diagonal, self.floor = weights, diagonal, floor
        self.done[:] = 0

    @property
    def pivots(self):
        """Of the last factorisation, in pivot order."""
        return self.D.base

    def work(self, int first, int last):
        """Compute the panels of these tasks. All earlier tasks must be done."""
        cdef int middle = min(max(self.subtrees, first), last)
        with nogil:
            self.first_task = first
            self.team.run(run_task, <void*>self, middle - first)
            self.first_task = middle
            self.team.run_in_order(run_task, <void*>self, last - middle)

    cdef void compute(self, int run, Scratch* scratch) noexcept nogil:
        cdef const int* update
        cdef int64_t u
        cdef int p, own = self.runs[run, 0]
        for p in range(own, self.runs[run, 1]):
            self.assemble(&self.panels[p], scratch)
            for u in range(self.update_start[p], self.update_start[p + 1]):
                update = &self.updates[u, 0]
                if update[0] < own:
                    await_value(&self.done[update[0]], True)
                self.update(&self.panels[p], &self.panels[update[0]], update[1], update[2], scratch)
            self.factor_columns(&self.panels[p], 0, self.panels[p].width, scratch)
        for p in range(own, self.runs[run, 1]):
            shared_raise(&self.done[p])

    cdef void assemble(self, Panel* panel, Scratch* scratch) noexcept nogil:
        cdef int first = panel.first, height = panel.height, k, t, p, j
        cdef int* position = scratch.position
        cdef Terms terms = self.terms
        cdef double* column = panel.numbers
        cdef double weight, diagonal
        for k in range(height):
            position[panel.rows[k]], column[k] = k, 0
        if panel.width > 1:
            memset(column + height, 0, <size_t>(panel.width - 1) * height * sizeof(double))
        for k in range(first, first + panel.width):
            diagonal = self.diagonal[self.order[k]]
            for t in range(terms.start[k], terms.start[k + 1]):
                j, p = terms.column[t], terms.entry[t]
                weight = self.weights[j] * terms.value[p]
                diagonal += weight * terms.value[p]
                if weight != 0:
                    for p in range(p + 1, terms.column_end[j]):
                        column[position[terms.row[p]]] += weight * terms.value[p]
            for p in range(self.link_start[k], self.link_start[k + 1]):
                column[position[self.link_row[p]]] += self.link_value[p]
            column[k - first] = scratch.assembled[k - first] = diagonal * (1 + LIFT)
            scratch.terms[k - first] = 0
            column += height

    cdef void update(self, Panel* panel, Panel* source, int top, int bottom,
                     Scratch* scratch) noexcept nogil:
        """Subtract L[top:] D L[top:bottom]ᵀ of the source from the panel."""
        cdef int stride = source.height, width = source.width, height = panel.height
        cdef int tall = stride - top, wide = bottom - top
        cdef const int* rows = source.rows + top
        cdef const int* position = scratch.position
        cdef double* block = source.numbers + top
        cdef double* pivots = &self.D[source.first]
        cdef double* target = panel.numbers
        cdef double* column
        cdef double* product
        cdef int* targets = scratch.targets
        cdef int r, c, k, strip, begin = 0
        cdef double a, b, e, f
        if not self.is_definite:
            for k in range(width):
                column, a = block + <int64_t> k * stride, fabs(pivots[k])
                for c in range(wide):
                    scratch.terms[rows[c] - panel.first] += a * column[c] * column[c]
        if width == 1:
            for c in range(wide):
                column, a = target + <int64_t>(rows[c] - panel.first) * height, block[c] * pivots[0]
                for r in range(c, tall):
                    column[position[rows[r]]] -= a * block[r]
            return
        for r in range(tall):
            targets[r] = position[rows[r]]
        if width < NARROW or width * wide * <int64_t> tall < FEW_PRODUCTS:
            for c in range(wide):
                column, k = target + <int64_t> targets[c] * height, 0
                while k + 4 <= width:  # the more columns share a scattered store, the better
                    product = block + <int64_t> k * stride
                    a, b = product[c] * pivots[k], product[stride + c] * pivots[k + 1]
                    e = product[2 * stride + c] * pivots[k + 2]
                    f = product[3 * stride + c] * pivots[k + 3]
                    for r in range(c, tall):
                        column[targets[r]] -= (a * product[r] + b * product[stride + r]) + (
                            e * product[2 * stride + r] + f * product[3 * stride + r])
                    k += 4
                product = block + <int64_t> k * stride
                if width & 2:
                    a, b = product[c] * pivots[k], product[stride + c] * pivots[k + 1]
                    for r in range(c, tall):
                        column[targets[r]] -= a * product[r] + b * product[stride + r]
                    product += 2 * stride
                if width & 1:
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

    cdef void factor_columns(self, Panel* panel, int begin, int end, Scratch* scratch) noexcept nogil:
        """Halve the columns until they are few, so that most of the work is matrix products."""
        cdef int height = panel.height, first = panel.first, c, k, r
        cdef int width = (end - begin) // 2, middle = begin + width
        cdef int tall = height - middle, wide = end - middle
        cdef double* L = panel.numbers
        cdef double* D = &self.D[first]
        cdef double* column
        cdef double* earlier = L + <int64_t> begin * height + middle
        cdef double factor
        if width >= NARROW and tall * <int64_t>width * wide >= FEW_PRODUCTS:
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
            D[c] = repaired(column[c], scratch.assembled[c], scratch.terms[c],
                            self.floor[self.order[first + c]])
            factor = 1 / D[c]
            if not self.is_definite:
                for r in range(c + 1, panel.width):
                    scratch.terms[r] += fabs(factor) * column[r] * column[r]
            for r in range(c + 1, height):
                column[r] *= factor


cdef void run_task(void* factor, int task, int thread) noexcept nogil:
    cdef const int* runs = &(<Factor>factor).tasks[(<Factor>factor).first_task + task]
    cdef int run
    for run in range(runs[0], runs[1]):
        (<Factor>factor).compute(run, &(<Factor>factor).scratch[thread])


cdef inline double repaired(double pivot, double assembled, double terms, double floor) noexcept nogil:
    """A pivot lost in rounding becomes huge, which leaves its row out of this factorisation.

    With kept columns, a pivot comes from `terms` far above its diagonal, and carries their rounding.
    Were it smaller than that, or cut to the floor for its wrong sign, the errors would feed on it.
    """
    if assembled < 0:
        return min(-fabs(pivot), assembled, -DBL_EPSILON * terms)
    if floor:
        pivot = max(fabs(pivot), floor, DBL_EPSILON * terms)
    return pivot if pivot > NOISE * assembled else HUGE * max(assembled, 1.0)


cdef inline void scale_columns(double* block, int stride, int rows, int columns, double* scales,
                               double* out) noexcept nogil:
    cdef int r, c
    for c in range(columns):
        for r in range(rows):
            out[c * rows + r] = block[<int64_t> c * stride + r] * scales[c]
