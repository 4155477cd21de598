# Counters and flags that threads share without a lock.

cdef extern from *:
    """
    #ifdef _MSC_VER
    #include <windows.h>
    #define take_ticket(p) (InterlockedIncrement((volatile LONG*) (p)) - 1)
    #define raise_flag(p) InterlockedExchange((volatile LONG*) (p), 1)
    #define await_flag(p) while (!InterlockedOr((volatile LONG*) (p), 0)) SwitchToThread()
    #else
    #include <sched.h>
    #define take_ticket(p) __atomic_fetch_add(p, 1, __ATOMIC_RELAXED)
    #define raise_flag(p) __atomic_store_n(p, 1, __ATOMIC_RELEASE)
    #define await_flag(p) while (!__atomic_load_n(p, __ATOMIC_ACQUIRE)) sched_yield()
    #endif
    """
    int take_ticket(int* counter) noexcept nogil
    void raise_flag(int* flag) noexcept nogil
    void await_flag(int* flag) noexcept nogil
