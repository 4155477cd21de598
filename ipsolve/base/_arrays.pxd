cimport cython


@cython.final
cdef class Arena:
    cdef list blocks
    cdef char* free
    cdef size_t room

    cdef void* take(self, size_t size) except NULL
    cdef void* zeros(self, size_t size) except NULL


cdef inline const double* entries(const double[::1] vector, Py_ssize_t size) except? NULL:
    """The address of a vector from Python, once its length is checked. The loops check nothing."""
    if vector is None or vector.shape[0] != size:
        raise ValueError(f"a vector of {size} entries is needed")
    return &vector[0]
