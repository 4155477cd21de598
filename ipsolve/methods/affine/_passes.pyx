"""The affine methods' passes over the columns and their finite bounds, each fused into one loop.

Threads take the columns in chunks, each with its own stretch of the bounds.
"""

cimport cython
from libc.math cimport INFINITY, fabs

import numpy as np

from ipsolve.base._arrays cimport entries
from ipsolve.runtime._pool cimport CHUNK, Task, ThreadPool, chunks

from ipsolve.methods.bounds import RESOLUTION, SMALLEST_SLACK

cdef double resolution = RESOLUTION, smallest_slack = SMALLEST_SLACK


cdef struct Arguments:  # each pass sets those that it uses
    const int* column
    const int* chunk_start
    const signed char* sign
    const double* lower
    const double* upper
    const double* radius_factors
    const double* weights
    const double* feasibility
    const double* objective
    const double* centring
    const double* slopes
    const double* complementarity
    const double* old_x
    const double* old_slacks
    double* x
    double* slacks
    double* per_slack
    double* radius
    double* distances
    double* D
    double* barrier_cost
    double* s
    double* ratios
    double* results  # two for each chunk
    double t, beta, step, least_z
    int columns


@cython.final
cdef class Passes:
    cdef ThreadPool pool
    cdef Arguments g
    cdef int count
    cdef list memory
    cdef double[::1] radius
    cdef double[:, ::1] results

    def __init__(self, bounds, radius_factors, ThreadPool pool):
        self.pool, self.count, self.g.columns = pool, len(bounds.column), len(radius_factors)
        cdef const signed char[::1] sign = bounds.sign
        cdef const int[::1] column = bounds.column
        edges = CHUNK * np.arange(chunks(self.g.columns) + 1)
        cdef int[::1] start = bounds.column.searchsorted(edges).astype(np.int32)
        self.memory = [start, bounds, radius_factors, vector(self.count, &self.g.per_slack)]
        self.g.column, self.g.sign, self.g.chunk_start = &column[0], &sign[0], &start[0]
        self.g.lower, self.g.upper = entries(bounds.lower, self.g.columns), entries(bounds.upper, self.g.columns)
        self.g.radius_factors = entries(radius_factors, self.g.columns)
        self.results = np.zeros((chunks(self.g.columns), 2))
        self.g.results = &self.results[0, 0]

    def move(self, x, slacks, double step, s, ratios):
        """The new x, its slacks, each column's trust radius, and the slacks cut to that. The other
        passes work at this point."""
        cdef Arguments* g = &self.g
        g.old_x, g.s, g.step = entries(x, g.columns), <double*>entries(s, g.columns), step
        g.old_slacks, g.ratios = entries(slacks, self.count), <double*>entries(ratios, self.count)
        self.radius = vector(g.columns, &g.radius)
        moved = (vector(g.columns, &g.x), vector(self.count, &g.slacks), self.radius.base,
                 vector(self.count, &g.distances))
        self.run(move)
        return moved

    def weigh(self, weights):
        """D, which is 1 / Σ 1/d over each column's bounds, and the barrier's cost −1/x."""
        self.g.weights = entries(weights, self.count)
        weighed = vector(self.g.columns, &self.g.D), vector(self.g.columns, &self.g.barrier_cost)
        self.run(weigh)
        return weighed

    def ratio_test(self, s):
        """The ratios −s/x, the largest of those or 0, and the largest |s| over its radius."""
        self.g.s, ratios = <double*>entries(s, self.g.columns), vector(self.count, &self.g.ratios)
        self.run(ratio_test)
        return ratios, self.most(0), self.most(1)

    def sum(self, feasibility, double t, objective, double beta, centring):
        """s = feasibility + t·objective + β·centring, and its `ratio_test`."""
        cdef Arguments* g = &self.g
        g.feasibility, g.objective = entries(feasibility, g.columns), entries(objective, g.columns)
        g.centring, g.t, g.beta = entries(centring, g.columns), t, beta
        s, ratios = vector(g.columns, &g.s), vector(self.count, &g.ratios)
        self.run(sum_and_ratio_test)
        return s, (ratios, self.most(0), self.most(1))

    def inner(self, s, centring, D):
        """sᵀD⁻¹s and sᵀD⁻¹centring."""
        cdef Arguments* g = &self.g
        g.s, g.D = <double*>entries(s, g.columns), <double*>entries(D, g.columns)
        g.centring = entries(centring, g.columns)
        self.run(inner_products)
        return self.total(0), self.total(1)

    def complementarity_after(self, ratios, slopes, complementarity, double beta, double gamma,
                              double least_z):
        """The arithmetic and harmonic means of slack·z after the step with this β, whose ratios are
        ratios + β·slopes. They are in units of the present mean, as `complementarity` is."""
        cdef Arguments* g = &self.g
        g.ratios, g.slopes = <double*>entries(ratios, self.count), entries(slopes, self.count)
        g.complementarity, g.beta, g.least_z = entries(complementarity, self.count), beta, least_z
        self.run(largest_ratio)
        g.step = gamma / max(self.most(0), gamma)
        self.run(complementarity_sums)
        return self.total(0) / self.count, self.count / self.total(1)

    cdef double total(self, int which) noexcept:
        cdef double total = 0
        for chunk in range(self.results.shape[0]):
            total += self.results[chunk, which]
        return total

    cdef double most(self, int which) noexcept:
        cdef double most = 0
        for chunk in range(self.results.shape[0]):
            most = max(most, self.results[chunk, which])
        return most

    cdef void run(self, Task task) noexcept:
        with nogil:
            self.pool.run(task, &self.g, self.results.shape[0])


cdef object vector(int size, double** address):
    """A new array, whose address is stored for the pass."""
    cdef double[::1] values = np.empty(size)
    address[0] = &values[0]
    return values.base


cdef void move(void* arguments, int chunk, int thread) noexcept nogil:
    cdef Arguments g = (<Arguments*>arguments)[0]
    cdef int j, k
    cdef double slack, bound
    for j in range(chunk * CHUNK, min((chunk + 1) * CHUNK, g.columns)):
        g.x[j] = g.old_x[j] + g.step * g.s[j]
        g.radius[j] = g.radius_factors[j] * (1 + fabs(g.x[j]))
    for k in range(g.chunk_start[chunk], g.chunk_start[chunk + 1]):
        bound = g.lower[g.column[k]] if g.sign[k] > 0 else g.upper[g.column[k]]
        slack = g.sign[k] * (g.x[g.column[k]] - bound)
        if not slack > resolution * fabs(bound):  # x is too near its bound to tell
            slack = g.old_slacks[k] * (1 - g.step * g.ratios[k])
        g.slacks[k] = slack = max(slack, smallest_slack)
        g.per_slack[k], g.distances[k] = 1 / slack, min(slack, g.radius[g.column[k]])


cdef void weigh(void* arguments, int chunk, int thread) noexcept nogil:
    cdef Arguments g = (<Arguments*>arguments)[0]
    cdef int j, k
    for j in range(chunk * CHUNK, min((chunk + 1) * CHUNK, g.columns)):
        g.D[j], g.barrier_cost[j] = INFINITY, 0
    for k in range(g.chunk_start[chunk], g.chunk_start[chunk + 1]):
        j = g.column[k]
        g.D[j] = g.weights[k] if g.D[j] == INFINITY else g.weights[k] * g.D[j] / (g.weights[k] + g.D[j])
        g.barrier_cost[j] -= g.sign[k] * g.per_slack[k]


cdef void sum_and_ratio_test(void* arguments, int chunk, int thread) noexcept nogil:
    cdef Arguments g = (<Arguments*>arguments)[0]
    cdef int j
    for j in range(chunk * CHUNK, min((chunk + 1) * CHUNK, g.columns)):
        g.s[j] = g.feasibility[j] + g.t * g.objective[j] + g.beta * g.centring[j]
    ratio_test(arguments, chunk, thread)


cdef void ratio_test(void* arguments, int chunk, int thread) noexcept nogil:
    cdef Arguments g = (<Arguments*>arguments)[0]
    cdef double of_bounds = 0, of_radii = 0
    cdef int j, k
    for j in range(chunk * CHUNK, min((chunk + 1) * CHUNK, g.columns)):
        if fabs(g.s[j]) > of_radii * g.radius[j]:
            of_radii = fabs(g.s[j]) / g.radius[j]
    for k in range(g.chunk_start[chunk], g.chunk_start[chunk + 1]):
        g.ratios[k] = -g.sign[k] * g.s[g.column[k]] * g.per_slack[k]
        of_bounds = max(of_bounds, g.ratios[k])
    g.results[2 * chunk], g.results[2 * chunk + 1] = of_bounds, of_radii


cdef void inner_products(void* arguments, int chunk, int thread) noexcept nogil:
    cdef Arguments g = (<Arguments*>arguments)[0]
    cdef double with_itself = 0, with_centring = 0, scaled
    cdef int j
    for j in range(chunk * CHUNK, min((chunk + 1) * CHUNK, g.columns)):
        scaled = g.s[j] / g.D[j]
        with_itself += scaled * g.s[j]
        with_centring += scaled * g.centring[j]
    g.results[2 * chunk], g.results[2 * chunk + 1] = with_itself, with_centring


cdef void largest_ratio(void* arguments, int chunk, int thread) noexcept nogil:
    cdef Arguments g = (<Arguments*>arguments)[0]
    cdef double most = 0
    cdef int k
    for k in range(g.chunk_start[chunk], g.chunk_start[chunk + 1]):
        most = max(most, g.ratios[k] + g.beta * g.slopes[k])
    g.results[2 * chunk] = most


cdef void complementarity_sums(void* arguments, int chunk, int thread) noexcept nogil:
    cdef Arguments g = (<Arguments*>arguments)[0]
    cdef double total = 0, of_inverses = 0, ratio, now, after
    cdef int k
    for k in range(g.chunk_start[chunk], g.chunk_start[chunk + 1]):
        ratio, now = g.ratios[k] + g.beta * g.slopes[k], g.complementarity[k]
        after = (1 - g.step * ratio) * max(g.beta + ratio * now, g.least_z * now)
        total += after
        of_inverses += 1 / after
    g.results[2 * chunk], g.results[2 * chunk + 1] = total, of_inverses


def highest_line(const double[::1] ratios, const double[::1] slopes, double beta, double floor):
    """The (ratio, slope) whose ratio + β·slope is highest, with (floor, 0) as one more."""
    cdef double top = floor, ratio = floor, slope = 0
    cdef int k
    for k in range(ratios.shape[0]):
        if ratios[k] + beta * slopes[k] > top:
            top, ratio, slope = ratios[k] + beta * slopes[k], ratios[k], slopes[k]
    return ratio, slope
