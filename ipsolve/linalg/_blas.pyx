"""SciPy's BLAS and LAPACK, whether their integers have 32 bits or 64. Matrices are by columns.

A `cimport` from SciPy would fix the width when we are compiled, and fail to load beside the other.
"""

from cpython.pycapsule cimport PyCapsule_GetName, PyCapsule_GetPointer
from libc.stdint cimport int32_t, int64_t

from scipy.linalg import cython_blas, cython_lapack

cdef union Integer:
    int32_t narrow
    int64_t wide

ctypedef void* P  # Fortran takes every argument by its address
ctypedef void (*Takes5)(P, P, P, P, P) noexcept nogil
ctypedef void (*Takes8)(P, P, P, P, P, P, P, P) noexcept nogil
ctypedef void (*Takes10)(P, P, P, P, P, P, P, P, P, P) noexcept nogil
ctypedef void (*Takes11)(P, P, P, P, P, P, P, P, P, P, P) noexcept nogil
ctypedef void (*Takes13)(P, P, P, P, P, P, P, P, P, P, P, P, P) noexcept nogil


cdef void* routine(module, str name) except NULL:
    capsule = module.__pyx_capi__[name]
    return PyCapsule_GetPointer(capsule, PyCapsule_GetName(capsule))


cdef Takes5 dpotrf = <Takes5>routine(cython_lapack, "dpotrf")
cdef Takes8 strsv = <Takes8>routine(cython_blas, "strsv")
cdef Takes8 dtrsv = <Takes8>routine(cython_blas, "dtrsv")
cdef Takes10 dsyrk = <Takes10>routine(cython_blas, "dsyrk")
cdef Takes11 sgemv = <Takes11>routine(cython_blas, "sgemv")
cdef Takes11 dgemv = <Takes11>routine(cython_blas, "dgemv")
cdef Takes11 dtrsm = <Takes11>routine(cython_blas, "dtrsm")
cdef Takes13 dgemm = <Takes13>routine(cython_blas, "dgemm")
# A capsule's name is its function's signature.
cdef bint is_narrow = b" int *" in <bytes>PyCapsule_GetName(cython_blas.__pyx_capi__["dgemm"])
cdef double ONE = 1
cdef char LOWER = b"L", RIGHT = b"R", UNIT = b"U", NO = b"N", TRANSPOSED = b"T"


cdef inline Integer integer(int value) noexcept nogil:
    cdef Integer stored
    if is_narrow:
        stored.narrow = value
    else:
        stored.wide = value
    return stored


cdef void gemv(char* way, int m, int n, floating* A, int stride, floating* x, int x_step,
               floating* y, int y_step) noexcept nogil:
    """y = A x or Aᵀx"""
    cdef Integer M = integer(m), N = integer(n), S = integer(stride)
    cdef Integer X = integer(x_step), Y = integer(y_step)
    cdef floating one = 1, zero = 0
    (sgemv if floating is float else dgemv)(way, &M, &N, &one, A, &S, x, &X, &zero, y, &Y)


cdef void trsv(char* way, int n, floating* L, int stride, floating* x, int step) noexcept nogil:
    """x ← L⁻¹x or L⁻ᵀx, where L has ones on its diagonal"""
    cdef Integer N = integer(n), S = integer(stride), X = integer(step)
    (strsv if floating is float else dtrsv)(&LOWER, way, &UNIT, &N, L, &S, x, &X)


cdef void gemm(int m, int n, int k, double sign, double* A, double* B, double* C,
               int stride) noexcept nogil:
    """C += sign · A Bᵀ"""
    cdef Integer M = integer(m), N = integer(n), K = integer(k), S = integer(stride)
    dgemm(&NO, &TRANSPOSED, &M, &N, &K, &sign, A, &S, B, &S, &ONE, C, &S)


cdef void syrk(int n, int k, double sign, double* A, double* C, int stride) noexcept nogil:
    """C += sign · A Aᵀ, in the lower triangle"""
    cdef Integer N = integer(n), K = integer(k), S = integer(stride)
    dsyrk(&LOWER, &NO, &N, &K, &sign, A, &S, &ONE, C, &S)


cdef void trsm(int m, int n, double* L, double* B, int stride) noexcept nogil:
    """B ← B L⁻ᵀ"""
    cdef Integer M = integer(m), N = integer(n), S = integer(stride)
    dtrsm(&RIGHT, &LOWER, &TRANSPOSED, &NO, &M, &N, &ONE, L, &S, B, &S)


cdef bint potrf(int n, double* A, int stride) noexcept nogil:
    """Cholesky's factor, in the lower triangle. Returns whether a pivot failed."""
    cdef Integer N = integer(n), S = integer(stride), failure
    failure.wide = 0
    dpotrf(&LOWER, &N, A, &S, &failure)
    return failure.wide != 0
