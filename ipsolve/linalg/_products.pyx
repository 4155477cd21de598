"""Products with a sparse matrix, fused with the vector work around them."""

cimport cython

import numpy as np

from ipsolve.base._arrays cimport entries
from ipsolve.runtime._pool cimport CHUNK, ThreadPool, chunks

TINY = 1e-150  # stands for a kept column's weight of zero
cdef double tiny = TINY


cdef struct Job:  # out = constant − matrix · vector, and that times −weights if there are any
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
        total = job.constant[j] if job.constant else 0
        if not job.weights or job.weights[j]:
            for p in range(job.start[j], job.start[j + 1]):
                total -= job.value[p] * job.vector[job.index[p]]
        job.out[j] = -job.weights[j] * total if job.weights else total


cdef struct Kept:  # out = unit · (c + s/d − Aᵀu) at some columns
    Job job
    const int* columns
    const double* s
    double unit


cdef void kept_chunk(void* given, int chunk, int thread) noexcept nogil:
    cdef Kept kept = (<Kept*>given)[0]
    cdef Job job = kept.job
    cdef int k, j, p
    cdef double total
    for k in range(chunk * CHUNK, min((chunk + 1) * CHUNK, job.size)):
        j = kept.columns[k]
        total = (job.constant[j] if job.constant else 0) + kept.s[j] / max(job.weights[j], tiny)
        for p in range(job.start[j], job.start[j + 1]):
            total -= job.value[p] * job.vector[job.index[p]]
        job.out[k] = kept.unit * total


cdef void weigh_chunk(void* given, int chunk, int thread) noexcept nogil:
    cdef Job job = (<Job*>given)[0]
    cdef int j
    for j in range(chunk * CHUNK, min((chunk + 1) * CHUNK, job.size)):
        job.out[j] = -(job.weights[j] * job.vector[j]) if job.weights[j] else 0.0


cdef struct Mix:  # out = alpha·a + beta·b, with b times the weights if there are any
    const double* a
    const double* b
    const double* weights
    double* out
    double alpha, beta
    int size


cdef void mix_chunk(void* given, int chunk, int thread) noexcept nogil:
    cdef Mix mix = (<Mix*>given)[0]
    cdef int k
    for k in range(chunk * CHUNK, min((chunk + 1) * CHUNK, mix.size)):
        mix.out[k] = mix.alpha * mix.a[k] + mix.beta * (mix.weights[k] * mix.b[k] if mix.weights else mix.b[k])


@cython.final
cdef class Products:
    cdef const int[::1] start, rows, row_start, row_columns
    cdef const double[::1] values, row_values
    cdef int m, n
    cdef readonly ThreadPool pool
    cdef readonly object shape, by_rows

    def __init__(self, A, ThreadPool pool=None, by_rows=None):
        """With the matrix `by_rows` too, threads can share A x. The sums are the same either way."""
        self.start, self.rows, self.values = A.indptr, A.indices, A.data
        self.m, self.n = self.shape = A.shape
        self.pool, self.by_rows = pool or ThreadPool(1), by_rows
        if by_rows is not None:
            self.row_start, self.row_columns = by_rows.indptr, by_rows.indices
            self.row_values = by_rows.data

    def mixed(self, double alpha, const double[::1] a, double beta, const double[::1] b):
        """alpha·a + beta·b"""
        cdef double[::1] out = np.empty(a.shape[0])
        self.mix(Mix(&a[0], entries(b, a.shape[0]), NULL, &out[0], alpha, beta, a.shape[0]))
        return out.base

    cdef void mix(self, Mix mix) noexcept:
        with nogil:
            self.pool.run(mix_chunk, &mix, chunks(mix.size))

    def residual(self, const double[::1] b, const double[::1] x):
        """b − A x"""
        cdef double[::1] out = np.empty(self.m)
        self.subtract(entries(b, self.m), entries(x, self.n), &out[0])
        return out.base

    def reduced(self, const double[::1] c, const double[::1] u):
        """c − Aᵀu"""
        cdef double[::1] out = np.empty(self.n)
        self.run(self.by_columns(entries(u, self.m), entries(c, self.n), NULL, &out[0], self.n))
        return out.base

    def direction(self, const double[::1] d, const double[::1] c, const double[::1] u,
                  const int[::1] kept=None):
        """−D (c − Aᵀu). The entries of the `kept` columns are given, after those of u."""
        cdef double[::1] out = np.empty(self.n)
        cdef int k, count = 0 if kept is None else kept.shape[0]
        self.run(self.by_columns(entries(u, self.m + count), self.or_zeros(c), entries(d, self.n),
                                 &out[0], self.n))
        for k in range(count):
            out[kept[k]] = u[self.m + k]
        return out.base

    def weighted(self, const double[::1] d, const double[::1] c, r):
        """A D c + r"""
        if c is None:
            return r
        cdef double[::1] moves = np.empty(self.n), out = np.empty(self.m)
        cdef Job job = self.by_columns(entries(c, self.n), NULL, entries(d, self.n), &moves[0], self.n)
        with nogil:
            self.pool.run(weigh_chunk, &job, chunks(self.n))
        self.subtract(entries(r, self.m), &moves[0], &out[0])
        return out.base

    def errors(self, const double[::1] s, const double[::1] u, const double[::1] r,
               const double[::1] delta, const double[::1] c=None, const double[::1] d=None,
               const int[::1] kept=None, double unit=1):
        """r − A s − δu, and after that unit · (c + D⁻¹s − Aᵀu) at the `kept` columns."""
        cdef int count = 0 if kept is None else kept.shape[0]
        cdef double[::1] out = np.empty(self.m + count)
        cdef Kept job
        cdef const double* rows = entries(r, self.m)
        if delta is not None:
            self.mix(Mix(rows, entries(u, self.m), entries(delta, self.m), &out[0], 1, -1, self.m))
        self.subtract(rows if delta is None else &out[0], entries(s, self.n), &out[0])
        if count:
            job = Kept(self.by_columns(entries(u, self.m), self.or_zeros(c), entries(d, self.n),
                                       &out[self.m], count), &kept[0], &s[0], unit)
            with nogil:
                self.pool.run(kept_chunk, &job, chunks(count))
        return out.base

    cdef const double* or_zeros(self, const double[::1] c) except? NULL:
        return NULL if c is None else entries(c, self.n)

    cdef void subtract(self, const double* b, const double* x, double* out) noexcept:
        cdef int k
        if self.by_rows is not None:
            self.run(Job(&self.row_start[0], &self.row_columns[0], &self.row_values[0], x, b, NULL,
                         out, self.m, 0))
            return
        with nogil:
            for k in range(self.m):
                out[k] = b[k]
            for k in range(self.n):
                if x[k]:
                    self.add(k, -x[k], out)

    cdef Job by_columns(self, const double* u, const double* c, const double* d, double* out,
                        int size) noexcept:
        return Job(&self.start[0], &self.rows[0], &self.values[0], u, c, d, out, size, 0)

    cdef void run(self, Job job) noexcept:
        job.step = job.size // chunks(job.size + job.start[job.size] // 2) + 1
        with nogil:
            self.pool.run(run_chunk, &job, job.size // job.step + 1)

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
