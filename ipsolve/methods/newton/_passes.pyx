"""Newton projection's passes: the line search, and the screening of a block of columns."""

import numpy as np

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t


def best_step(const double[::1] v, const double[::1] dv, const double[::1] weights,
              const double[::1] lower, const double[::1] upper, double slope, double curvature):
    """The root t > 0 of  slope − t·curvature − Σ dv/weights · (clip(v + t·dv) − clip(v)).

    That function is piecewise linear and falls, so Newton's method within a bracket ends exactly.
    """
    cdef double t = 1, low = 0, high = INFINITY, value, rate, moved, pull
    cdef int j, trial
    with nogil:
        for trial in range(100):
            value, rate = slope - t * curvature, curvature
            for j in range(v.shape[0]):
                moved, pull = v[j] + t * dv[j], dv[j] / weights[j]
                value -= pull * (min(max(moved, lower[j]), upper[j]) - min(max(v[j], lower[j]), upper[j]))
                rate += pull * dv[j] * ((lower[j] < moved) & (moved < upper[j]))
            if not fabs(value) > 1e-9 * slope or high - low < 1e-12 * low:
                break
            if value > 0:
                low = t
            else:
                high = t
            t += value / rate
            if not low < t < high:
                t = (low + high) / 2 if high < INFINITY else 2 * low
    return t


def screen(int64_t first, const int[::1] start, const int[::1] rows, const double[::1] values,
           const double[::1] c, double sense, const double[::1] lower, const double[::1] upper,
           const double[::1] y, const int64_t[::1] skipped, int count):
    """The fields of `Candidates` for one block, leaving out the ascending columns `skipped`."""
    cdef double[::1] scores = np.full(count, np.inf), row_best_scores = np.zeros(2 * y.shape[0])
    cdef int64_t[::1] found = np.full(count, -1, np.int64)
    cdef int64_t[::1] row_best = np.full(2 * y.shape[0], -1, np.int64)
    cdef double z, way, norm, size, score, worst = 0
    cdef int j, p, top, group, next_skipped = 0
    with nogil:
        for j in range(c.shape[0]):
            if next_skipped < skipped.shape[0] and skipped[next_skipped] == first + j:
                next_skipped += 1
                continue
            z, norm = sense * c[j], 1e-100
            for p in range(start[j], start[j + 1]):
                z -= values[p] * y[rows[p]]
                norm += values[p] * values[p]
            # The way in which the column could leave its rest, the feasible value nearest zero.
            way = -1 if lower[j] < 0 and (upper[j] <= 0 or z > 0) else 1
            z *= way
            if lower[j] == upper[j] or (z >= 0 and z * z >= scores[0] * norm):
                continue
            score = z * fabs(z) / norm
            if score < scores[0]:
                replace_largest(&scores[0], &found[0], count, score, first + j)
            if z < 0:
                size, top = 1 + fabs(sense * c[j]), start[j]
                for p in range(start[j], start[j + 1]):
                    size += fabs(values[p] * y[rows[p]])
                    top = p if fabs(values[p]) > fabs(values[top]) else top
                worst = max(worst, -z / size)
                if top < start[j + 1]:
                    group = 2 * rows[top] + (way * values[top] > 0)
                    if score < row_best_scores[group]:
                        row_best_scores[group], row_best[group] = score, first + j
    order = np.argsort(scores)[: np.count_nonzero(np.asarray(found) >= 0)]
    best = np.asarray(scores)[order], np.asarray(found)[order]
    return *best, np.asarray(row_best_scores), np.asarray(row_best), worst


cdef void replace_largest(double* heap, int64_t* labels, int count, double score,
                          int64_t label) noexcept nogil:
    cdef int slot = 0, child = 1
    while child < count:
        child += child + 1 < count and heap[child + 1] > heap[child]
        if heap[child] <= score:
            break
        heap[slot], labels[slot] = heap[child], labels[child]
        slot, child = child, 2 * child + 1
    heap[slot], labels[slot] = score, label
