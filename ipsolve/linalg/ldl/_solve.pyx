"""The triangular solves, for up to three right-hand sides in each pass over the factor.

The elimination tree is cut into parts and a top. Each part adds into a copy of the top's unknowns
that is its own, so none waits for another. In the top, threads share the strips of each tall panel.
Parts and strips do not depend on the number of threads, and nor does the result.
"""

import numpy as np

cimport cython
from libc.stdint cimport int64_t
from libc.string cimport memset

from ipsolve.base._arrays cimport entries
from ipsolve.linalg._blas cimport gemv, trsv
from ipsolve.linalg.ldl._factor cimport NARROW, Factor, Panel
from ipsolve.linalg.ldl._real cimport FLUSH_TO_ZERO, float_mode, real, set_float_mode

cdef enum:
    MOST_RHS = 3
    SMALL = 1500  # entries of a panel, below which plain loops beat a BLAS call
    STRIP = 256
    AHEAD = 512  # entries of L, by which the small panels are fetched from memory

cdef extern from "update.h" nogil:
    void prefetch(const void*)

cdef enum Pass:
    FORWARD, BACKWARD, STRIP_FORWARD, STRIP_BACKWARD

# The size of one of these is the number of right-hand sides, which the compiler then knows.
cdef struct One:
    char[1] rhs_count
cdef struct Two:
    char[2] rhs_count
cdef struct Three:
    char[3] rhs_count
ctypedef fused count:
    One
    Two
    Three


@cython.final
cdef class Solver:
    cdef Factor factor
    cdef Panel* panels
    cdef const int* order
    cdef const int[:, ::1] runs  # of consecutive panels, part by part, with the top last
    cdef const int[::1] part_start, top_nodes, private_rows
    cdef double[::1] x  # each unknown's right-hand sides are adjacent. The parts' copies follow
    cdef double[:, ::1] gathered, sums  # for each thread; for each strip
    cdef const double* of_rows[MOST_RHS]
    cdef const double* of_kept[MOST_RHS]
    cdef double* answers[MOST_RHS]
    cdef int parts, rows, nodes, rhs_count, panel
    cdef Pass kind

    def __init__(self, Factor factor, int rows, parts):
        cdef int widest = factor.pattern.widest, tallest = factor.pattern.tallest
        self.runs, self.part_start, self.top_nodes, self.private_rows = parts
        self.factor, self.rows, self.nodes = factor, rows, factor.pattern.order.shape[0]
        self.panels, self.order = factor.pattern.panels, &factor.pattern.order[0]
        self.parts = self.part_start.shape[0] - 2
        self.x = np.empty(MOST_RHS * (self.nodes + self.parts * self.top_nodes.shape[0] + <int64_t>1))
        self.gathered = np.empty((factor.pool.size, MOST_RHS * STRIP))
        self.sums = np.empty((max(tallest // STRIP + 1, factor.pool.size), MOST_RHS * widest + 8))

    def solve(self, list rhs):
        """Each right-hand side is a vector for the kept columns, or None for zeros, and one for the
        rows. Its answer has the unknowns of the rows, and then those of the kept columns."""
        return [answer for k in range(0, len(rhs), MOST_RHS)
                for answer in self.one_pass(rhs[k : k + MOST_RHS])]

    cdef list one_pass(self, list rhs):
        cdef double[::1] answer
        cdef int q
        self.rhs_count = len(rhs)
        answers = [np.empty(self.nodes) for _ in rhs]
        for q, (c, r) in enumerate(rhs):
            answer = answers[q]
            self.of_rows[q], self.answers[q] = entries(r, self.rows), &answer[0]
            self.of_kept[q] = NULL if c is None else entries(c, self.nodes - self.rows)
        with nogil:
            self.in_parallel(FORWARD, self.parts)
            run_task(<void*>self, self.parts, 0)
            self.kind = BACKWARD
            run_task(<void*>self, self.parts, 0)
            self.in_parallel(BACKWARD, self.parts)
        return answers

    cdef void in_parallel(self, Pass kind, int tasks) noexcept nogil:
        self.kind = kind
        self.factor.pool.run(run_task, <void*>self, tasks)


cdef void run_task(void* given, int task, int thread) noexcept nogil:
    cdef unsigned mode = float_mode()
    if (<Solver>given).factor.is_single:
        set_float_mode(mode | FLUSH_TO_ZERO)
        by_count(<Solver>given, <float*>&(<Solver>given).x[0], task, thread)
        set_float_mode(mode)
    else:
        by_count(<Solver>given, &(<Solver>given).x[0], task, thread)


cdef inline void by_count(Solver s, real* x, int task, int thread) noexcept nogil:
    if s.rhs_count == 1:
        by_kind(s, x, <One*>NULL, task, thread)
    elif s.rhs_count == 2:
        by_kind(s, x, <Two*>NULL, task, thread)
    else:
        by_kind(s, x, <Three*>NULL, task, thread)


cdef void by_kind(Solver s, real* x, count* K, int task, int thread) noexcept nogil:
    cdef int run
    if s.kind == FORWARD:
        load(s, x, K, task)
        for run in range(s.part_start[task], s.part_start[task + 1]):
            forward(s, x, K, s.runs[run, 0], s.runs[run, 1], task == s.parts, thread)
    elif s.kind == BACKWARD:
        for run in range(s.part_start[task + 1] - 1, s.part_start[task] - 1, -1):
            backward(s, x, K, s.runs[run, 0], s.runs[run, 1], task == s.parts, thread)
    elif s.kind == STRIP_FORWARD:
        strip_forward(s, x, sizeof(count), &s.panels[s.panel], task, thread)
    else:
        strip_backward(s, x, sizeof(count), &s.panels[s.panel], task, thread,
                       <real*>&s.sums[task, 0])


cdef inline void load(Solver s, real* x, count* _, int part) noexcept nogil:
    cdef const int* order = s.order
    cdef Panel* panels = s.panels
    cdef int64_t K = sizeof(count), top = s.top_nodes.shape[0], run, k, q, node
    cdef real* copy = x + K * s.nodes
    for run in range(s.part_start[part], s.part_start[part + 1]):
        for k in range(panels[s.runs[run, 0]].first, panels[s.runs[run, 1]].first):
            node = order[k]
            for q in range(K):
                if node < s.rows:
                    x[K * k + q] = <real>s.of_rows[q][node]
                else:
                    x[K * k + q] = <real>s.of_kept[q][node - s.rows] if s.of_kept[q] else 0
    if part < s.parts:
        memset(copy + K * top * part, 0, K * top * sizeof(real))
        return
    for run in range(s.parts):
        for k in range(top):
            for q in range(K):
                x[K * s.top_nodes[k] + q] += copy[K * (top * run + k) + q]


cdef inline const int* private_rows(Solver s, Panel* panel) noexcept nogil:
    return &s.private_rows[0] + (panel.rows - s.panels[0].rows)


cdef inline void fetch(real* entries, int count) noexcept nogil:
    cdef int k
    for k in range(0, count, 8):
        prefetch(entries + k)


cdef inline int strips(Panel* panel) noexcept nogil:
    return (panel.height - panel.width + STRIP - 1) // STRIP


cdef inline void forward(Solver s, real* x, count* _, int begin, int end, bint is_top,
                         int thread) noexcept nogil:
    cdef int64_t K = sizeof(count)
    cdef Panel* panel
    cdef const int* rows
    cdef real* L
    cdef real* own
    cdef real[MOST_RHS] a, b
    cdef int p, c, r, q, width, height
    for p in range(begin, end):
        panel = &s.panels[p]
        L, own = <real*>s.factor.numbers + panel.offset, x + K * panel.first
        width, height, rows = panel.width, panel.height, panel.rows if is_top else private_rows(s, panel)
        if width >= NARROW and width * height >= SMALL:
            for q in range(K):
                trsv("N", width, L, height, own + q, K)
            if is_top:
                s.panel = p
                s.in_parallel(STRIP_FORWARD, strips(panel))
            else:
                for r in range(strips(panel)):
                    strip_forward(s, x, K, panel, r, thread)
            continue
        fetch(L + AHEAD, width * height)
        for c in range(0, width - 1, 2):  # two columns share the scattered stores
            for q in range(K):
                a[q] = own[K * c + q]
                b[q] = own[K * (c + 1) + q] - a[q] * L[c + 1]
                own[K * (c + 1) + q] = b[q]
            for r in range(c + 2, height):
                for q in range(K):
                    x[K * rows[r] + q] -= a[q] * L[r] + b[q] * L[height + r]
            L += 2 * height
        if width & 1:
            for q in range(K):
                a[q] = own[K * (width - 1) + q]
            for r in range(width, height):
                for q in range(K):
                    x[K * rows[r] + q] -= a[q] * L[r]


cdef inline void backward(Solver s, real* x, count* _, int begin, int end, bint is_top,
                          int thread) noexcept nogil:
    """The backward substitution, which also divides by D and stores the answer."""
    cdef int64_t K = sizeof(count)
    cdef Panel* panel
    cdef const int* rows
    cdef const double* D
    cdef real* L
    cdef real* own
    cdef real* total
    cdef real[MOST_RHS] a, b
    cdef int p, c, r, q, width, height
    for p in range(end - 1, begin - 1, -1):
        panel = &s.panels[p]
        L, own, rows = <real*>s.factor.numbers + panel.offset, x + K * panel.first, panel.rows
        width, height, D = panel.width, panel.height, &s.factor.D[panel.first]
        if width >= NARROW and width * height >= SMALL:
            for c in range(K * width):
                own[c] = <real>(own[c] / D[c // K])
            if is_top:
                s.panel = p
                s.in_parallel(STRIP_BACKWARD, strips(panel))
            for r in range(strips(panel)):
                total = <real*>&s.sums[r if is_top else thread, 0]
                if not is_top:
                    strip_backward(s, x, K, panel, r, thread, total)
                for c in range(K * width):
                    own[c] -= total[c]
            for q in range(K):
                trsv("T", width, L, height, own + q, K)
        else:
            fetch(L - AHEAD, width * height)
            c = width
            if c & 1:
                c -= 1
                for q in range(K):
                    a[q] = 0
                for r in range(height - 1, c, -1):
                    for q in range(K):
                        a[q] += L[c * height + r] * x[K * rows[r] + q]
                for q in range(K):
                    own[K * c + q] = <real>(own[K * c + q] / D[c]) - a[q]
            while c:
                c -= 2
                for q in range(K):
                    a[q] = b[q] = 0
                for r in range(height - 1, c + 1, -1):
                    for q in range(K):
                        a[q] += L[c * height + r] * x[K * rows[r] + q]
                        b[q] += L[(c + 1) * height + r] * x[K * rows[r] + q]
                for q in range(K):
                    b[q] = <real>(own[K * (c + 1) + q] / D[c + 1]) - b[q]
                    a[q] = <real>(own[K * c + q] / D[c]) - a[q] - L[c * height + c + 1] * b[q]
                    own[K * c + q], own[K * (c + 1) + q] = a[q], b[q]
        for c in range(width):
            for q in range(K):
                s.answers[q][s.order[panel.first + c]] = own[K * c + q]


cdef void strip_forward(Solver s, real* x, int64_t K, Panel* panel, int strip,
                        int thread) noexcept nogil:
    cdef int begin = panel.width + strip * STRIP, size = min(panel.height - begin, <int>STRIP), r, q
    cdef const int* rows = (panel.rows if s.kind == STRIP_FORWARD else private_rows(s, panel)) + begin
    cdef real* L = <real*>s.factor.numbers + panel.offset + begin
    cdef real* product = <real*>&s.gathered[thread, 0]
    for q in range(K):  # the strip stays in the cache, and a product of matrices would copy it
        gemv("N", size, panel.width, L, panel.height, x + K * panel.first + q, K, product + q * STRIP, 1)
    for r in range(size):
        for q in range(K):
            x[K * rows[r] + q] -= product[q * STRIP + r]


cdef void strip_backward(Solver s, real* x, int64_t K, Panel* panel, int strip, int thread,
                         real* total) noexcept nogil:
    cdef int begin = panel.width + strip * STRIP, size = min(panel.height - begin, <int>STRIP), r, q
    cdef real* L = <real*>s.factor.numbers + panel.offset + begin
    cdef real* gathered = <real*>&s.gathered[thread, 0]
    for r in range(size):
        for q in range(K):
            gathered[q * STRIP + r] = x[K * panel.rows[begin + r] + q]
    for q in range(K):
        gemv("T", size, panel.width, L, panel.height, gathered + q * STRIP, 1, total + q, K)
