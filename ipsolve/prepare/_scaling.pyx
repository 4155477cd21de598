"""The sweeps of scaling."""

import numpy as np

from libc.math cimport INFINITY, fabs, sqrt


def balance(const int[::1] start, const int[::1] rows, const double[::1] values, int m, int passes):
    """Row and column factors: `passes` of geometric means, then each column's largest entry is 1."""
    cdef int n = start.shape[0] - 1, i, j, p, sweep
    cdef double[::1] row = np.ones(m), column = np.ones(n)
    cdef double[:, ::1] extremes = np.empty((m, 2))
    cdef double low, high, size
    for sweep in range(passes + 1):
        extremes[:, 0], extremes[:, 1] = INFINITY, 0
        for j in range(n):
            if start[j + 1] - start[j] > 1:  # a singleton can follow its row at no cost
                for p in range(start[j], start[j + 1]):
                    i, size = rows[p], fabs(values[p]) * column[j]
                    if size:
                        extremes[i, 0] = min(extremes[i, 0], size)
                        extremes[i, 1] = max(extremes[i, 1], size)
        for i in range(m):
            if extremes[i, 1]:
                row[i] = 1 / (middle(extremes[i, 0], extremes[i, 1]) if sweep < passes else extremes[i, 1])
        for j in range(n):
            low, high = INFINITY, 0
            for p in range(start[j], start[j + 1]):
                size = fabs(values[p]) * row[rows[p]]
                if size:
                    low, high = min(low, size), max(high, size)
            if high:
                column[j] = 1 / (middle(low, high) if sweep < passes else high)
    return np.asarray(row), np.asarray(column)


cdef inline double middle(double low, double high) noexcept:
    """The geometric mean, but an entry that is mere noise may not pull it down without limit."""
    return high * sqrt(max(low / high, 1e-12))


def scaled(const int[::1] start, const int[::1] rows, const double[::1] values,
           const double[::1] row, const double[::1] column):
    cdef double[::1] out = np.empty(values.shape[0])
    cdef int j, p
    for j in range(column.shape[0]):
        for p in range(start[j], start[j + 1]):
            out[p] = values[p] * row[rows[p]] * column[j]
    return np.asarray(out)
