"""Products with a sparse matrix, fused with the vector work around them."""

import numpy as np


cdef class Products:
    cdef const int[::1] start, rows
    cdef const double[::1] values
    cdef int m, n

    def __init__(self, A):
        self.start, self.rows, self.values = A.indptr, A.indices, A.data
        self.m, self.n = A.shape

    def residual(self, b, const double[::1] x):
        """b − A x"""
        result = b.copy()
        cdef double[::1] out = result
        cdef int j
        with nogil:
            for j in range(self.n):
                if x[j]:
                    self.add(j, -x[j], &out[0])
        return result

    def reduced(self, const double[::1] c, const double[::1] u):
        """c − Aᵀu"""
        result = np.empty(self.n)
        cdef double[::1] out = result
        cdef int j
        with nogil:
            for j in range(self.n):
                out[j] = c[j] - self.dot(j, &u[0])
        return result

    def add_weighted(self, double[::1] out, const double[::1] d, const double[::1] c):
        """out += A D c"""
        cdef int j
        with nogil:
            for j in range(self.n):
                if d[j]:
                    self.add(j, d[j] * c[j], &out[0])

    def direction(self, const double[::1] d, const double[::1] c, const double[::1] u):
        """−D (c − Aᵀu)"""
        result = np.empty(self.n)
        cdef double[::1] out = result
        cdef int j
        with nogil:
            for j in range(self.n):
                out[j] = d[j] * (self.dot(j, &u[0]) - c[j]) if d[j] else 0.0
        return result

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
