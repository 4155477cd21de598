cimport cython
from cpython.pythread cimport PyThread_type_lock

cdef extern from *:
    """
    #ifdef _WIN32
    #define WIN32_LEAN_AND_MEAN
    #include <windows.h>
    #define shared_add(p, n) InterlockedExchangeAdd((volatile LONG*) (p), n)
    #define shared_swap(p, old, new) (InterlockedCompareExchange((volatile LONG*) (p), new, old) == (old))
    #define shared_raise(p) InterlockedExchange((volatile LONG*) (p), 1)
    #define yield_core() SwitchToThread()
    #define nap() SwitchToThread()
    #else
    #include <sched.h>
    #include <unistd.h>
    #define shared_add(p, n) __atomic_fetch_add(p, n, __ATOMIC_ACQ_REL)
    #define shared_swap(p, old, new) __sync_bool_compare_and_swap(p, old, new)
    #define shared_raise(p) __atomic_store_n(p, 1, __ATOMIC_RELEASE)
    #define yield_core() sched_yield()
    #define nap() usleep(1)
    #endif

    #ifdef _MSC_VER
    #define shared_read(p) ReadAcquire((volatile LONG*) (p))
    #else
    #define shared_read(p) __atomic_load_n(p, __ATOMIC_ACQUIRE)
    #endif

    #if defined(_WIN32)
    #define pause_hint() YieldProcessor()
    #elif defined(__x86_64__)
    #define pause_hint() __builtin_ia32_pause()
    #elif defined(__aarch64__)
    #define pause_hint() __asm__ volatile("isb") /* most cores treat `yield` as no instruction */
    #else
    #define pause_hint()
    #endif
    """
    int shared_read(int* value) noexcept nogil
    int shared_add(int* value, int amount) noexcept nogil
    bint shared_swap(int* value, int old, int new) noexcept nogil
    void shared_raise(int* flag) noexcept nogil
    void yield_core() noexcept nogil
    void nap() noexcept nogil
    void pause_hint() noexcept nogil

ctypedef void (*Task)(void* context, int task, int thread) noexcept nogil
ctypedef void (*Setter)(int threads) noexcept nogil


cdef struct Queue:  # tasks are numbered on from one job to the next
    int taken, posted, shift
    char[116] padding  # so that no two queues share a line of the cache


cdef struct Job:
    Task task
    void* context
    Queue* queues
    Setter[4] setters  # of BLAS libraries that keep a setting for each thread
    int* paused  # so many of the last workers take no tasks
    int size, alive, closing
    char[128] padding
    int unfinished


cdef struct Worker:
    Job* job
    int number, asleep
    PyThread_type_lock wake_lock


@cython.final
cdef class ThreadPool:
    cdef readonly int size
    cdef Job job
    cdef Worker* workers
    cdef long process
    cdef int[::1] paused

    cdef void run(self, Task task, void* context, int count) noexcept nogil
    cdef void wake(self) noexcept nogil


cdef enum:
    CHUNK = 8192  # of a vector, for one task. It is fixed, so that sums do not depend on threads
    SPINS = 2000  # pauses: some 50 microseconds


cdef inline int chunks(int size) noexcept nogil:
    return size // CHUNK + 1


cdef inline void await_value(int* place, int value) noexcept nogil:
    """On a busy machine, giving way would cost a whole time slice for the shortest wait."""
    cdef int looks = 0
    while shared_read(place) != value:
        if looks < SPINS:
            looks += 1
            pause_hint()
        else:
            nap()
