"""The affine methods' passes over the finite bounds, each fused into one loop."""

cimport cython
from libc.math cimport fabs

import numpy as np

from ipsolve.methods.bounds import RESOLUTION, SMALLEST_GAP


@cython.final
cdef class Passes:
    cdef const int[::1] column
    cdef const double[::1] sign, value, radius_factors
    cdef int count, columns

    def __init__(self, bounds, radius_factors):
        self.column, self.sign, self.value = bounds.column.astype(np.int32), bounds.sign, bounds.value
        self.radius_factors = radius_factors
        self.count, self.columns = len(bounds.column), len(radius_factors)

    def trust_region(self, const double[::1] x, const double[::1] gaps):
        """Each column's radius, and each gap cut to that."""
        cdef double[::1] radius = np.empty(self.columns), distances = np.empty(self.count)
        cdef int k
        for k in range(self.columns):
            radius[k] = self.radius_factors[k] * (1 + fabs(x[k]))
        for k in range(self.count):
            distances[k] = min(gaps[k], radius[self.column[k]])
        return radius.base, distances.base

    def curvature(self, const double[::1] weights):
        """Σ 1/d over each column's bounds."""
        cdef double[::1] out = np.zeros(self.columns)
        cdef int k
        for k in range(self.count):
            out[self.column[k]] += 1 / weights[k]
        return out.base

    def barrier_cost(self, const double[::1] gaps):
        """−1/x"""
        cdef double[::1] out = np.zeros(self.columns)
        cdef int k
        for k in range(self.count):
            out[self.column[k]] -= self.sign[k] / gaps[k]
        return out.base

    def rates(self, const double[::1] s, const double[::1] gaps, const double[::1] radius):
        """−s/x, the largest of those or 0, and the largest |s| over its radius."""
        cdef double[::1] out = np.empty(self.count)
        cdef double rate = 0, reach = 0
        cdef int k
        for k in range(self.count):
            out[k] = -self.sign[k] * s[self.column[k]] / gaps[k]
            rate = max(rate, out[k])
        for k in range(self.columns):
            if fabs(s[k]) > reach * radius[k]:
                reach = fabs(s[k]) / radius[k]
        return out.base, rate, reach

    @staticmethod
    def sum(const double[::1] a, double t, const double[::1] b, double beta, const double[::1] c):
        """a + t·b + β·c"""
        cdef double[::1] out = np.empty(a.shape[0])
        cdef int k
        for k in range(a.shape[0]):
            out[k] = a[k] + t * b[k] + beta * c[k]
        return out.base

    def gaps(self, const double[::1] x, const double[::1] gaps, double step, const double[::1] rates):
        """At the new x, or as the rates foretell them where x is too near a bound to tell."""
        cdef double[::1] out = np.empty(self.count)
        cdef double gap, resolution = RESOLUTION, smallest = SMALLEST_GAP
        cdef int k
        for k in range(self.count):
            gap = self.sign[k] * (x[self.column[k]] - self.value[k])
            if not gap > resolution * fabs(self.value[k]):
                gap = gaps[k] * (1 - step * rates[k])
            out[k] = max(gap, smallest)
        return out.base


def product_means(const double[::1] rates, const double[::1] slopes, const double[::1] products,
                  double beta, double gamma, double kept):
    """The arithmetic and harmonic means of the products gap·z after the step with this β, at the
    rates + β·slopes. They are in units of their present mean, as `products` are."""
    cdef double rate, step = gamma, product, total = 0, inverses = 0
    cdef int k, count = rates.shape[0]
    with nogil:
        for k in range(count):
            step = max(step, rates[k] + beta * slopes[k])
        step = gamma / step
        for k in range(count):
            rate = rates[k] + beta * slopes[k]
            product = (1 - step * rate) * max(beta + rate * products[k], kept * products[k])
            total += product
            inverses += 1 / product
    return total / count, count / inverses
