"""The primal-dual method's passes over the finite bounds, each fused into one loop."""

import numpy as np


cdef class Barrier:
    """Bound k has a gap ≈ sign·(x[column] − bound) and a multiplier z, both kept positive."""

    cdef const int[::1] column
    cdef const double[::1] sign, bound
    cdef double[::1] gap, z, miss, per_gap, per_z
    cdef int count

    def __init__(self, column, sign, bound, gap, z):
        self.column, self.sign, self.bound, self.gap, self.z = column, sign, bound, gap, z
        self.count = len(column)
        self.miss, self.per_gap, self.per_z = np.empty((3, self.count))

    def linearise(self, const double[::1] x, double[::1] dual_residual, double[::1] curvature):
        """Take the multipliers from the dual residual, add z/gap to the curvature, return gap·z."""
        products = np.empty(self.count)
        cdef double[::1] out = products
        cdef int k, j
        for k in range(self.count):
            j = self.column[k]
            self.miss[k] = self.sign[k] * (x[j] - self.bound[k]) - self.gap[k]
            self.per_gap[k], self.per_z[k] = 1 / self.gap[k], 1 / self.z[k]
            dual_residual[j] -= self.sign[k] * self.z[k]
            curvature[j] += self.z[k] * self.per_gap[k]
            out[k] = self.gap[k] * self.z[k]
        return products

    def cost(self, dual_residual, const double[::1] change):
        """The cost vector of the Newton system that alters the products gap·z by `change`."""
        cost = dual_residual.copy()
        cdef double[::1] out = cost
        cdef int k
        for k in range(self.count):
            out[self.column[k]] -= (
                self.sign[k] * (change[k] - self.z[k] * self.miss[k]) * self.per_gap[k]
            )
        return cost

    def follow(self, const double[::1] dx, const double[::1] change):
        """(dgap, dz) that go with dx, and the longest primal and dual steps, up to 1e10."""
        dgap_array, dz_array = np.empty(self.count), np.empty(self.count)
        cdef double[::1] dgap = dgap_array, dz = dz_array
        cdef double primal = -1e-10, dual = -1e-10
        cdef int k
        for k in range(self.count):
            dgap[k] = self.sign[k] * dx[self.column[k]] + self.miss[k]
            dz[k] = (change[k] - self.z[k] * dgap[k]) * self.per_gap[k]
            primal = min(primal, dgap[k] * self.per_gap[k])
            dual = min(dual, dz[k] * self.per_z[k])
        return dgap_array, dz_array, -1 / primal, -1 / dual

    def mean_product(self, const double[::1] dgap, const double[::1] dz, double primal, double dual):
        cdef double total = 0
        cdef int k
        for k in range(self.count):
            total += (self.gap[k] + primal * dgap[k]) * (self.z[k] + dual * dz[k])
        return total / max(self.count, 1)

    def recentred(self, const double[::1] change, const double[::1] dgap, const double[::1] dz,
                  double primal, double dual, double low, double high):
        """`change`, plus what would bring the products after these steps into [low, high]."""
        result = np.empty(self.count)
        cdef double[::1] out = result
        cdef double product
        cdef int k
        for k in range(self.count):
            product = (self.gap[k] + primal * dgap[k]) * (self.z[k] + dual * dz[k])
            out[k] = change[k] + max(min(max(product, low), high) - product, -high)
        return result

    def advance(self, const double[::1] dgap, const double[::1] dz, double primal, double dual):
        cdef int k
        for k in range(self.count):
            self.gap[k] += primal * dgap[k]
            self.z[k] += dual * dz[k]
