"""The triangular solves, with the elimination tree cut into a few parts and a top.

Each part works on a vector of its own, so none waits for another, and what they add to the top is
summed in a fixed order. The parts do not depend on the number of threads, and nor does the result.
"""

import numpy as np

cimport cython
from scipy.linalg.cython_blas cimport dgemv, dtrsv

from ipsolve.linalg.ldl._factor cimport NARROW, Factor, Panel

cdef double ONE = 1, MINUS_ONE = -1, ZERO = 0
cdef int UNIT = 1
cdef int SMALL = 1500  # entries of a panel, below which plain loops beat a BLAS call


@cython.final
cdef class Solver:
    cdef Factor factor
    cdef const int[:, ::1] runs  # of consecutive panels, part by part, with the top last
    cdef const int[::1] kept, part_start, top_nodes
    cdef double[:, ::1] x, gathered
    cdef const double* of_rows
    cdef const double* of_columns
    cdef double* unknowns
    cdef int parts, rows

    def __init__(self, Factor factor, const int[::1] kept, const int[:, ::1] runs,
                 const int[::1] part_start, const int[::1] top_nodes):
        self.kept, self.rows = kept, factor.order.shape[0] - kept.shape[0]
        self.factor, self.runs, self.part_start = factor, runs, part_start
        self.top_nodes, self.parts = top_nodes, part_start.shape[0] - 2
        self.x, self.gathered = np.empty((2, self.parts + 1, factor.order.shape[0] + 1))

    def solve(self, const double[::1] of_rows, const double[::1] of_columns):
        """The answer at the rows and at the kept columns, for this right side."""
        answer = np.empty(self.factor.order.shape[0])
        cdef double[::1] unknowns = answer
        cdef double* x = &self.x[self.parts, 0]
        cdef int part, k
        self.of_rows, self.of_columns, self.unknowns = &of_rows[0], &of_columns[0], &unknowns[0]
        with nogil:
            self.load(self.parts)
            self.factor.team.run(forward_task, <void*>self, self.parts)
            for part in range(self.parts):
                for k in range(self.top_nodes.shape[0]):
                    x[self.top_nodes[k]] += self.x[part, self.top_nodes[k]]
            self.forward(self.parts)
            self.backward(self.parts)
            self.factor.team.run(backward_task, <void*>self, self.parts)
        return answer[: self.rows], answer[self.rows :]

    cdef void load(self, int part) noexcept nogil:
        cdef double* x = &self.x[part, 0]
        cdef const int* order = &self.factor.order[0]
        cdef int run, k, node
        for k in range(self.top_nodes.shape[0]):
            x[self.top_nodes[k]] = 0
        for run in range(self.part_start[part], self.part_start[part + 1]):
            for k in range(self.first_node(self.runs[run, 0]), self.first_node(self.runs[run, 1])):
                node = order[k]
                x[k] = (self.of_rows[node] if node < self.rows
                        else self.of_columns[self.kept[node - self.rows]])

    cdef inline int first_node(self, int panel) noexcept nogil:
        return self.factor.panels[panel].first

    cdef void forward(self, int part) noexcept nogil:
        cdef int run
        for run in range(self.part_start[part], self.part_start[part + 1]):
            self.forward_run(part, self.runs[run, 0], self.runs[run, 1])

    cdef void backward(self, int part) noexcept nogil:
        cdef int run
        for run in range(self.part_start[part + 1] - 1, self.part_start[part] - 1, -1):
            self.backward_run(part, self.runs[run, 0], self.runs[run, 1])

    cdef void forward_run(self, int part, int begin, int end) noexcept nogil:
        cdef double* x = &self.x[part, 0]
        cdef double* gathered = &self.gathered[part, 0]
        cdef Panel* panels = self.factor.panels
        cdef Panel panel
        cdef double* L
        cdef double a, b
        cdef int p, c, r, below
        for p in range(begin, end):
            panel = panels[p]
            L = panel.numbers
            if panel.width >= NARROW and panel.width * panel.height >= SMALL:
                below = panel.height - panel.width
                dtrsv("L", "N", "U", &panel.width, L, &panel.height, x + panel.first, &UNIT)
                dgemv("N", &below, &panel.width, &ONE, L + panel.width, &panel.height,
                      x + panel.first, &UNIT, &ZERO, gathered, &UNIT)
                for r in range(below):
                    x[panel.rows[panel.width + r]] -= gathered[r]
                continue
            for c in range(0, panel.width - 1, 2):  # two columns share the scattered stores
                a = x[panel.first + c]
                b = x[panel.first + c + 1] - a * L[c + 1]
                x[panel.first + c + 1] = b
                for r in range(c + 2, panel.height):
                    x[panel.rows[r]] -= a * L[r] + b * L[panel.height + r]
                L += 2 * panel.height
            if panel.width & 1:
                a = x[panel.first + panel.width - 1]
                for r in range(panel.width, panel.height):
                    x[panel.rows[r]] -= a * L[r]

    cdef void backward_run(self, int part, int begin, int end) noexcept nogil:
        """Also divides by D, and stores the answer."""
        cdef double* x = &self.x[part, 0]
        cdef double* gathered = &self.gathered[part, 0]
        cdef const double* D = &self.factor.D[0]
        cdef const int* order = &self.factor.order[0]
        cdef double* out = self.unknowns
        cdef Panel* panels = self.factor.panels
        cdef Panel panel
        cdef double* L
        cdef double a, b
        cdef int p, c, r, k, below
        for p in range(end - 1, begin - 1, -1):
            panel = panels[p]
            if panel.width >= NARROW and panel.width * panel.height >= SMALL:
                below, L = panel.height - panel.width, panel.numbers
                for r in range(below):
                    gathered[r] = x[panel.rows[panel.width + r]]
                for k in range(panel.first, panel.first + panel.width):
                    x[k] /= D[k]
                dgemv("T", &below, &panel.width, &MINUS_ONE, L + panel.width, &panel.height,
                      gathered, &UNIT, &ONE, x + panel.first, &UNIT)
                dtrsv("L", "T", "U", &panel.width, L, &panel.height, x + panel.first, &UNIT)
                for k in range(panel.first, panel.first + panel.width):
                    out[order[k]] = x[k]
                continue
            c = panel.width
            if c & 1:
                c -= 1
                k, L, a = panel.first + c, panel.numbers + c * panel.height, 0
                for r in range(panel.height - 1, c, -1):
                    a += L[r] * x[panel.rows[r]]
                a = x[k] / D[k] - a
                x[k] = out[order[k]] = a
            while c:
                c -= 2
                k, L, a, b = panel.first + c, panel.numbers + c * panel.height, 0, 0
                for r in range(panel.height - 1, c + 1, -1):
                    a += L[r] * x[panel.rows[r]]
                    b += L[panel.height + r] * x[panel.rows[r]]
                b = x[k + 1] / D[k + 1] - b
                a = x[k] / D[k] - a - L[c + 1] * b
                x[k + 1] = out[order[k + 1]] = b
                x[k] = out[order[k]] = a

    cdef void take_top(self, int part) noexcept nogil:
        cdef int k
        for k in range(self.top_nodes.shape[0]):
            self.x[part, self.top_nodes[k]] = self.x[self.parts, self.top_nodes[k]]


cdef void forward_task(void* solver, int part, int thread) noexcept nogil:
    (<Solver>solver).load(part)
    (<Solver>solver).forward(part)


cdef void backward_task(void* solver, int part, int thread) noexcept nogil:
    (<Solver>solver).take_top(part)
    (<Solver>solver).backward(part)
