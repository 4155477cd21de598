cimport cython


@cython.final
cdef class Arena:
    cdef list blocks
    cdef char* free
    cdef size_t room

    cdef void* take(self, size_t size) except NULL
    cdef void* zeros(self, size_t size) except NULL
