"""Products with a sparse matrix, fused with the vector work around them."""

cimport cython

import numpy as np

from ipsolve.linalg._team cimport CHUNK, Team, chunks


cdef struct Job:  # out = constant − lines · vector, and that times −weights if there are any
    const int* start
    const int* index
    const double* value
    const double* vector
    const double* constant
    const double* weights
    double* out
    int size, step


cdef void run_chunk(void* given, int chunk, int thread) noexcept nogil:
    cdef Job job = (<Job*>given)[0]
    cdef int j, p
    cdef double total
    for j in range(chunk * job.step, min(<long long>(chunk + 1) * job.step, job.size)):
        total = job.constant[j]
        if not job.weights or job.weights[j]:
            for p in range(job.start[j], job.start[j + 1]):
                total -= job.value[p] * job.vector[job.index[p]]
        job.out[j] = -job.weights[j] * total if job.weights else total


cdef void weigh_chunk(void* given, int chunk, int thread) noexcept nogil:
    cdef Job job = (<Job*>given)[0]
    cdef int j
    for j in range(chunk * CHUNK, min((chunk + 1) * CHUNK, job.size)):
        job.out[j] = -(job.weights[j] * job.vector[j]) if job.weights[j] else 0.0


@cython.final
cdef class Products:
    cdef const int[::1] start, rows, row_start, row_columns
    cdef const double[::1] values, row_values
    cdef int m, n
    cdef Team team
    cdef bint has_rows

    def __init__(self, A, Team team=None, by_rows=None):
        """With the matrix `by_rows` too, threads can share A x. The sums are the same either way."""
        self.start, self.rows, self.values = A.indptr, A.indices, A.data
        self.m, self.n = A.shape
        self.team, self.has_rows = team or Team(1), by_rows is not None
        if self.has_rows:
            self.row_start, self.row_columns = by_rows.indptr, by_rows.indices
            self.row_values = by_rows.data

    def residual(self, const double[::1] b, const double[::1] x):
        """b − A x"""
        if self.has_rows:
            return self.run(Job(&self.row_start[0], &self.row_columns[0], &self.row_values[0], &x[0],
                                &b[0], NULL, NULL, self.m, 0))
        cdef double[::1] out = np.array(b)
        cdef int j
        with nogil:
            for j in range(self.n):
                if x[j]:
                    self.add(j, -x[j], &out[0])
        return out.base

    def reduced(self, const double[::1] c, const double[::1] u):
        """c − Aᵀu"""
        return self.run(Job(&self.start[0], &self.rows[0], &self.values[0], &u[0], &c[0], NULL, NULL,
                            self.n, 0))

    def direction(self, const double[::1] d, const double[::1] c, const double[::1] u):
        """−D (c − Aᵀu)"""
        return self.run(Job(&self.start[0], &self.rows[0], &self.values[0], &u[0], &c[0], &d[0], NULL,
                            self.n, 0))

    cdef run(self, Job job):
        cdef double[::1] out = np.empty(job.size)
        job.out = &out[0]
        job.step = job.size // chunks(job.size + job.start[job.size] // 2) + 1
        with nogil:
            self.team.run(run_chunk, &job, job.size // job.step + 1)
        return out.base

    def weighted(self, const double[::1] d, const double[::1] c, const double[::1] r):
        """A D c + r"""
        cdef double[::1] out = np.empty(self.n)
        cdef Job job = Job(NULL, NULL, NULL, &c[0], NULL, &d[0], &out[0], self.n, 0)
        with nogil:
            self.team.run(weigh_chunk, &job, chunks(self.n))
        return self.residual(r, out)

    def normal(self, const int[::1] columns, const double[::1] d, const double[::1] u):
        """A D Aᵀu, over these columns"""
        result = np.zeros(self.m)
        cdef double[::1] out = result
        cdef int k
        with nogil:
            for k in range(columns.shape[0]):
                self.add(columns[k], d[columns[k]] * self.dot(columns[k], &u[0]), &out[0])
        return result

    def normal_diagonal(self, const int[::1] columns, const double[::1] d):
        result = np.zeros(self.m)
        cdef double[::1] out = result
        cdef int k, p
        for k in range(columns.shape[0]):
            for p in range(self.start[columns[k]], self.start[columns[k] + 1]):
                out[self.rows[p]] += d[columns[k]] * self.values[p] * self.values[p]
        return result

    def add_outer(self, double[::1, :] normal, const int[::1] columns, const double[::1] d):
        """The lower triangle of `normal` += A D Aᵀ, over these columns"""
        cdef int k, j, p, q
        cdef double value
        for k in range(columns.shape[0]):
            j = columns[k]
            for p in range(self.start[j], self.start[j + 1]):
                value = d[j] * self.values[p]
                for q in range(p, self.start[j + 1]):
                    normal[self.rows[q], self.rows[p]] += value * self.values[q]

    cdef inline void add(self, int j, double value, double* out) noexcept nogil:
        cdef int p
        for p in range(self.start[j], self.start[j + 1]):
            out[self.rows[p]] += self.values[p] * value

    cdef inline double dot(self, int j, const double* u) noexcept nogil:
        cdef double total = 0
        cdef int p
        for p in range(self.start[j], self.start[j + 1]):
            total += self.values[p] * u[self.rows[p]]
        return total
