"""The primal-dual method's passes over the finite bounds, each fused into one loop.

Threads share a pass by chunks of columns, with each column's bounds side by side.
"""

cimport cython

import numpy as np

from libc.math cimport fabs

from ipsolve.linalg._team cimport CHUNK, Team, chunks

cdef enum Pass:
    LINEARISE, COST, FOLLOW, BETWEEN, MEAN_PRODUCT, CORRECT, RECENTRE, ADVANCE


cdef struct Arguments:
    Pass kind
    const double* x
    const double* dx
    const double* change
    const double* other_dgap
    const double* other_dz
    double* dgap
    double* dz
    double* dual_residual
    double* out
    double* weights
    double primal, dual, proximal, mu, usual, target, low, high


@cython.final
cdef class Barrier:
    """Bound k has a gap ≈ sign·(x[column] − bound) and a multiplier z, both kept positive."""

    cdef Team team
    cdef const int[::1] column, chunk_start
    cdef const double[::1] sign, bound
    cdef double[::1] gap, z, miss, per_gap
    cdef double[:, ::1] totals
    cdef int count, columns
    cdef Arguments given

    def __init__(self, column, sign, bound, gap, z, int columns, Team team):
        order = np.argsort(column, kind="stable")
        self.column, self.sign, self.bound = column[order], sign[order], bound[order]
        self.gap, self.z, self.count, self.columns = gap[order], z[order], len(column), columns
        self.miss, self.per_gap = np.empty((2, self.count))
        edges = CHUNK * np.arange(chunks(columns) + 1)
        self.chunk_start = np.searchsorted(self.column, edges).astype(np.int32)
        self.totals, self.team = np.empty((chunks(columns), 2)), team

    def linearise(self, const double[::1] x, double[::1] dual_residual, double proximal, double mu,
                  double usual):
        """Take the multipliers from the dual residual. Returns the change −gap·z, the mean product,
        and the weights 1 / (z/gap + max(μ/(usual² + x²), proximal/(1 + |x|)))."""
        cdef double[::1] out = np.empty(self.count), weights = np.empty(self.columns)
        self.given.x, self.given.dual_residual = &x[0], &dual_residual[0]
        self.given.weights, self.given.out, self.given.proximal = &weights[0], &out[0], proximal
        self.given.mu, self.given.usual = mu, usual
        self.run(LINEARISE)
        return out.base, self.mean() if self.count else 1e-8, weights.base

    def cost(self, double[::1] dual_residual, const double[::1] change):
        """The cost vector of the Newton system that alters the products gap·z by `change`."""
        cdef double[::1] out = np.empty(self.columns)
        self.given.dual_residual, self.given.change = &dual_residual[0], &change[0]
        self.given.out = &out[0]
        self.run(COST)
        return out.base

    def follow(self, const double[::1] dx, const double[::1] change):
        """(dgap, dz) that go with dx, and the longest primal and dual steps, up to 1e10."""
        cdef double[::1] dgap = np.empty(self.count), dz = np.empty(self.count)
        self.given.dx, self.given.change = &dx[0], &change[0]
        self.along(dgap, dz, 0, 0, FOLLOW)
        return dgap.base, dz.base, self.limit(0), self.limit(1)

    def steps_between(self, double[::1] dgap, double[::1] dz, const double[::1] other_dgap,
                      const double[::1] other_dz, double share):
        """The longest steps, up to 1, this share of the way from one direction to another."""
        self.given.other_dgap, self.given.other_dz = &other_dgap[0], &other_dz[0]
        self.along(dgap, dz, share, share, BETWEEN)
        return min(self.limit(0), 1.0), min(self.limit(1), 1.0)

    def mean_product(self, double[::1] dgap, double[::1] dz, double primal, double dual):
        self.along(dgap, dz, primal, dual, MEAN_PRODUCT)
        return self.mean()

    def corrected(self, double[::1] dgap, double[::1] dz, double target):
        """Mehrotra's change: target − gap·z − dgap·dz."""
        cdef double[::1] out = np.empty(self.count)
        self.given.out, self.given.target = &out[0], target
        self.along(dgap, dz, 0, 0, CORRECT)
        return out.base

    def recentred(self, const double[::1] change, double[::1] dgap, double[::1] dz,
                  double primal, double dual, double low, double high):
        """`change`, plus what would bring the products after these steps into [low, high]."""
        cdef double[::1] out = np.empty(self.count)
        self.given.change, self.given.out = &change[0], &out[0]
        self.given.low, self.given.high = low, high
        self.along(dgap, dz, primal, dual, RECENTRE)
        return out.base

    def advance(self, const double[::1] x, const double[::1] dx, double[::1] dgap, double[::1] dz,
                double primal, double dual):
        """Returns the new x."""
        cdef double[::1] out = np.empty(self.columns)
        self.given.x, self.given.dx, self.given.out = &x[0], &dx[0], &out[0]
        self.along(dgap, dz, primal, dual, ADVANCE)
        return out.base

    cdef double limit(self, int side) noexcept:
        cdef double fastest = 0
        cdef int chunk
        for chunk in range(self.totals.shape[0]):
            fastest = min(fastest, self.totals[chunk, side])
        return -1 / fastest

    cdef double mean(self) noexcept:
        cdef double total = 0
        cdef int chunk
        for chunk in range(self.totals.shape[0]):
            total += self.totals[chunk, 0]
        return total / max(self.count, 1)

    cdef void along(self, double[::1] dgap, double[::1] dz, double primal, double dual,
                    Pass kind) noexcept:
        self.given.dgap, self.given.dz = &dgap[0], &dz[0]
        self.given.primal, self.given.dual = primal, dual
        self.run(kind)

    cdef void run(self, Pass kind) noexcept:
        self.given.kind = kind
        with nogil:
            self.team.run(task, <void*>self, self.totals.shape[0])

    cdef void work(self, int chunk) noexcept nogil:
        cdef Arguments a = self.given
        cdef const int* column = &self.column[0]
        cdef const double* sign = &self.sign[0]
        cdef double* gap = &self.gap[0]
        cdef double* z = &self.z[0]
        cdef double* miss = &self.miss[0]
        cdef double* per_gap = &self.per_gap[0]
        cdef int first = self.chunk_start[chunk], last = self.chunk_start[chunk + 1], k, j
        cdef int begin = chunk * CHUNK, end = min(begin + CHUNK, self.columns)
        cdef double primal = -1e-10, dual = -1e-10, product, dgap, dz
        if a.kind == LINEARISE:
            primal = 0
            for j in range(begin, end):
                a.weights[j] = max(a.mu / (a.usual * a.usual + a.x[j] * a.x[j]),
                                   a.proximal / (1 + fabs(a.x[j])))
            for k in range(first, last):
                j, per_gap[k] = column[k], 1 / gap[k]
                miss[k] = sign[k] * (a.x[j] - self.bound[k]) - gap[k]
                a.dual_residual[j] -= sign[k] * z[k]
                a.weights[j] += z[k] * per_gap[k]
                a.out[k] = -gap[k] * z[k]
                primal -= a.out[k]
            for j in range(begin, end):
                a.weights[j] = 1 / a.weights[j]
        elif a.kind == COST:
            for j in range(begin, end):
                a.out[j] = a.dual_residual[j]
            for k in range(first, last):
                a.out[column[k]] -= sign[k] * (a.change[k] - z[k] * miss[k]) * per_gap[k]
        elif a.kind == FOLLOW:
            for k in range(first, last):
                a.dgap[k] = sign[k] * a.dx[column[k]] + miss[k]
                a.dz[k] = (a.change[k] - z[k] * a.dgap[k]) * per_gap[k]
                if a.dgap[k] < primal * gap[k]:
                    primal = a.dgap[k] * per_gap[k]
                if a.dz[k] < dual * z[k]:
                    dual = a.dz[k] / z[k]
        elif a.kind == BETWEEN:
            for k in range(first, last):
                dgap = a.dgap[k] + a.primal * (a.other_dgap[k] - a.dgap[k])
                dz = a.dz[k] + a.dual * (a.other_dz[k] - a.dz[k])
                if dgap < primal * gap[k]:
                    primal = dgap * per_gap[k]
                if dz < dual * z[k]:
                    dual = dz / z[k]
        elif a.kind == MEAN_PRODUCT:
            primal = 0
            for k in range(first, last):
                primal += (gap[k] + a.primal * a.dgap[k]) * (z[k] + a.dual * a.dz[k])
        elif a.kind == CORRECT:
            for k in range(first, last):
                a.out[k] = a.target - gap[k] * z[k] - a.dgap[k] * a.dz[k]
        elif a.kind == RECENTRE:
            for k in range(first, last):
                product = (gap[k] + a.primal * a.dgap[k]) * (z[k] + a.dual * a.dz[k])
                a.out[k] = a.change[k] + max(min(max(product, a.low), a.high) - product, -a.high)
        else:
            for j in range(begin, end):
                a.out[j] = a.x[j] + a.primal * a.dx[j]
            for k in range(first, last):
                gap[k] += a.primal * a.dgap[k]
                z[k] += a.dual * a.dz[k]
        self.totals[chunk, 0], self.totals[chunk, 1] = primal, dual


cdef void task(void* barrier, int chunk, int thread) noexcept nogil:
    (<Barrier>barrier).work(chunk)
