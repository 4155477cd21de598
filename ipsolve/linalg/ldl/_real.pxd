# What differs between a factor in single precision and one in double.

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
