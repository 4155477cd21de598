"""The primal-dual method's passes over the finite bounds, each fused into one loop.

Bound k has a slack ≈ sign·(x[column] − bound) and a multiplier z, both kept positive. A direction
is held as dx and its `target` for each product slack·z. The rest follows from those two, and is
computed where it is needed, which takes less memory and less time than reading it back:

    dslack = sign·dx + residual        z·dslack + slack·dz = target − slack·z

Threads take the columns in chunks, with each column's bounds side by side.
"""

cimport cython

import numpy as np

from libc.math cimport INFINITY, fabs

from ipsolve.base._arrays cimport entries
from ipsolve.runtime._pool cimport CHUNK, Task, ThreadPool, chunks

cdef enum:
    TOTALS = 8  # for each chunk
    BLENDS = 4


cdef struct Job:
    const int* chunk_start
    const int* column
    const signed char* sign
    const double* lower
    const double* upper
    const double* slack
    const double* z
    double* residual  # of sign·(x − bound) = slack
    double* totals
    int columns
    # What differs from one pass to the next
    const double* x
    double* dual_residual
    const double* dx
    const double* target
    double* other_dx
    double* other_target
    double* out
    double primal, dual, low, high, most_cut, mu, usual, proximal


cdef struct Move:
    double dslack, dz


@cython.final
cdef class Barrier:
    cdef ThreadPool pool
    cdef Job job
    cdef readonly object slack, z
    cdef object arrays, residual
    cdef double[:, ::1] totals
    cdef int count

    def __init__(self, bounds, slack, z, ThreadPool pool):
        cdef const int[::1] column = bounds.column
        cdef const signed char[::1] sign = bounds.sign
        cdef int n = len(bounds.lower)
        cdef const int[::1] start = np.searchsorted(column, CHUNK * np.arange(chunks(n) + 1)).astype(np.int32)
        self.count, self.pool, self.slack, self.z = len(column), pool, slack, z
        self.arrays, self.totals = (bounds, start), np.zeros((chunks(n), TOTALS))
        self.job.chunk_start, self.job.column, self.job.sign = &start[0], &column[0], &sign[0]
        self.job.lower, self.job.upper = entries(bounds.lower, n), entries(bounds.upper, n)
        self.job.totals, self.job.columns = &self.totals[0, 0], n

    def linearise(self, x, dual_residual, double proximal, double mu, double usual):
        """Take the multipliers from c − Aᵀy, in place. Returns the mean complementarity, and the
        weights 1 / (z/slack + max(μ/(usual² + x²), proximal/(1 + |x|)))."""
        weights, self.residual = np.empty(self.job.columns), np.empty(self.count)
        self.job.slack, self.job.z = self.by_bound(self.slack), self.by_bound(self.z)
        self.job.residual = self.by_bound(self.residual)
        self.job.x, self.job.dual_residual = self.by_column(x), self.by_column(dual_residual)
        self.job.out, self.job.proximal, self.job.mu, self.job.usual = self.by_column(weights), proximal, mu, usual
        self.run(linearise)
        return self.mean(0) if self.count else 1e-8, weights

    def cost(self, dual_residual, target):
        """The cost vector of the KKT system whose solution aims at this target."""
        cost = np.empty(self.job.columns)
        self.job.dual_residual, self.job.out = self.by_column(dual_residual), self.by_column(cost)
        self.job.other_target = self.by_bound(target)
        self.run(cost_of_target)
        return cost

    def ratio_test(self, dx, target):
        """The primal and dual steps to the boundary, up to 1e10. Also the change in the mean
        complementarity by those steps, each cut to 1."""
        self.along(dx, target, ratio_test)
        cdef double primal = -1 / self.least(0), dual = -1 / self.least(1)
        cdef double p = min(primal, 1.0), d = min(dual, 1.0)
        return primal, dual, p * self.mean(2) + d * self.mean(3) + p * d * self.mean(4)

    def corrected(self, dx, target, dual_residual, double primal, double dual, double low,
                  double high, double most_cut=INFINITY):
        """The target that would bring each product after these steps into [low, high], but lower
        none by more than `most_cut`. Returns it with its cost vector."""
        corrected, cost = np.empty(self.count), np.empty(self.job.columns)
        self.job.other_target, self.job.out = self.by_bound(corrected), self.by_column(cost)
        self.job.dual_residual, self.job.primal, self.job.dual = self.by_column(dual_residual), primal, dual
        self.job.low, self.job.high, self.job.most_cut = low, high, most_cut
        self.along(dx, target, correct)
        return corrected, cost

    def best_weights(self, dx, target, other_dx, other_target):
        """Of the other direction in a blend of the two: the weight that allows the longest primal
        step, and the one that allows the longest dual step."""
        self.job.other_dx, self.job.other_target = self.by_column(other_dx), self.by_bound(other_target)
        self.along(dx, target, try_blends)
        return self.best_weight(0), self.best_weight(BLENDS)

    def blend(self, dx, target, other_dx, other_target, double primal, double dual):
        """Make the other direction that blend, in place."""
        self.job.other_dx, self.job.other_target = self.by_column(other_dx), self.by_bound(other_target)
        self.job.primal, self.job.dual = primal, dual
        self.along(dx, target, blend)

    def advance(self, x, dx, target, double primal, double dual):
        """Returns the new x. The new slack and z take the memory of the residual and the target,
        since a checkpoint may yet save the old ones."""
        moved = np.empty(self.job.columns)
        self.job.x, self.job.out, self.job.primal, self.job.dual = self.by_column(x), self.by_column(moved), primal, dual
        self.job.other_target = self.by_bound(target)
        self.along(dx, target, advance)
        self.slack, self.z = self.residual, target
        return moved

    cdef double least(self, int which) noexcept:
        cdef double least = INFINITY
        for chunk in range(self.totals.shape[0]):
            least = min(least, self.totals[chunk, which])
        return least

    cdef double mean(self, int which) noexcept:
        cdef double total = 0
        for chunk in range(self.totals.shape[0]):
            total += self.totals[chunk, which]
        return total / max(self.count, 1)

    cdef double best_weight(self, int first) noexcept:
        cdef int blend, best = 0
        for blend in range(BLENDS):
            if self.least(first + blend) > self.least(first + best):
                best = blend
        return weight_of(best)

    cdef double* by_column(self, const double[::1] vector) except? NULL:
        return <double*>entries(vector, self.job.columns)

    cdef double* by_bound(self, const double[::1] vector) except? NULL:
        return <double*>entries(vector, self.count)

    cdef along(self, dx, target, Task task):
        self.job.dx, self.job.target = self.by_column(dx), self.by_bound(target)
        self.run(task)

    cdef void run(self, Task task) noexcept:
        with nogil:
            self.pool.run(task, &self.job, chunks(self.job.columns))


cdef inline Move move_of(Job* a, const double* dx, const double* target, int k) noexcept nogil:
    cdef double dslack = a.sign[k] * dx[a.column[k]] + a.residual[k]
    return Move(dslack, (target[k] - a.z[k] * dslack) / a.slack[k] - a.z[k])


cdef inline int end_of(Job* a, int chunk) noexcept nogil:
    return min(<long long>(chunk + 1) * CHUNK, a.columns)


cdef inline double weight_of(int blend) noexcept nogil:
    return 1 - blend / (BLENDS - 1.0)


cdef void linearise(void* job, int chunk, int thread) noexcept nogil:
    cdef Job a = (<Job*>job)[0]
    cdef double total = 0
    cdef int j, k
    for j in range(chunk * CHUNK, end_of(&a, chunk)):
        a.out[j] = max(a.mu / (a.usual * a.usual + a.x[j] * a.x[j]), a.proximal / (1 + fabs(a.x[j])))
    for k in range(a.chunk_start[chunk], a.chunk_start[chunk + 1]):
        j = a.column[k]
        a.residual[k] = (a.x[j] - a.lower[j] if a.sign[k] > 0 else a.upper[j] - a.x[j]) - a.slack[k]
        a.dual_residual[j] -= a.sign[k] * a.z[k]
        a.out[j] += a.z[k] / a.slack[k]
        total += a.slack[k] * a.z[k]
    for j in range(chunk * CHUNK, end_of(&a, chunk)):
        a.out[j] = 1 / a.out[j]
    a.totals[TOTALS * chunk] = total


cdef void cost_of_target(void* job, int chunk, int thread) noexcept nogil:
    cdef Job a = (<Job*>job)[0]
    cdef int j, k
    for j in range(chunk * CHUNK, end_of(&a, chunk)):
        a.out[j] = a.dual_residual[j]
    for k in range(a.chunk_start[chunk], a.chunk_start[chunk + 1]):
        a.out[a.column[k]] -= a.sign[k] * ((a.other_target[k] - a.z[k] * a.residual[k]) / a.slack[k] - a.z[k])


cdef void ratio_test(void* job, int chunk, int thread) noexcept nogil:
    cdef Job a = (<Job*>job)[0]
    cdef double primal = -1e-10, dual = -1e-10, by_primal = 0, by_dual = 0, by_both = 0
    cdef double* totals = a.totals + TOTALS * chunk
    cdef Move move
    cdef int k
    for k in range(a.chunk_start[chunk], a.chunk_start[chunk + 1]):
        move = move_of(&a, a.dx, a.target, k)
        if move.dslack < primal * a.slack[k]:
            primal = move.dslack / a.slack[k]
        if move.dz < dual * a.z[k]:
            dual = move.dz / a.z[k]
        by_primal += move.dslack * a.z[k]
        by_dual += a.slack[k] * move.dz
        by_both += move.dslack * move.dz
    totals[0], totals[1], totals[2], totals[3], totals[4] = primal, dual, by_primal, by_dual, by_both


cdef void correct(void* job, int chunk, int thread) noexcept nogil:
    cdef Job a = (<Job*>job)[0]
    cdef double product
    cdef Move move
    cdef int k
    for k in range(a.chunk_start[chunk], a.chunk_start[chunk + 1]):
        move = move_of(&a, a.dx, a.target, k)
        product = (a.slack[k] + a.primal * move.dslack) * (a.z[k] + a.dual * move.dz)
        a.other_target[k] = a.target[k] + max(min(max(product, a.low), a.high) - product, -a.most_cut)
    cost_of_target(job, chunk, thread)


cdef void try_blends(void* job, int chunk, int thread) noexcept nogil:
    """For each blend, the least dslack/slack and then the least dz/z. A step of 1 is enough."""
    cdef Job a = (<Job*>job)[0]
    cdef double[BLENDS] primal, dual
    cdef Move one, other
    cdef int k, b
    for b in range(BLENDS):
        primal[b] = dual[b] = -1
    for k in range(a.chunk_start[chunk], a.chunk_start[chunk + 1]):
        one, other = move_of(&a, a.dx, a.target, k), move_of(&a, a.other_dx, a.other_target, k)
        if min(one.dslack, other.dslack) < -a.slack[k]:
            for b in range(BLENDS):
                primal[b] = min(primal[b], (one.dslack + weight_of(b) * (other.dslack - one.dslack)) / a.slack[k])
        if min(one.dz, other.dz) < -a.z[k]:
            for b in range(BLENDS):
                dual[b] = min(dual[b], (one.dz + weight_of(b) * (other.dz - one.dz)) / a.z[k])
    for b in range(BLENDS):
        a.totals[TOTALS * chunk + b], a.totals[TOTALS * chunk + BLENDS + b] = primal[b], dual[b]


cdef void blend(void* job, int chunk, int thread) noexcept nogil:
    cdef Job a = (<Job*>job)[0]
    cdef int j, k
    for k in range(a.chunk_start[chunk], a.chunk_start[chunk + 1]):
        j = a.column[k]
        a.other_target[k] = (a.target[k] + a.dual * (a.other_target[k] - a.target[k])
                             + (a.primal - a.dual) * a.z[k] * a.sign[k] * (a.other_dx[j] - a.dx[j]))
    for j in range(chunk * CHUNK, end_of(&a, chunk)):
        a.other_dx[j] = a.dx[j] + a.primal * (a.other_dx[j] - a.dx[j])


cdef void advance(void* job, int chunk, int thread) noexcept nogil:
    cdef Job a = (<Job*>job)[0]
    cdef Move move
    cdef int j, k
    for j in range(chunk * CHUNK, end_of(&a, chunk)):
        a.out[j] = a.x[j] + a.primal * a.dx[j]
    for k in range(a.chunk_start[chunk], a.chunk_start[chunk + 1]):
        move = move_of(&a, a.dx, a.target, k)
        a.residual[k] = a.slack[k] + a.primal * move.dslack
        a.other_target[k] = a.z[k] + a.dual * move.dz
