"""Threads that share out a job's tasks within microseconds, where Python's take a hundred.

Tasks are taken in order, and the caller takes part. It never waits for a helper that has no task,
so on a busy machine it simply does them all.
"""

cimport cython
from cpython.pythread cimport (
    WAIT_LOCK, PyThread_acquire_lock, PyThread_allocate_lock, PyThread_free_lock,
    PyThread_release_lock, PyThread_start_new_thread
)
from libc.stdlib cimport calloc, free

from os import getpid

cdef int PATIENCE = 3000  # looks at an empty board before a helper sleeps: a millisecond or two


@cython.final
cdef class Team:
    def __cinit__(self, int size):
        cdef Helper* helper
        self.size, self.process = 1, getpid()
        self.helpers = <Helper*>calloc(size, sizeof(Helper))
        while self.helpers and self.size < size:
            helper = &self.helpers[self.size]
            helper[0] = Helper(&self.board, self.size, False, PyThread_allocate_lock())
            if not helper.bell:
                break
            PyThread_acquire_lock(helper.bell, WAIT_LOCK)
            if <long>PyThread_start_new_thread(serve, helper) == -1:
                PyThread_free_lock(helper.bell)
                break
            shared_add(&self.board.alive, 1)
            self.size += 1

    def __dealloc__(self):
        cdef int k
        if self.size > 1 and getpid is not None and self.process != getpid():
            return  # a forked child has the memory, but not the threads
        shared_add(&self.board.closing, 1)
        while shared_read(&self.board.alive):
            self.wake()
            give_way()
        for k in range(1, self.size):
            PyThread_free_lock(self.helpers[k].bell)
        free(self.helpers)

    cdef void run(self, Task task, void* context, int count) noexcept nogil:
        cdef Board* board = &self.board
        cdef int k
        if self.size == 1 or count == 1:
            for k in range(count):
                task(context, k, 0)
            return
        board.task, board.context, board.first = task, context, board.posted
        shared_add(&board.posted, count)
        self.wake()
        while take_task(board, 0):
            pass
        while shared_read(&board.done) != board.posted:
            give_way()

    cdef void wake(self) noexcept nogil:
        cdef int k
        for k in range(1, self.size):
            if shared_read(&self.helpers[k].asleep) and shared_swap(&self.helpers[k].asleep, 1, 0):
                PyThread_release_lock(self.helpers[k].bell)


cdef inline bint take_task(Board* board, int thread) noexcept nogil:
    """Whether there was one. A job cannot end before a task that is taken, so it stays posted."""
    cdef int number = shared_read(&board.taken)
    if number == shared_read(&board.posted):
        return False
    if shared_swap(&board.taken, number, number + 1):
        board.task(board.context, number - board.first, thread)
        shared_add(&board.done, 1)
    return True


cdef void serve(void* argument) noexcept nogil:
    cdef Helper* helper = <Helper*>argument
    cdef Board* board = helper.board
    cdef int idle = 0
    while not shared_read(&board.closing):
        idle = 0 if take_task(board, helper.number) else idle + 1
        if idle > PATIENCE:
            idle = 0
            shared_add(&helper.asleep, 1)
            PyThread_acquire_lock(helper.bell, WAIT_LOCK)
        elif idle:
            give_way()
    shared_add(&board.alive, -1)
