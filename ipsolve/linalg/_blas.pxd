from cython cimport floating


cdef void gemv(char* way, int m, int n, floating* A, int stride, floating* x, int x_step,
               floating* y, int y_step) noexcept nogil
cdef void trsv(char* way, int n, floating* L, int stride, floating* x, int step) noexcept nogil
cdef void gemm(int m, int n, int k, double sign, double* A, double* B, double* C,
               int stride) noexcept nogil
cdef void syrk(int n, int k, double sign, double* A, double* C, int stride) noexcept nogil
cdef void trsm(int m, int n, double* L, double* B, int stride) noexcept nogil
cdef bint potrf(int n, double* A, int stride) noexcept nogil
