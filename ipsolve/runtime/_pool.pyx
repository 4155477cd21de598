"""A thread pool with work stealing, which starts a job in microseconds where Python's take 100.

Each thread has a queue of tasks, the same from one job to the next, so that it finds their data in
its own cache. Then it steals from the others. The caller takes part, and never waits for a worker that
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

cdef int IDLE_SPINS = 3000  # looks at empty queues before a worker sleeps: a millisecond or two


@cython.final
cdef class ThreadPool:
    def __cinit__(self, int size, setters=(), paused=None):
        cdef Worker* worker
        self.paused = paused or array("i", [0])
        self.job.paused = &self.paused[0]
        for k, address in enumerate(setters[:4]):
            self.job.setters[k] = <Setter><size_t>address
        self.size, self.process = 1, getpid()
        self.workers = <Worker*>calloc(size, sizeof(Worker))
        self.job.queues, self.job.size = <Queue*>calloc(size, sizeof(Queue)), size
        while self.workers and self.job.queues and self.size < size:
            worker = &self.workers[self.size]
            worker[0] = Worker(&self.job, self.size, False, PyThread_allocate_lock())
            if not worker.wake_lock:
                break
            PyThread_acquire_lock(worker.wake_lock, WAIT_LOCK)
            if <long>PyThread_start_new_thread(serve, worker) == -1:
                PyThread_free_lock(worker.wake_lock)
                break
            shared_add(&self.job.alive, 1)
            self.size += 1

    def __dealloc__(self):
        cdef int k
        if self.size > 1 and getpid is not None and self.process != getpid():
            return  # a forked child has the memory, but not the threads
        shared_add(&self.job.closing, 1)
        while shared_read(&self.job.alive):
            self.wake()
            yield_core()
        for k in range(1, self.size):
            PyThread_free_lock(self.workers[k].wake_lock)
        free(self.workers)
        free(self.job.queues)

    cdef void run(self, Task task, void* context, int count) noexcept nogil:
        cdef Job* job = &self.job
        cdef int k, first = 0, last
        if self.size == 1 or count <= 1:
            for k in range(count):
                task(context, k, 0)
            return
        job.task, job.context = task, context
        shared_add(&job.unfinished, count)
        for k in range(job.size):
            last = (k + 1) * <long long>count // job.size
            job.queues[k].shift = first - job.queues[k].posted
            shared_add(&job.queues[k].posted, last - first)
            first = last
        self.wake()
        take_tasks(job, 0)
        await_value(&job.unfinished, 0)

    cdef void wake(self) noexcept nogil:
        cdef int k, paused = 0 if self.job.closing else shared_read(self.job.paused)
        for k in range(1, self.size - paused):
            if shared_read(&self.workers[k].asleep) and shared_swap(&self.workers[k].asleep, 1, 0):
                PyThread_release_lock(self.workers[k].wake_lock)


cdef inline int take_tasks(Job* job, int thread) noexcept nogil:
    """Run tasks until the queues are empty, and count them. A job cannot end before a task that is
    taken, so it stays posted."""
    cdef Queue* queue
    cdef int k, number, count = 0
    for k in range(job.size):
        queue = &job.queues[(thread + k) % job.size]
        while True:
            number = shared_read(&queue.taken)
            if number == shared_read(&queue.posted):
                break
            if shared_swap(&queue.taken, number, number + 1):
                job.task(job.context, number + queue.shift, thread)
                count += 1
    if count:
        shared_add(&job.unfinished, -count)
    return count


cdef void serve(void* argument) noexcept nogil:
    cdef Worker* worker = <Worker*>argument
    cdef Job* job = worker.job
    cdef int idle = 0, k
    for k in range(4):
        if job.setters[k]:
            job.setters[k](1)
    while not shared_read(&job.closing):
        if worker.number >= job.size - shared_read(job.paused):
            idle = IDLE_SPINS + 1
        else:
            idle = 0 if take_tasks(job, worker.number) else idle + 1
        if idle > IDLE_SPINS:
            idle = 0
            shared_add(&worker.asleep, 1)
            PyThread_acquire_lock(worker.wake_lock, WAIT_LOCK)
        elif idle:
            yield_core()
    shared_add(&job.alive, -1)
