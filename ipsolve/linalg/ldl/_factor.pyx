"""Left-looking supernodal LDLᵀ of  diag(e) + Σ dⱼ aⱼaⱼᵀ + an off-diagonal block,  with static and
dynamic regularisation.

`layout.py` draws the storage. A tile is assembled straight from A, takes its updates in a fixed
order, each as soon as its source is done, and is then factorised. Threads take the tiles in turn,
with no barrier, and the result does not depend on how many there are.
"""

import numpy as np

cimport cython
from libc.float cimport DBL_EPSILON, FLT_EPSILON
from libc.math cimport fabs
from libc.string cimport memset

from ipsolve.runtime._pool cimport await_value, shared_add, shared_raise
from ipsolve.linalg.ldl._real cimport FLUSH_TO_ZERO, float_mode, real, set_float_mode
from ipsolve.linalg.ldl._symbolic cimport past

# Static regularisation, relative to the diagonal. A little more than its rounding errors keeps
# dependent rows' pivots positive.
cdef double STATIC = 1e-14, SINGLE_STATIC = 1e-6
cdef double HUGE = 1e30
cdef double INTERRUPT_WORK = 2e9  # multiplications by one thread: about a tenth of a second

cdef enum:
    FEW_PRODUCTS = 100  # below which plain loops beat the kernel
    AHEAD = 4  # updates, by which their sources are fetched from memory

cdef struct Source:  # of an update
    int panel, top

cdef extern from "update.h" nogil:
    ctypedef struct Update:
        void* C
        void* A
        void* B
        int64_t C_stride, stride
        int tall, wide, depth
        const double* d
        const int* rows
        const int* columns
        int lead
        double* terms
        void* room

    void update_floats(Update*)
    void update_doubles(Update*)
    size_t room_for(int widest)
    void prefetch(const void*)


cdef void* take(list memory, size_t size) except NULL:
    cdef double[::1] block = np.empty(size // 8 + 1)
    memory.append(block)
    return &block[0]


@cython.final
cdef class Pattern:
    """All but the numbers of a factor. Several factors of one matrix share it."""

    def __init__(self, layout, schedule, by_rows, const unsigned char[::1] is_kept, off_diagonal):
        cdef const int[::1] first = layout.first, height = layout.height, rows = layout.rows
        cdef const int64_t[::1] row_start = layout.row_start, offset = layout.offset
        cdef int count = height.shape[0], k
        self.count, self.order, self.memory = count, layout.order, [layout.rows]
        self.tiles, self.update_start, self.updates = layout.tiles, layout.update_start, layout.updates
        self.runs, self.tasks, self.work_before = schedule
        self.off_start, self.off_row, self.off_value = off_diagonal
        self.widest, self.tallest = np.diff(layout.first).max(initial=1), layout.height.max(initial=1)
        self.panels = <Panel*>take(self.memory, (count + 1) * sizeof(Panel))
        self.panels[count] = Panel(offset[count], NULL, first[count], 0, 0)
        for k in range(count):
            self.panels[k] = Panel(offset[k], &rows[row_start[k]], first[k], first[k + 1] - first[k],
                                   height[k])
        self.counting = np.arange(self.tallest, dtype=np.int32)
        self.list_terms(by_rows.indptr, by_rows.indices, by_rows.data, is_kept)

    cdef list_terms(self, const int[::1] start, const int[::1] columns, const double[::1] values,
                    const unsigned char[::1] is_kept):
        cdef int n = is_kept.shape[0], nodes = self.order.shape[0], size = 0, used = 0, k, j, p
        cdef int[::1] left = np.zeros(n, np.int32), place = np.full(n, -1, np.int32)
        for p in range(columns.shape[0]):
            left[columns[p]] += 1
            size += not is_kept[columns[p]]
        cdef int* places = <int*>take(self.memory, (3 * <size_t>size + nodes + 1) * sizeof(int))
        cdef Terms terms = Terms(
            entry=places, column=places + size, row=places + 2 * <size_t>size,
            start=places + 3 * <size_t>size, value=<double*>take(self.memory, size * sizeof(double)))
        size = terms.start[0] = 0
        for k in range(nodes):
            if self.order[k] < start.shape[0] - 1:
                for p in range(start[self.order[k]], start[self.order[k] + 1]):
                    j = columns[p]
                    if is_kept[j]:
                        continue
                    if place[j] < 0:
                        place[j], used = used, used + left[j]
                    left[j] -= 1
                    terms.row[place[j]], terms.value[place[j]] = k if left[j] else ~k, values[p]
                    terms.entry[size], terms.column[size] = place[j], j
                    place[j] += 1
                    size += 1
            terms.start[k + 1] = size
        self.terms = terms


@cython.final
cdef class Factor:
    def __init__(self, Pattern pattern, ThreadPool pool):
        cdef size_t nodes = pattern.order.shape[0], widest = pattern.widest
        cdef int k
        self.pattern, self.pool, self.is_definite = pattern, pool, not pattern.off_row.shape[0]
        self.memory = memory = []
        self.D = np.empty(nodes)
        self.numbers = take(memory, pattern.panels[pattern.count].offset * sizeof(double))
        self.scratch = <Scratch*>take(memory, pool.size * sizeof(Scratch))
        for k in range(pool.size):
            self.scratch[k] = Scratch(
                position=<int*>take(memory, nodes * sizeof(int)),
                targets=<int*>take(memory, pattern.tallest * sizeof(int)),
                columns=<int*>take(memory, widest * sizeof(int)),
                gains=<double*>take(memory, widest * sizeof(double)),
                assembled=<double*>take(memory, widest * sizeof(double)),
                terms=<double*>take(memory, widest * sizeof(double)),
                room=take(memory, room_for(widest)))

    def factor(self, const double[::1] weights, const double[::1] diagonal, const double[::1] floor,
               bint single, check_interrupt):
        """A node whose `diagonal` is negative must get a negative pivot."""
        self.weights, self.diagonal, self.floor, self.is_single = weights, diagonal, floor, single
        cdef int tile
        self.tiles_left, self.has_pivots = np.zeros((2, self.pattern.count), np.int32)
        for tile in range(self.pattern.tiles.shape[0]):
            self.tiles_left[self.pattern.tiles[tile, 0]] += 1
        self.next_task, self.last_task = 0, self.pattern.tasks.shape[0] - 1
        self.check_interrupt = check_interrupt
        with nogil:
            self.pool.run(take_tasks, <void*>self, self.pool.size)
        self.diagonal = self.floor = None
        failure, self.failure, self.check_interrupt = self.failure, None, None
        if failure is not None:
            raise failure

    @property
    def pivots(self):
        """The pivots of the last factorisation, in pivot order."""
        return self.D.base

    cdef void report(self, int task) noexcept:
        cdef double done = self.pattern.work_before[task] / self.pattern.work_before[self.last_task]
        try:
            self.check_interrupt(f"factorising, {done:.0%}")
        except BaseException as failure:
            self.failure = failure
            shared_add(&self.next_task, self.last_task)  # those that are taken need no later one


cdef void take_tasks(void* given, int _, int thread) noexcept nogil:
    cdef unsigned mode = float_mode()
    cdef const int* tasks = &(<Factor>given).pattern.tasks[0]
    cdef const double* work_before = &(<Factor>given).pattern.work_before[0]
    cdef double worked = 0
    cdef int task, run
    while True:
        task = shared_add(&(<Factor>given).next_task, 1)
        if task >= (<Factor>given).last_task:
            return
        for run in range(tasks[task], tasks[task + 1]):
            if (<Factor>given).is_single:
                set_float_mode(mode | FLUSH_TO_ZERO)
                compute(<Factor>given, <float*>(<Factor>given).numbers, run, thread)
                set_float_mode(mode)
            else:
                compute(<Factor>given, <double*>(<Factor>given).numbers, run, thread)
        worked += work_before[task + 1] - work_before[task]
        if not thread and worked > INTERRUPT_WORK:
            worked = 0
            (<Factor>given).pool.wake()  # a helper may have got its core back
            with gil:
                (<Factor>given).report(task)


cdef void compute(Factor f, real* numbers, int run, int thread) noexcept nogil:
    cdef Scratch* scratch = &f.scratch[thread]
    cdef const Source* updates = <const Source*>&f.pattern.updates[0, 0]
    cdef Panel* panels = f.pattern.panels
    cdef Panel* panel
    cdef real* L
    cdef int64_t u, last_update = f.pattern.updates.shape[0] - 1
    cdef int tile, p, begin, end, own = f.pattern.tiles[f.pattern.runs[run, 0], 0]
    for tile in range(f.pattern.runs[run, 0], f.pattern.runs[run, 1]):
        p, begin, end = f.pattern.tiles[tile, 0], f.pattern.tiles[tile, 1], f.pattern.tiles[tile, 2]
        panel = &panels[p]
        L = numbers + panel.offset
        assemble(f, L, panel, begin, end, scratch)
        for u in range(f.pattern.update_start[tile], f.pattern.update_start[tile + 1]):
            if u + 2 * AHEAD <= last_update:
                prefetch(&panels[updates[u + 2 * AHEAD].panel])
                fetch_source(f, numbers, &panels[updates[u + AHEAD].panel], updates[u + AHEAD].top)
            if updates[u].panel < own:
                await_value(&f.tiles_left[updates[u].panel], 0)
            subtract(f, numbers, panel, begin, end, &panels[updates[u].panel], updates[u].top, scratch)
        if not begin:
            factor_columns(f, L, panel, 0, panel.width, end, scratch)
            shared_raise(&f.has_pivots[p])
        else:
            await_value(&f.has_pivots[p], True)
            divide(f, L, panel, begin, end, scratch)
        shared_add(&f.tiles_left[p], -1)


cdef inline void fetch_source(Factor f, real* numbers, Panel* source, int top) noexcept nogil:
    cdef int k
    prefetch(source.rows + top)
    prefetch(&f.D[source.first])
    for k in range(min(source.width, 8)):
        prefetch(numbers + source.offset + k * <int64_t>source.height + top)


cdef inline void assemble(Factor f, real* column, Panel* panel, int begin, int end,
                          Scratch* scratch) noexcept nogil:
    """Form the matrix's entries in the panel's rows from place `begin` to `end`."""
    cdef int first = panel.first, low = panel.rows[begin], high = panel.rows[end - 1], k, t, p, row
    cdef int* position = scratch.position
    cdef Terms terms = f.pattern.terms
    cdef int last_term = terms.start[f.pattern.order.shape[0]] - 1
    cdef double weight, diagonal, raised = 1 + (SINGLE_STATIC if real is float else STATIC)
    cdef bint is_whole = end - begin == panel.height
    for k in range(begin, end):
        position[panel.rows[k]], column[k] = k, 0
    for k in range(first, first + panel.width):
        if k > first:
            memset(column + begin, 0, (end - begin) * sizeof(real))
        diagonal = f.diagonal[f.pattern.order[k]]
        for t in range(terms.start[k], terms.start[k + 1]):
            prefetch(&f.weights[terms.column[min(t + 4 * AHEAD, last_term)]])
            p = terms.entry[t]
            weight = f.weights[terms.column[t]] * terms.value[p]
            diagonal += weight * terms.value[p]
            while terms.row[p] >= 0 and weight != 0:
                p += 1
                row = max(terms.row[p], ~terms.row[p])
                if is_whole or low <= row <= high:
                    column[position[row]] += <real>(weight * terms.value[p])
        for p in range(f.pattern.off_start[k], f.pattern.off_start[k + 1]):
            if low <= f.pattern.off_row[p] <= high:
                column[position[f.pattern.off_row[p]]] += <real>f.pattern.off_value[p]
        if not begin:
            scratch.assembled[k - first], scratch.terms[k - first] = diagonal * raised, 0
            column[k - first] = <real>scratch.assembled[k - first]
        column += panel.height


cdef inline void subtract(Factor f, real* numbers, Panel* panel, int low, int high, Panel* source,
                          int top, Scratch* scratch) noexcept nogil:
    """Subtract L[begin:end] D L[top:bottom]ᵀ of the source from the panel's rows from place `low`
    to `high`, below its diagonal."""
    cdef int stride = source.height, width = source.width, height = panel.height
    cdef int bottom = top + 1, begin = top, end = stride
    while bottom < stride and source.rows[bottom] < panel.first + panel.width:
        bottom += 1
    if high - low < height:
        begin = past(source.rows, top, stride, panel.rows[low] - 1)
        end = past(source.rows, begin, stride, panel.rows[high - 1])
    cdef int wide = bottom - top, tall = end - begin, lead = top - begin
    cdef real* target = numbers + panel.offset
    cdef real* L = numbers + source.offset
    cdef const int* rows = source.rows + begin
    cdef const int* columns = source.rows + top
    cdef const int* position = scratch.position
    cdef const double* pivots = &f.D[source.first]
    cdef double* terms = NULL if f.is_definite or lead else scratch.terms
    cdef real* column
    cdef double* gains = scratch.gains if terms else terms
    cdef real a
    cdef int r, c, k
    if width * wide * <int64_t>(stride - top) < FEW_PRODUCTS or width * wide < 3:  # alike in all tiles
        for k in range(width):
            for c in range(wide):
                column = target + <int64_t>(columns[c] - panel.first) * height
                a = <real>(L[top + c] * pivots[k])
                if terms:
                    terms[columns[c] - panel.first] += fabs(<double>a * L[top + c])
                for r in range(max(lead + c, 0), tall):
                    column[position[rows[r]]] -= a * L[begin + r]
            L += stride
        return
    for r in range(tall):
        scratch.targets[r] = position[rows[r]]
    for c in range(wide):
        scratch.columns[c], scratch.gains[c] = columns[c] - panel.first, 0
    apply(L, Update(target, L + begin, L + top, height, stride, tall, wide, width, pivots,
                    scratch.targets, scratch.columns, lead, gains, scratch.room))
    for c in range(wide if terms else 0):
        terms[scratch.columns[c]] += scratch.gains[c]


cdef inline void apply(real* _, Update update) noexcept nogil:
    if real is float:
        update_floats(&update)
    else:
        update_doubles(&update)


cdef void factor_columns(Factor f, real* L, Panel* panel, int begin, int end, int rows,
                         Scratch* scratch) noexcept nogil:
    """Halve the columns until they are few, so that most of the work is matrix products."""
    cdef int height = panel.height, first = panel.first, c, k, r
    cdef int width = (end - begin) // 2, middle = begin + width
    cdef int tall = rows - middle, wide = end - middle
    cdef double* D = &f.D[first]
    cdef const int* counting = &f.pattern.counting[0]
    cdef real* column
    cdef real* earlier = L + <int64_t> begin * height + middle
    cdef real factor
    if width >= 2 and tall * <int64_t>width * wide >= FEW_PRODUCTS:
        factor_columns(f, L, panel, begin, middle, rows, scratch)
        apply(L, Update(L + middle * (<int64_t> height + 1), earlier, earlier, height, height, tall,
                        wide, width, D + begin, counting, counting, 0, NULL, scratch.room))
        factor_columns(f, L, panel, middle, end, rows, scratch)
        return
    for c in range(begin, end):
        column = L + <int64_t> c * height
        for k in range(begin, c):
            earlier = L + <int64_t> k * height
            factor = <real>(earlier[c] * D[k])
            for r in range(c, rows):
                column[r] -= factor * earlier[r]
        D[c] = regularised(column[c], scratch.assembled[c], scratch.terms[c],
                           f.floor[f.pattern.order[first + c]], FLT_EPSILON if real is float else DBL_EPSILON)
        factor = <real>(1 / D[c])
        if not f.is_definite:
            for r in range(c + 1, panel.width):
                scratch.terms[r] += fabs(factor) * column[r] * column[r]
        for r in range(c + 1, rows):
            column[r] *= factor


cdef inline void divide(Factor f, real* L, Panel* panel, int begin, int end,
                        Scratch* scratch) noexcept nogil:
    """Divide the rows from `begin` to `end` by the factor of the panel's diagonal block."""
    cdef int r, c
    cdef real factor
    substitute(L + begin, end - begin, L, panel.width, panel.height, &f.pattern.counting[0], scratch.room)
    for c in range(panel.width):
        factor = <real>(1 / f.D[panel.first + c])
        for r in range(begin, end):
            L[r] *= factor
        L += panel.height


cdef void substitute(real* B, int rows, real* L, int width, int64_t stride, const int* counting,
                     void* room) noexcept nogil:
    """B ← B L⁻ᵀ, by halves."""
    cdef int half = (width + 4) // 8 * 4, r, c, k
    if width > 4:
        substitute(B, rows, L, half, stride, counting, room)
        apply(L, Update(B + half * stride, B, L + half, stride, stride, rows, width - half, half,
                        NULL, counting, counting, -width, NULL, room))
        substitute(B + half * stride, rows, L + half * (stride + 1), width - half, stride, counting, room)
        return
    for c in range(width):
        for k in range(c):
            for r in range(rows):
                B[c * stride + r] -= L[k * stride + c] * B[k * stride + r]


cdef inline double regularised(double pivot, double assembled, double terms, double floor,
                               double epsilon) noexcept nogil:
    """Dynamic regularisation. A pivot lost in rounding becomes huge, which leaves its row out of
    this factorisation.

    With kept columns, a pivot comes from `terms` far above its diagonal, and carries their rounding.
    Were it smaller than that, or cut to the floor for its wrong sign, the errors would feed on it.
    """
    if assembled < 0:
        return min(-fabs(pivot), assembled, -epsilon * terms)
    if floor:
        pivot = max(fabs(pivot), floor, epsilon * terms)
    return pivot if pivot > 4.5 * epsilon * assembled else HUGE * max(assembled, 1.0)
