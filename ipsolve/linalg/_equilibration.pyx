"""Equilibration: scaling a sparse matrix held by columns."""

import numpy as np

from libc.math cimport INFINITY, fabs, frexp, ldexp, log2, rint, sqrt

from ipsolve import tolerances

cdef double DROP_TOLERANCE = tolerances.DROP_TOLERANCE  # of the largest: a smaller value sets no scale
cdef double UNSETTLED = 2  # a row's move that calls for a further pass: wild units take many
cdef int MOST_SCALING_PASSES = 30  # whether or not the rows have settled


cdef struct Sizes:
    double total, count, largest


def balance(const int[::1] start, const int[::1] rows, const double[::1] values, int m, int passes):
    """Row and column factors, which are powers of two. In each of the `passes` the entries' mean
    size becomes 1, and then each column's largest. A geometric mean would follow the tiny entries,
    such as the powers in a polynomial fit, and spread the large ones apart."""
    cdef int n = start.shape[0] - 1, i, j, p, sweep
    cdef double[::1] row = np.ones(m), column = np.ones(n)
    cdef double[:, ::1] sums = np.empty((m, 3))
    cdef Sizes* of_rows = <Sizes*>&sums[0, 0]
    cdef Sizes sizes
    cdef double before, moved = 0
    for sweep in range(MOST_SCALING_PASSES):
        if sweep == passes and moved > UNSETTLED and sweep < MOST_SCALING_PASSES - 1:
            passes += 1
        elif sweep > passes:
            break
        sums[:, :], moved = 0, 0
        for j in range(n):
            if start[j + 1] - start[j] > 1:  # a singleton can follow its row at no cost
                for p in range(start[j], start[j + 1]):
                    add(&of_rows[rows[p]], fabs(values[p]) * column[j])
        for i in range(m):
            before, row[i] = row[i], factor(of_rows[i], sweep < passes)
            moved = max(moved, row[i] / before, before / row[i])
        for j in range(n):
            sizes = Sizes(0, 0, 0)
            for p in range(start[j], start[j + 1]):
                add(&sizes, fabs(values[p]) * row[rows[p]])
            column[j] = factor(sizes, sweep < passes)
    for i in range(m):
        row[i] = power_of_two(row[i])
    for j in range(n):
        column[j] = power_of_two(column[j])
    return row.base, column.base


cdef inline void add(Sizes* sizes, double size) noexcept:
    sizes.total += size
    sizes.count += size > 0
    sizes.largest = max(sizes.largest, size)


cdef inline double factor(Sizes sizes, bint by_mean) noexcept:
    if not sizes.count:
        return 1
    return sizes.count / sizes.total if by_mean else 1 / sizes.largest


cdef inline double power_of_two(double value) noexcept:
    cdef int exponent
    frexp(value * sqrt(0.5), &exponent)
    return ldexp(1, exponent)


def scaled(const int[::1] start, const int[::1] rows, const double[::1] values,
           const double[::1] row, const double[::1] column):
    cdef double[::1] out = np.empty(values.shape[0])
    cdef int j, p
    for j in range(column.shape[0]):
        for p in range(start[j], start[j + 1]):
            out[p] = values[p] * row[rows[p]] * column[j]
    return out.base


def typical(const double[::1] first, const double[::1] second):
    """The power of two nearest the geometric mean size of the finite nonzeros that are more than
    noise; 0 if there are none."""
    cdef double largest = 0, size, product = 1, exponents = 0, count = 0
    cdef int k, exponent, sweep, side
    for sweep in range(2):
        for k in range(first.shape[0]):
            for side in range(2):
                size = fabs(second[k] if side else first[k])
                if not 0 < size < INFINITY:
                    continue
                if not sweep:
                    largest = max(largest, size)
                elif size > DROP_TOLERANCE * largest:
                    product = frexp(product * size, &exponent)
                    exponents, count = exponents + exponent, count + 1
    return ldexp(1, <int>rint((exponents + log2(product)) / count)) if count else 0.0


def submatrix(const int[::1] start, const int[::1] rows, const double[::1] values, row_mask,
              column_mask):
    """The start, rows and values of the part that the masks choose."""
    cdef const unsigned char[::1] has_row = row_mask.view(np.uint8)
    cdef const unsigned char[::1] has_column = column_mask.view(np.uint8)
    cdef int j, p, count = 0, size = 0
    for j in range(has_column.shape[0]):
        size += start[j + 1] - start[j] if has_column[j] else 0
    cdef int[::1] place = row_mask.cumsum(dtype=np.int32)  # of each row, plus one
    cdef int[::1] new_start = np.zeros(has_column.shape[0] + 1, np.int32)
    cdef int[::1] new_rows = np.empty(size + 1, np.int32)
    cdef double[::1] new_values = np.empty(size + 1)
    size = 0
    for j in range(has_column.shape[0]):
        if has_column[j]:
            for p in range(start[j], start[j + 1]):
                new_rows[size], new_values[size] = place[rows[p]] - 1, values[p]
                size += has_row[rows[p]]
            count += 1
            new_start[count] = size
    return new_start.base[: count + 1], new_rows.base[:size], new_values.base[:size]
