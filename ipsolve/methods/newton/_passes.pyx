"""Newton projection's passes: the line search, and the pricing of a block of columns."""

import numpy as np

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t

cdef enum:
    BATCH = 256  # columns

# Once y is plainly wrong for more columns than are wanted, those that score less than this fraction
# of the last wanted are passed over, even as the best of their row.
cdef double MILD = 0.25, PLAINLY_WRONG = 1e-3


cdef inline double clip(double value, double lower, double upper) noexcept nogil:
    return min(max(value, lower), upper)


def best_step(const double[::1] v, const double[::1] dv, const double[::1] weights,
              const double[::1] lower, const double[::1] upper, double slope, double curvature):
    """Exact line search: the root t > 0 of
    slope − t·curvature − Σ dv/weights · (clip(v + t·dv) − clip(v)).

    That function is piecewise linear and falls, so Newton's method within a bracket ends exactly.
    """
    cdef double t = 1, low = 0, high = INFINITY, value, derivative, moved
    cdef double[:, ::1] kept = np.empty((5, v.shape[0] + 1))
    cdef double* at = &kept[0, 0]
    cdef double* speed = &kept[1, 0]
    cdef double* weighted = &kept[2, 0]
    cdef double* floor = &kept[3, 0]
    cdef double* ceiling = &kept[4, 0]
    cdef int j, trial, count = 0
    with nogil:
        for j in range(v.shape[0]):  # a column that moves away from its bounds stays clipped
            at[count], speed[count], weighted[count] = v[j], dv[j], dv[j] / weights[j]
            floor[count], ceiling[count] = lower[j], upper[j]
            count += ((dv[j] > 0) & (v[j] < upper[j])) | ((dv[j] < 0) & (v[j] > lower[j]))
        for trial in range(100):
            value, derivative = slope - t * curvature, curvature
            for j in range(count):
                moved = at[j] + t * speed[j]
                value -= weighted[j] * (clip(moved, floor[j], ceiling[j]) - clip(at[j], floor[j], ceiling[j]))
                derivative += weighted[j] * speed[j] * ((floor[j] < moved) & (moved < ceiling[j]))
            if not fabs(value) > 1e-9 * slope or high - low < 1e-12 * low:
                break
            if value > 0:
                low = t
            else:
                high = t
            t += value / derivative
            if not low < t < high:
                t = (low + high) / 2 if high < INFINITY else 2 * low
    return t


def price_block(block, double sense, const double[::1] y, const int64_t[::1] skipped, int count):
    """The fields of `Candidates` for one block, leaving out the ascending columns `skipped`."""
    cdef int64_t first = block.first
    cdef const int[::1] start = block.start, rows = block.rows
    cdef const double[::1] values = block.values, c = block.c, lower = block.lower, upper = block.upper
    all_scores, all_found = np.empty(3 * count), np.empty(3 * count, np.int64)
    cdef double[::1] scores = all_scores, row_best_scores = np.zeros(2 * y.shape[0])
    cdef int64_t[::1] found = all_found
    cdef int64_t[::1] row_best = np.full(2 * y.shape[0], -1, np.int64)
    cdef double z, direction, norm, size, score, level, worst = 0, cutoff = INFINITY
    cdef int j, p, top, group, next_skipped = 0, begin = 0, listed = 0, k = 0, held = 0
    cdef int[BATCH + 1] suspects
    cdef double[4 * BATCH + 1] sums, squares
    with nogil:
        while k < listed or begin < c.shape[0]:
            if k == listed:
                level = cutoff if cutoff > 0 else MILD * cutoff if worst > PLAINLY_WRONG else 0
                k, listed = 0, sieve(&start[0], &rows[0], &values[0], &c[0], sense, &lower[0], &y[0],
                                     begin, min(begin + BATCH, c.shape[0]), level, sums, squares,
                                     suspects)
                begin += BATCH
                continue
            j = suspects[k]
            k += 1
            while next_skipped < skipped.shape[0] and skipped[next_skipped] < first + j:
                next_skipped += 1
            if next_skipped < skipped.shape[0] and skipped[next_skipped] == first + j:
                continue
            z, norm = sense * c[j], 1e-100
            for p in range(start[j], start[j + 1]):
                z -= values[p] * y[rows[p]]
                norm += values[p] * values[p]
            # The direction in which the column could leave its rest, the feasible value nearest zero.
            direction = -1 if lower[j] < 0 and (upper[j] <= 0 or z > 0) else 1
            z *= direction
            if lower[j] == upper[j] or (z >= 0 and z * z >= cutoff * norm):
                continue
            score = z * fabs(z) / norm
            if score < cutoff:
                scores[held], found[held] = score, first + j
                held += 1
                if held == 3 * count:
                    with gil:
                        held, cutoff = count, keep_lowest(all_scores, all_found, count)
            if z < 0:
                size, top = 1 + fabs(sense * c[j]), start[j]
                for p in range(start[j], start[j + 1]):
                    size += fabs(values[p] * y[rows[p]])
                    top = p if fabs(values[p]) > fabs(values[top]) else top
                worst = max(worst, -z / size)
                if top < start[j + 1]:
                    group = 2 * rows[top] + (1 if direction * values[top] > 0 else 0)
                    if score < row_best_scores[group]:
                        row_best_scores[group], row_best[group] = score, first + j
    if held > count:
        keep_lowest(all_scores[:held], all_found[:held], count)
    order = np.argsort(all_scores[: min(held, count)])
    best = all_scores[order], all_found[order]
    return *best, np.asarray(row_best_scores), np.asarray(row_best), worst


cdef inline int sieve(const int* start, const int* rows, const double* values, const double* c,
                      double sense, const double* lower, const double* y, int begin, int end,
                      double score, double* sums, double* squares, int* suspects) noexcept nogil:
    """List the columns that may beat `score`.

    Over very short columns, a loop for each would mostly pay for mispredicting its end. So their
    sums are differences of running sums, with a margin for what that costs in rounding.
    """
    cdef int base = start[begin], entries = start[end] - base, count = 0, j, p
    cdef double total = 0, square = 0, size = 0, term, z, norm
    if entries > 4 * BATCH:
        for j in range(begin, end):
            suspects[j - begin] = j
        return end - begin
    sums[0] = squares[0] = 0
    for p in range(entries):
        term = values[base + p] * y[rows[base + p]]
        total, size = total + term, size + fabs(term)
        square += values[base + p] * values[base + p]
        sums[p + 1], squares[p + 1] = total, square
    size, square = 1e-12 * size, 1e-12 * square + 1e-100
    for j in range(begin, end):
        z = sense * c[j] - (sums[start[j + 1] - base] - sums[start[j] - base]) - size
        norm = squares[start[j + 1] - base] - squares[start[j] - base] + square
        suspects[count] = j
        count += (z * fabs(z) <= score * norm) | (lower[j] < 0)
    return count


cdef double keep_lowest(scores, labels, int count):
    """Bring the `count` lowest scores to the front, and return the highest of them."""
    lowest = np.argpartition(scores, count - 1)[:count]
    scores[:count], labels[:count] = scores[lowest], labels[lowest]
    return scores[count - 1]
