"""The primal-dual method's passes over the finite bounds, each fused into one loop.

Threads weight a pass by chunks of columns, with each column's bounds side by side.
"""

cimport cython

import numpy as np

from libc.math cimport fabs

from ipsolve.runtime._pool cimport CHUNK, ThreadPool, chunks

cdef enum Pass:
    LINEARISE, COST, FOLLOW, BETWEEN, MEAN, CORRECT, RECENTRE, ADVANCE


cdef struct Arguments:
    Pass kind
    const double* x
    const double* dx
    const double* change
    const double* other_dslack
    const double* other_dz
    double* dslack
    double* dz
    double* dual_residual
    double* out
    double* weights
    double primal, dual, proximal, mu, usual, target, low, high


@cython.final
cdef class Barrier:
    """Bound k has a slack ≈ sign·(x[column] − bound) and a multiplier z, both kept positive."""

    cdef ThreadPool pool
    cdef const int[::1] column, chunk_start
    cdef const double[::1] sign, bound
    cdef public double[::1] slack, z
    cdef double[::1] miss, per_slack
    cdef double[:, ::1] totals
    cdef int count, columns
    cdef Arguments given

    def __init__(self, bounds, slack, z, int columns, ThreadPool pool):
        order = np.argsort(bounds.column, kind="stable")
        self.column = bounds.column[order].astype(np.int32)
        self.sign, self.bound = bounds.sign[order], bounds.value[order]
        self.slack, self.z, self.count, self.columns = slack[order], z[order], len(order), columns
        self.miss, self.per_slack = np.empty((2, self.count))
        edges = CHUNK * np.arange(chunks(columns) + 1)
        self.chunk_start = np.searchsorted(self.column, edges).astype(np.int32)
        self.totals, self.pool = np.empty((chunks(columns), 2)), pool

    def linearise(self, const double[::1] x, double[::1] dual_residual, double proximal, double mu,
                  double usual):
        """Take the multipliers from the dual residual. Returns the change −slack·z, the mean complementarity,
        and the weights 1 / (z/slack + max(μ/(usual² + x²), proximal/(1 + |x|)))."""
        cdef double[::1] out = np.empty(self.count), weights = np.empty(self.columns)
        self.given.x, self.given.dual_residual = &x[0], &dual_residual[0]
        self.given.weights, self.given.out, self.given.proximal = &weights[0], &out[0], proximal
        self.given.mu, self.given.usual = mu, usual
        self.run(LINEARISE)
        return out.base, self.mean() if self.count else 1e-8, weights.base

    def cost(self, double[::1] dual_residual, const double[::1] change):
        """The cost vector of the Newton system that alters the complementarity slack·z by `change`."""
        cdef double[::1] out = np.empty(self.columns)
        self.given.dual_residual, self.given.change = &dual_residual[0], &change[0]
        self.given.out = &out[0]
        self.run(COST)
        return out.base

    def follow(self, const double[::1] dx, const double[::1] change):
        """(dslack, dz) that go with dx, and the longest primal and dual steps, up to 1e10."""
        cdef double[::1] dslack = np.empty(self.count), dz = np.empty(self.count)
        self.given.dx, self.given.change = &dx[0], &change[0]
        self.along(dslack, dz, 0, 0, FOLLOW)
        return dslack.base, dz.base, self.limit(0), self.limit(1)

    def steps_between(self, double[::1] dslack, double[::1] dz, const double[::1] other_dslack,
                      const double[::1] other_dz, double weight):
        """The longest steps, up to 1, this fraction of the way from one direction to another."""
        self.given.other_dslack, self.given.other_dz = &other_dslack[0], &other_dz[0]
        self.along(dslack, dz, weight, weight, BETWEEN)
        return min(self.limit(0), 1.0), min(self.limit(1), 1.0)

    def mean_complementarity(self, double[::1] dslack, double[::1] dz, double primal, double dual):
        self.along(dslack, dz, primal, dual, MEAN)
        return self.mean()

    def corrected(self, double[::1] dslack, double[::1] dz, double target):
        """Mehrotra's change: target − slack·z − dslack·dz."""
        cdef double[::1] out = np.empty(self.count)
        self.given.out, self.given.target = &out[0], target
        self.along(dslack, dz, 0, 0, CORRECT)
        return out.base

    def recentred(self, const double[::1] change, double[::1] dslack, double[::1] dz,
                  double primal, double dual, double low, double high):
        """`change`, plus what would bring the complementarity after these steps into [low, high]."""
        cdef double[::1] out = np.empty(self.count)
        self.given.change, self.given.out = &change[0], &out[0]
        self.given.low, self.given.high = low, high
        self.along(dslack, dz, primal, dual, RECENTRE)
        return out.base

    def advance(self, const double[::1] x, const double[::1] dx, double[::1] dslack, double[::1] dz,
                double primal, double dual):
        """Returns the new x. `dslack` and `dz` become the new slack and z: a checkpoint may yet
        save the old ones."""
        cdef double[::1] out = np.empty(self.columns)
        self.given.x, self.given.dx, self.given.out = &x[0], &dx[0], &out[0]
        self.along(dslack, dz, primal, dual, ADVANCE)
        self.slack, self.z = dslack, dz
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

    cdef void along(self, double[::1] dslack, double[::1] dz, double primal, double dual,
                    Pass kind) noexcept:
        self.given.dslack, self.given.dz = &dslack[0], &dz[0]
        self.given.primal, self.given.dual = primal, dual
        self.run(kind)

    cdef void run(self, Pass kind) noexcept:
        self.given.kind = kind
        with nogil:
            self.pool.run(task, <void*>self, self.totals.shape[0])

    cdef void work(self, int chunk) noexcept nogil:
        cdef Arguments a = self.given
        cdef const int* column = &self.column[0]
        cdef const double* sign = &self.sign[0]
        cdef double* slack = &self.slack[0]
        cdef double* z = &self.z[0]
        cdef double* miss = &self.miss[0]
        cdef double* per_slack = &self.per_slack[0]
        cdef int first = self.chunk_start[chunk], last = self.chunk_start[chunk + 1], k, j
        cdef int begin = chunk * CHUNK, end = min(begin + CHUNK, self.columns)
        cdef double primal = -1e-10, dual = -1e-10, product, dslack, dz
        if a.kind == LINEARISE:
            primal = 0
            for j in range(begin, end):
                a.weights[j] = max(a.mu / (a.usual * a.usual + a.x[j] * a.x[j]),
                                   a.proximal / (1 + fabs(a.x[j])))
            for k in range(first, last):
                j, per_slack[k] = column[k], 1 / slack[k]
                miss[k] = sign[k] * (a.x[j] - self.bound[k]) - slack[k]
                a.dual_residual[j] -= sign[k] * z[k]
                a.weights[j] += z[k] * per_slack[k]
                a.out[k] = -slack[k] * z[k]
                primal -= a.out[k]
            for j in range(begin, end):
                a.weights[j] = 1 / a.weights[j]
        elif a.kind == COST:
            for j in range(begin, end):
                a.out[j] = a.dual_residual[j]
            for k in range(first, last):
                a.out[column[k]] -= sign[k] * (a.change[k] - z[k] * miss[k]) * per_slack[k]
        elif a.kind == FOLLOW:
            for k in range(first, last):
                a.dslack[k] = sign[k] * a.dx[column[k]] + miss[k]
                a.dz[k] = (a.change[k] - z[k] * a.dslack[k]) * per_slack[k]
                if a.dslack[k] < primal * slack[k]:
                    primal = a.dslack[k] * per_slack[k]
                if a.dz[k] < dual * z[k]:
                    dual = a.dz[k] / z[k]
        elif a.kind == BETWEEN:
            for k in range(first, last):
                dslack = a.dslack[k] + a.primal * (a.other_dslack[k] - a.dslack[k])
                dz = a.dz[k] + a.dual * (a.other_dz[k] - a.dz[k])
                if dslack < primal * slack[k]:
                    primal = dslack * per_slack[k]
                if dz < dual * z[k]:
                    dual = dz / z[k]
        elif a.kind == MEAN:
            primal = 0
            for k in range(first, last):
                primal += (slack[k] + a.primal * a.dslack[k]) * (z[k] + a.dual * a.dz[k])
        elif a.kind == CORRECT:
            for k in range(first, last):
                a.out[k] = a.target - slack[k] * z[k] - a.dslack[k] * a.dz[k]
        elif a.kind == RECENTRE:
            for k in range(first, last):
                product = (slack[k] + a.primal * a.dslack[k]) * (z[k] + a.dual * a.dz[k])
                a.out[k] = a.change[k] + max(min(max(product, a.low), a.high) - product, -a.high)
        else:
            for j in range(begin, end):
                a.out[j] = a.x[j] + a.primal * a.dx[j]
            for k in range(first, last):
                a.dslack[k] = slack[k] + a.primal * a.dslack[k]
                a.dz[k] = z[k] + a.dual * a.dz[k]
        self.totals[chunk, 0], self.totals[chunk, 1] = primal, dual


cdef void task(void* barrier, int chunk, int thread) noexcept nogil:
    (<Barrier>barrier).work(chunk)
