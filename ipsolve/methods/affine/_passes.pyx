"""The affine methods' passes over the finite bounds, each fused into one loop.

Threads share a pass by chunks of columns. A chunk has two stretches of bounds: lower and upper.
"""

cimport cython
from libc.math cimport INFINITY, fabs

import numpy as np

from ipsolve.linalg._team cimport CHUNK, Team, chunks

from ipsolve.methods.bounds import RESOLUTION, SMALLEST_GAP

cdef double resolution = RESOLUTION, smallest_gap = SMALLEST_GAP

cdef enum Pass:
    WEIGH, RATES, SUM, INNER, MOVE, FASTEST, PRODUCTS


cdef struct Arguments:
    Pass kind
    const double* a
    const double* b
    const double* c
    double* by_column
    double* by_bound
    double* cost
    double t, beta, step, kept


@cython.final
cdef class Passes:
    """Holds the point: x, its gaps, each column's trust radius, and the gaps cut to that."""

    cdef Team team
    cdef const int[::1] column
    cdef const int[:, ::1] stretches
    cdef const double[::1] sign, value, radius_factors
    cdef double[::1] x, gaps, per_gap, radius, distances
    cdef double[:, ::1] totals
    cdef int count, columns
    cdef Arguments given

    def __init__(self, bounds, radius_factors, Team team):
        self.column, self.sign, self.value = bounds.column.astype(np.int32), bounds.sign, bounds.value
        self.radius_factors, self.team = radius_factors, team
        self.count, self.columns = len(bounds.column), len(radius_factors)
        edges, lowers = CHUNK * np.arange(chunks(self.columns) + 1), np.count_nonzero(bounds.sign > 0)
        self.stretches = np.array([bounds.column[:lowers].searchsorted(edges),
                                   bounds.column[lowers:].searchsorted(edges) + lowers], np.int32)
        self.totals, self.per_gap = np.empty((chunks(self.columns), 2)), np.empty(self.count)

    def weigh(self, const double[::1] weights):
        """D, which is 1 / Σ 1/d over each column's bounds, and the barrier's cost −1/x."""
        cdef double[::1] D = np.empty(self.columns), cost = np.empty(self.columns)
        self.given.a, self.given.by_column, self.given.cost = &weights[0], &D[0], &cost[0]
        self.run(WEIGH)
        return D.base, cost.base

    def rates(self, const double[::1] s):
        """−s/x, the largest of those or 0, and the largest |s| over its radius."""
        self.given.by_column = <double*>&s[0]
        return self.with_rates(RATES)

    def sum(self, const double[::1] a, double t, const double[::1] b, double beta, const double[::1] c):
        """s = a + t·b + β·c, and its `rates`."""
        cdef double[::1] s = np.empty(self.columns)
        self.given.a, self.given.b, self.given.c, self.given.by_column = &a[0], &b[0], &c[0], &s[0]
        self.given.t, self.given.beta = t, beta
        return s.base, self.with_rates(SUM)

    def inner(self, const double[::1] a, const double[::1] b, const double[::1] D):
        """aᵀD⁻¹a and aᵀD⁻¹b"""
        self.given.a, self.given.b, self.given.c = &a[0], &b[0], &D[0]
        self.run(INNER)
        return self.total(0), self.total(1)

    def move(self, const double[::1] x, const double[::1] gaps, double step, const double[::1] s,
             const double[::1] rates):
        """Returns the new x, gaps, radii and distances. Where x is too near a bound to tell the
        gap, the rate foretells it."""
        self.x, self.radius = np.empty(self.columns), np.empty(self.columns)
        self.gaps, self.distances = np.empty(self.count), np.empty(self.count)
        self.given.a, self.given.b, self.given.c, self.given.step = &x[0], &s[0], &rates[0], step
        self.given.by_bound = <double*>&gaps[0]
        self.run(MOVE)
        return self.x.base, self.gaps.base, self.radius.base, self.distances.base

    def product_means(self, const double[::1] rates, const double[::1] slopes,
                      const double[::1] products, double beta, double gamma, double kept):
        """The arithmetic and harmonic means of the products gap·z after the step with this β, at the
        rates + β·slopes. They are in units of their present mean, as `products` are."""
        self.given.a, self.given.b, self.given.c = &rates[0], &slopes[0], &products[0]
        self.given.beta, self.given.kept = beta, kept
        self.run(FASTEST)
        self.given.step = gamma / max(self.most(0), gamma)
        self.run(PRODUCTS)
        return self.total(0) / self.count, self.count / self.total(1)

    cdef with_rates(self, Pass kind):
        cdef double[::1] rates = np.empty(self.count)
        self.given.by_bound = &rates[0]
        self.run(kind)
        return rates.base, self.most(0), self.most(1)

    cdef double total(self, int which) noexcept:
        cdef double total = 0
        cdef int chunk
        for chunk in range(self.totals.shape[0]):
            total += self.totals[chunk, which]
        return total

    cdef double most(self, int which) noexcept:
        cdef double most = 0
        cdef int chunk
        for chunk in range(self.totals.shape[0]):
            most = max(most, self.totals[chunk, which])
        return most

    cdef void run(self, Pass kind) noexcept:
        self.given.kind = kind
        with nogil:
            self.team.run(task, <void*>self, self.totals.shape[0])

    cdef void over_columns(self, int begin, int end, double* totals) noexcept nogil:
        cdef Arguments g = self.given
        cdef double* radius = &self.radius[0]
        cdef double first = 0, second = 0, share
        cdef int j
        if g.kind == WEIGH:
            for j in range(begin, end):
                g.by_column[j], g.cost[j] = INFINITY, 0
        elif g.kind == SUM:
            for j in range(begin, end):
                g.by_column[j] = g.a[j] + g.t * g.b[j] + g.beta * g.c[j]
        elif g.kind == INNER:
            for j in range(begin, end):
                share = g.a[j] / g.c[j]
                first += share * g.a[j]
                second += share * g.b[j]
        elif g.kind == MOVE:
            for j in range(begin, end):
                self.x[j] = g.a[j] + g.step * g.b[j]
                radius[j] = self.radius_factors[j] * (1 + fabs(self.x[j]))
        if g.kind == SUM or g.kind == RATES:
            for j in range(begin, end):
                if fabs(g.by_column[j]) > second * radius[j]:
                    second = fabs(g.by_column[j]) / radius[j]
        totals[0], totals[1] = first, second

    cdef void over_bounds(self, int begin, int end, double* totals) noexcept nogil:
        cdef Arguments g = self.given
        cdef const int* column = &self.column[0]
        cdef double* per_gap = &self.per_gap[0]
        cdef double sign = self.sign[begin], first = totals[0], second = totals[1], value, rate
        cdef int k
        if g.kind == WEIGH:
            for k in range(begin, end):
                value = g.by_column[column[k]]
                g.by_column[column[k]] = g.a[k] if value == INFINITY else g.a[k] * value / (g.a[k] + value)
                g.cost[column[k]] -= sign * per_gap[k]
        elif g.kind == SUM or g.kind == RATES:
            for k in range(begin, end):
                rate = g.by_bound[k] = -sign * g.by_column[column[k]] * per_gap[k]
                first = max(first, rate)
        elif g.kind == MOVE:
            for k in range(begin, end):
                value = sign * (self.x[column[k]] - self.value[k])
                if not value > resolution * fabs(self.value[k]):
                    value = g.by_bound[k] * (1 - g.step * g.c[k])
                self.gaps[k] = value = max(value, smallest_gap)
                per_gap[k], self.distances[k] = 1 / value, min(value, self.radius[column[k]])
        elif g.kind == FASTEST:
            for k in range(begin, end):
                first = max(first, g.a[k] + g.beta * g.b[k])
        elif g.kind == PRODUCTS:
            for k in range(begin, end):
                rate = g.a[k] + g.beta * g.b[k]
                value = (1 - g.step * rate) * max(g.beta + rate * g.c[k], g.kept * g.c[k])
                first += value
                second += 1 / value
        totals[0], totals[1] = first, second


cdef void task(void* given, int chunk, int thread) noexcept nogil:
    cdef double[2] totals
    cdef int side, begin, end
    (<Passes>given).over_columns(chunk * CHUNK, min((chunk + 1) * CHUNK, (<Passes>given).columns), totals)
    for side in range(2):
        begin, end = (<Passes>given).stretches[side, chunk], (<Passes>given).stretches[side, chunk + 1]
        if begin < end:
            (<Passes>given).over_bounds(begin, end, totals)
    (<Passes>given).totals[chunk, 0], (<Passes>given).totals[chunk, 1] = totals[0], totals[1]


def highest_line(const double[::1] rates, const double[::1] slopes, double beta, double floor):
    """The (rate, slope) whose rate + β·slope is highest, with (floor, 0) as one more."""
    cdef double top = floor, rate = floor, slope = 0
    cdef int k
    for k in range(rates.shape[0]):
        if rates[k] + beta * slopes[k] > top:
            top, rate, slope = rates[k] + beta * slopes[k], rates[k], slopes[k]
    return rate, slope


def lines_above(const double[::1] rates, const double[::1] slopes, double beta, double level):
    cdef double[::1] some_rates = np.empty(rates.shape[0]), some_slopes = np.empty(rates.shape[0])
    cdef int k, count = 0
    for k in range(rates.shape[0]):
        if rates[k] + beta * slopes[k] > level:
            some_rates[count], some_slopes[count] = rates[k], slopes[k]
            count += 1
    return some_rates.base[:count], some_slopes.base[:count]
