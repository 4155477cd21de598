"""Dense symmetric matrices, by tiles that threads share. Only the lower triangle is used.

The tiles depend on the matrix's order alone, so the result does not depend on the threads.
"""

from libc.stdint cimport int64_t

from ipsolve.linalg._blas cimport gemm, potrf, syrk, trsm
from ipsolve.runtime._pool cimport ThreadPool


cdef struct Job:  # C += sign · S Sᵀ, or S ← S C⁻ᵀ, where S has `size` rows and `depth` columns
    double* C
    double* S
    int size, depth, stride, tile
    double sign


def add_gram(double[::1, :] matrix, double[::1, :] columns, double sign, ThreadPool pool):
    """matrix += sign · columns · columnsᵀ"""
    cdef int size = matrix.shape[0]
    cdef Job job = Job(&matrix[0, 0], &columns[0, 0], size, columns.shape[1], size,
                       tile_for(size, 512), sign)
    with nogil:
        pool.run(multiply, &job, tiles(job) * (tiles(job) + 1) // 2)


def cholesky_step(double[::1, :] matrix, int first, ThreadPool pool):
    """Eliminate a tile's columns from `first` on. Returns the next, or −1 if a pivot fails."""
    cdef int size = matrix.shape[0], tile = tile_for(size, 256), failed
    cdef int width = min(tile, size - first)
    cdef double* corner = &matrix[first, first]
    cdef Job job = Job(corner, corner + width, size - first - width, width, size, tile, -1)
    with nogil:
        failed = potrf(width, corner, size)
        if not failed:
            pool.run(divide, &job, tiles(job))
            job.C = corner + width * (<int64_t>size + 1)
            pool.run(multiply, &job, tiles(job) * (tiles(job) + 1) // 2)
    return -1 if failed else first + width


cdef inline int tile_for(int size, int most) noexcept nogil:
    return min(max(size // 32 * 8 + 8, 96), most)


cdef inline int tiles(Job job) noexcept nogil:
    return (job.size + job.tile - 1) // job.tile


cdef void multiply(void* given, int task, int thread) noexcept nogil:
    cdef Job job = (<Job*>given)[0]
    cdef int i = 0, j = task
    while j > i:
        i, j = i + 1, j - i - 1
    i, j = i * job.tile, j * job.tile
    cdef int height = min(job.tile, job.size - i)
    cdef double* C = job.C + <int64_t>j * job.stride + i
    if i == j:
        syrk(height, job.depth, job.sign, job.S + i, C, job.stride)
    else:
        gemm(height, job.tile, job.depth, job.sign, job.S + i, job.S + j, C, job.stride)


cdef void divide(void* given, int task, int thread) noexcept nogil:
    cdef Job job = (<Job*>given)[0]
    cdef int height = min(job.tile, job.size - task * job.tile)
    trsm(height, job.depth, job.C, job.S + task * job.tile, job.stride)
