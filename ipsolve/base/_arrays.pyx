"""What the kernels share: memory, and reductions that would take NumPy several passes."""

cimport cython
from libc.math cimport INFINITY, NAN, fabs, rint
from libc.string cimport memset

import numpy as np

from ipsolve.tolerances import ROUNDING

cdef enum:
    LANES = 4  # separate running extremes, so that none waits for the last


@cython.final
cdef class Arena:
    """Memory that is handed out in pieces and freed as a whole."""

    def __cinit__(self):
        self.blocks = []

    cdef void* take(self, size_t size) except NULL:
        cdef unsigned char[::1] block
        size = (size + 7) // 8 * 8
        if size >= self.room:
            self.room = max(size, <size_t>1 << 16)
            block = np.empty(self.room, np.uint8)
            self.blocks.append(block)
            self.free = <char*>&block[0]
        self.free += size
        self.room -= size
        return self.free - size

    cdef void* zeros(self, size_t size) except NULL:
        return memset(self.take(size), 0, size)


def size_range(const double[::1] values):
    """The least and the largest size of the finite nonzeros; infinity and 0 if there are none."""
    cdef double[LANES] low, high
    cdef Py_ssize_t k, whole = values.shape[0] // LANES * LANES
    cdef int lane
    with nogil:
        for lane in range(LANES):
            low[lane], high[lane] = INFINITY, 0
        for k in range(whole // LANES):
            for lane in range(LANES):
                widen(&low[lane], &high[lane], fabs(values[LANES * k + lane]))
        for k in range(whole, values.shape[0]):
            widen(low, high, fabs(values[k]))
        for lane in range(LANES):
            low[0], high[0] = min(low[0], low[lane]), max(high[0], high[lane])
    return low[0], high[0]


cdef inline void widen(double* low, double* high, double size) noexcept nogil:
    cdef double nonzero = size if size > 0 else INFINITY, finite = size if size < INFINITY else 0
    low[0], high[0] = min(low[0], nonzero), max(high[0], finite)


def largest(const double[:] values):
    """The maximum norm; 0 for an empty vector, and NaN if it holds one."""
    cdef double[LANES] size, total  # a NaN slips through a maximum, but not through a sum
    cdef Py_ssize_t k, whole = values.shape[0] // LANES * LANES
    cdef int lane
    for lane in range(LANES):
        size[lane] = total[lane] = 0
    for k in range(whole // LANES):
        for lane in range(LANES):
            size[lane] = max(size[lane], fabs(values[LANES * k + lane]))
            total[lane] += fabs(values[LANES * k + lane])
    for k in range(whole, values.shape[0]):
        size[0], total[0] = max(size[0], fabs(values[k])), total[0] + fabs(values[k])
    for lane in range(1, LANES):
        size[0], total[0] = max(size[0], size[lane]), total[0] + total[lane]
    return size[0] if total[0] == total[0] else NAN


def tidy(const double[::1] values, double unit):
    """4 for 3.9999999999999996: drop the last bits of a number that is round without them.

    Where the values and their natural `unit` are all tiny, being small does not make one noise.
    """
    cdef double[::1] out = np.empty(values.shape[0])
    cdef double floor = unit, rounding = ROUNDING, rounded
    cdef Py_ssize_t k
    for k in range(values.shape[0]):
        floor = max(floor, fabs(values[k]))
    floor = 0.1 * min(floor, 1.0)
    for k in range(values.shape[0]):
        rounded = rint(values[k] * 1e9) / 1e9
        if not fabs(values[k] - rounded) <= rounding * max(fabs(values[k]), floor):
            rounded = values[k]
        out[k] = rounded + 0.0  # adding zero turns -0 into 0
    return out.base


def is_plain(const double[::1] bounds, double absent, double huge):
    """Whether each bound is either `absent` or smaller in size than `huge`."""
    cdef bint plain = True
    cdef Py_ssize_t k
    for k in range(bounds.shape[0]):
        plain &= (bounds[k] == absent) | (fabs(bounds[k]) < huge)
    return plain


def clipped(const double[::1] values, const double[::1] lower, const double[::1] upper):
    """The values moved within their bounds. NumPy's `clip` takes several times as long."""
    cdef double[::1] out = np.empty(values.shape[0])
    cdef double value
    cdef Py_ssize_t k
    with nogil:
        for k in range(values.shape[0]):
            value = lower[k] if values[k] < lower[k] else values[k]
            out[k] = upper[k] if value > upper[k] else value
    return out.base


def within(double[::1] values, double low, double high):
    """`values`, clipped in place."""
    cdef Py_ssize_t k
    for k in range(values.shape[0]):
        values[k] = low if values[k] < low else high if values[k] > high else values[k]
    return values.base


def plus(const double[::1] a, double factor, const double[::1] b):
    """a + factor·b"""
    cdef double[::1] out = np.empty(a.shape[0])
    cdef Py_ssize_t k
    for k in range(a.shape[0]):
        out[k] = a[k] + factor * b[k]
    return out.base


def least_over_box(const double[::1] c, const double[::1] lower, const double[::1] upper):
    """min cᵀx over the finite active bounds, and the largest |c| whose active bound is infinite."""
    cdef double total = 0, infeasibility = 0, bound
    cdef Py_ssize_t k
    for k in range(c.shape[0]):
        bound = lower[k] if c[k] > 0 else upper[k]
        if fabs(bound) < INFINITY:
            total += c[k] * bound
        else:
            infeasibility = max(infeasibility, fabs(c[k]))
    return total, infeasibility
