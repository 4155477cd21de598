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
        cdef int j, p
        cdef double value
        with nogil:
            for j in range(self.n):
                value = x[j]
                for p in range(self.start[j], self.start[j + 1]):
                    out[self.rows[p]] -= self.values[p] * value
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
        cdef int j, p
        cdef double value
        with nogil:
            for j in range(self.n):
                value = d[j] * c[j]
                for p in range(self.start[j], self.start[j + 1]):
                    out[self.rows[p]] += self.values[p] * value

    def direction(self, const double[::1] d, const double[::1] c, const double[::1] u):
        """−D (c − Aᵀu)"""
        result = np.empty(self.n)
        cdef double[::1] out = result
        cdef int j
        with nogil:
            for j in range(self.n):
                out[j] = d[j] * (self.dot(j, &u[0]) - c[j])
        return result

    cdef inline double dot(self, int j, const double* u) noexcept nogil:
        cdef double total = 0
        cdef int p
        for p in range(self.start[j], self.start[j + 1]):
            total += self.values[p] * u[self.rows[p]]
        return total
