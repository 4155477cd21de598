"""Reductions that NumPy would make in several passes, each with a temporary array."""

from libc.math cimport INFINITY, fabs


def size_range(const double[::1] values):
    """The least and the largest size of the finite nonzeros; infinity and 0 if there are none."""
    cdef double low = INFINITY, high = 0, size
    cdef Py_ssize_t k
    with nogil:
        for k in range(values.shape[0]):
            size = fabs(values[k])
            low = min(low, size if size > 0 else INFINITY)
            high = max(high, size if size < INFINITY else 0)
    return low, high
