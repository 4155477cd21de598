"""Threads that share out a job's tasks within microseconds, where Python's take a hundred.

Each thread has a lane of tasks, the same from one job to the next, so that it finds their data in
its own cache. Then it helps the others. The caller takes part, and never waits for a helper that
has no task, so on a busy machine it simply does them all.
"""

cimport cython
from cpython.pythread cimport (
    WAIT_LOCK, PyThread_acquire_lock, PyThread_allocate_lock, PyThread_free_lock,
    PyThread_release_lock, PyThread_start_new_thread
)
from libc.stdlib cimport calloc, free

from array import array
from os import getpid

cdef int PATIENCE = 3000  # looks at an empty board before a helper sleeps: a millisecond or two


@cython.final
cdef class ThreadPool:
    def __cinit__(self, int size, setters=(), lent=None):
        cdef Helper* helper
        self.lent = lent or array("i", [0])
        self.board.lent = &self.lent[0]
        for k, address in enumerate(setters[:4]):
            self.board.setters[k] = <Setter><size_t>address
        self.size, self.process = 1, getpid()
        self.helpers = <Helper*>calloc(size, sizeof(Helper))
        self.board.lanes, self.board.size = <Lane*>calloc(size, sizeof(Lane)), size
        while self.helpers and self.board.lanes and self.size < size:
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
        free(self.board.lanes)

    cdef void run(self, Task task, void* context, int count) noexcept nogil:
        cdef Board* board = &self.board
        cdef int k, first = 0, last
        if self.size == 1 or count <= 1:
            for k in range(count):
                task(context, k, 0)
            return
        board.task, board.context = task, context
        shared_add(&board.unfinished, count)
        for k in range(board.size):
            last = (k + 1) * <long long>count // board.size
            board.lanes[k].shift = first - board.lanes[k].posted
            shared_add(&board.lanes[k].posted, last - first)
            first = last
        self.wake()
        take_tasks(board, 0)
        await_value(&board.unfinished, 0)

    cdef void wake(self) noexcept nogil:
        cdef int k, lent = 0 if self.board.closing else shared_read(self.board.lent)
        for k in range(1, self.size - lent):
            if shared_read(&self.helpers[k].asleep) and shared_swap(&self.helpers[k].asleep, 1, 0):
                PyThread_release_lock(self.helpers[k].bell)


cdef inline int take_tasks(Board* board, int thread) noexcept nogil:
    """Returns how many. A job cannot end before a task that is taken, so it stays posted."""
    cdef Lane* lane
    cdef int k, number, count = 0
    for k in range(board.size):
        lane = &board.lanes[(thread + k) % board.size]
        while True:
            number = shared_read(&lane.taken)
            if number == shared_read(&lane.posted):
                break
            if shared_swap(&lane.taken, number, number + 1):
                board.task(board.context, number + lane.shift, thread)
                count += 1
    if count:
        shared_add(&board.unfinished, -count)
    return count


cdef void serve(void* argument) noexcept nogil:
    cdef Helper* helper = <Helper*>argument
    cdef Board* board = helper.board
    cdef int idle = 0, k
    for k in range(4):
        if board.setters[k]:
            board.setters[k](1)
    while not shared_read(&board.closing):
        if helper.number >= board.size - shared_read(board.lent):
            idle = PATIENCE + 1
        else:
            idle = 0 if take_tasks(board, helper.number) else idle + 1
        if idle > PATIENCE:
            idle = 0
            shared_add(&helper.asleep, 1)
            PyThread_acquire_lock(helper.bell, WAIT_LOCK)
        elif idle:
            give_way()
    shared_add(&board.alive, -1)
