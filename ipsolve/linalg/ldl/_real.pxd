# What differs between a factor in single precision and one in double.

from scipy.linalg.cython_blas cimport dgemv, dtrsv, sgemv, strsv

ctypedef fused real:
    float
    double

cdef extern from *:
    """
    #if defined(__x86_64__) || defined(_M_X64)
    #include <xmmintrin.h>
    #define float_mode() _mm_getcsr()
    #define set_float_mode(mode) _mm_setcsr(mode)
    #else
    #define float_mode() 0
    #define set_float_mode(mode) (void) (mode)
    #endif
    """
    unsigned float_mode() noexcept nogil
    void set_float_mode(unsigned mode) noexcept nogil

cdef enum:
    FLUSH_TO_ZERO = 0x8040  # fill fades through the subnormal floats, which x86 is very slow on


cdef inline void gemv(char* way, int m, int n, real* A, int a, real* x, int x_step, real* y,
                      int y_step) noexcept nogil:
    """y = A x or Aᵀx"""
    cdef real one = 1, zero = 0
    if real is float:
        sgemv(way, &m, &n, &one, A, &a, x, &x_step, &zero, y, &y_step)
    else:
        dgemv(way, &m, &n, &one, A, &a, x, &x_step, &zero, y, &y_step)


cdef inline void trsv(char* way, int n, real* L, int stride, real* x, int step) noexcept nogil:
    if real is float:
        strsv("L", way, "U", &n, L, &stride, x, &step)
    else:
        dtrsv("L", way, "U", &n, L, &stride, x, &step)
