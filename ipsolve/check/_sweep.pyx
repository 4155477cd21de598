"""The checker's sweeps. Rows and columns are judged alike: a value, its bounds and a multiplier."""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, fma

import numpy as np

from ipsolve import tolerances

from ipsolve.runtime._pool cimport CHUNK, Task, ThreadPool, chunks

ALONE = ThreadPool(1)
cdef int ROWS_AT_A_TIME = 1024
cdef double ROUNDING = tolerances.ROUNDING
# Noise times a bound like 1e15 would swamp the gap. So a negligible reduced cost whose active bound
# is huge counts as a dual infeasibility, as it would with no bound there.
cdef double HUGE_BOUND = tolerances.HUGE_BOUND, CANCELLATION = tolerances.CANCELLATION


cdef enum:
    AT_LOWER, BASIC, AT_UPPER, AT_ZERO


cdef struct Sums:
    double violation, violation_fraction, primal_error_bound
    double wrong_sign, wrong_sign_fraction, largest_wrong_sign, dual_error_bound, dual_rounding
    double violation_squares, wrong_sign_squares, objective, dual_objective, dual_terms, complementarity


cdef struct RowSum:
    double activity, remainder  # the second is what the first has lost to rounding, if known
    double terms, free_terms  # Σ|aᵢⱼxⱼ| over all columns, and over those off their bounds


cdef inline void judge_value(Sums* sums, RowSum sum, double lower, double upper,
                             double rounding) noexcept nogil:
    """`rounding` is the fraction of the terms by which the sum may be wrong."""
    cdef double below = lower - sum.activity - sum.remainder
    cdef double above = sum.activity - upper + sum.remainder
    cdef double error = max(below, above), unit
    if error + rounding * sum.terms > 0:
        # A column on its bound is a constant of the row, and must not widen the allowance.
        unit = 1 + min(fabs(lower if below > above else upper), sum.free_terms + fabs(error))
        sums.primal_error_bound = max(sums.primal_error_bound, (error + rounding * sum.terms) / unit)
        if error > 0:
            sums.violation = max(sums.violation, (error - ROUNDING * sum.terms) / unit)
            sums.violation_fraction = max(sums.violation_fraction, error / sum.terms)
            sums.violation_squares += error * error


cdef inline void judge_multiplier(Sums* sums, double multiplier, double terms, double unit,
                                  double value, double active) noexcept nogil:
    cdef double error = fabs(multiplier)
    if fabs(active) < INFINITY:
        sums.dual_objective += multiplier * active
        sums.dual_terms += terms * fabs(active)
        sums.complementarity += fabs(multiplier * (value - active))
    else:
        sums.wrong_sign = max(sums.wrong_sign, (error - ROUNDING * terms) / unit)
        sums.wrong_sign_fraction = max(sums.wrong_sign_fraction, error / terms)
        sums.largest_wrong_sign = max(sums.largest_wrong_sign, error)
        sums.wrong_sign_squares += error * error
        sums.complementarity += fabs(multiplier * value)


def merged(tuple a, tuple b):
    """The first eight fields are maxima, and the others sums."""
    return tuple([max(<double>a[k], <double>b[k]) if k < 8 else a[k] + b[k] for k in range(len(a))])


cdef struct Job:  # a pass over the rows or the columns of a matrix, in chunks
    const int* start
    const int* index
    const double* values
    const double* c
    const double* lower
    const double* upper
    const double* x
    const double* y
    double* reduced
    RowSum* row_sums
    Sums* tallies
    double sense, rounding
    int size


cdef tuple tallied(ThreadPool pool, Task task, Job job):
    """The chunks' tallies are merged in order, so the threads change no sum."""
    cdef double[:, ::1] tallies = np.empty((chunks(job.size), sizeof(Sums) // sizeof(double)))
    cdef int chunk, k
    job.tallies = <Sums*>&tallies[0, 0]
    with nogil:
        pool.run(task, &job, tallies.shape[0])
    for chunk in range(tallies.shape[0]):
        part = tuple([tallies[chunk, k] for k in range(tallies.shape[1])])
        total = merged(total, part) if chunk else part
    return total


cdef inline void add_term(RowSum* row, double term, double free) noexcept nogil:
    row.activity += term
    row.terms += fabs(term)
    row.free_terms += free * fabs(term)


def sum_by_columns(block, const double[::1] x, int height):
    """What a block's columns contribute to each row's sums."""
    cdef const int[::1] start = block.start, rows = block.rows
    cdef const double[::1] values = block.values, lower = block.lower, upper = block.upper
    cdef double[:, ::1] row_sums = np.zeros((height, 4))
    cdef RowSum* row = <RowSum*>&row_sums[0, 0]
    cdef int j, p
    cdef double free
    with nogil:
        for j in range(x.shape[0]):
            if x[j]:
                free = lower[j] < x[j] < upper[j]
                for p in range(start[j], start[j + 1]):
                    add_term(&row[rows[p]], values[p] * x[j], free)
    return row_sums.base


def sum_by_rows(by_rows, block, const double[::1] x, ThreadPool pool):
    """The same sums from the whole matrix by rows, which threads can divide among them."""
    cdef const int[::1] start = by_rows.indptr, columns = by_rows.indices
    cdef const double[::1] values = by_rows.data, lower = block.lower, upper = block.upper
    cdef double[:, ::1] row_sums = np.empty((start.shape[0] - 1, 4))
    cdef Job job
    job.start, job.index, job.values, job.size = &start[0], &columns[0], &values[0], row_sums.shape[0]
    job.lower, job.upper, job.x, job.row_sums = &lower[0], &upper[0], &x[0], <RowSum*>&row_sums[0, 0]
    with nogil:
        pool.run(sum_chunk, &job, job.size // ROWS_AT_A_TIME + 1)
    return row_sums.base


cdef void sum_chunk(void* shared, int chunk, int thread) noexcept nogil:
    cdef Job job = (<Job*>shared)[0]
    cdef RowSum row
    cdef int i, j, p
    for i in range(chunk * ROWS_AT_A_TIME, min((chunk + 1) * ROWS_AT_A_TIME, job.size)):
        row = RowSum(0, 0, 0, 0)
        for p in range(job.start[i], job.start[i + 1]):
            j = job.index[p]
            add_term(&row, job.values[p] * job.x[j], (job.lower[j] < job.x[j]) & (job.x[j] < job.upper[j]))
        job.row_sums[i] = row


def columns(block, double sense, const double[::1] x, const double[::1] y, ThreadPool pool=ALONE):
    """The reduced costs sense·c − Aᵀy of a block's columns, and their tally."""
    cdef const int[::1] start = block.start, rows = block.rows
    cdef const double[::1] values = block.values, c = block.c, lower = block.lower, upper = block.upper
    cdef double[::1] reduced = np.empty(x.shape[0])
    return reduced.base, tallied(pool, columns_chunk, Job(
        &start[0], &rows[0], &values[0], &c[0], &lower[0], &upper[0], &x[0], &y[0], &reduced[0],
        NULL, NULL, sense, 0, c.shape[0]))


cdef void columns_chunk(void* shared, int chunk, int thread) noexcept nogil:
    cdef Job job = (<Job*>shared)[0]
    cdef Sums sums = Sums(0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0)
    cdef int j, p
    cdef double z, terms, term, value, unit, active, error_bound, lower, upper
    for j in range(chunk * CHUNK, min((chunk + 1) * CHUNK, job.size)):
        z, value, lower, upper = job.sense * job.c[j], job.x[j], job.lower[j], job.upper[j]
        sums.objective += job.c[j] * value
        terms, unit = fabs(z), 1 + fabs(z)
        for p in range(job.start[j], job.start[j + 1]):
            term = job.values[p] * job.y[job.index[p]]
            z -= term
            terms += fabs(term)
        job.reduced[j] = z
        if value < lower or value > upper:
            judge_value(&sums, RowSum(value, 0, fabs(value), INFINITY), lower, upper, 0)
        active = lower if z > 0 else upper
        if fabs(active) > HUGE_BOUND * (1 + fabs(value)):
            if fabs(z) <= CANCELLATION * (fabs(job.sense) + terms):
                active = INFINITY
        if z:
            judge_multiplier(&sums, z, terms, unit, value, active)
        if ROUNDING * terms > sums.dual_rounding * unit:
            sums.dual_rounding = ROUNDING * terms / unit
        error_bound = DBL_EPSILON * terms + (fabs(z) if fabs(active) == INFINITY else -fabs(z))
        if error_bound > sums.dual_error_bound * unit and lower < upper:
            sums.dual_error_bound = error_bound / unit
    job.tallies[chunk] = sums


def rows(const double[:, ::1] row_sums, const double[::1] lower, const double[::1] upper,
         const double[::1] y, bint exact, ThreadPool pool=ALONE):
    cdef Job job
    job.row_sums, job.lower, job.upper, job.y = <RowSum*>&row_sums[0, 0], &lower[0], &upper[0], &y[0]
    job.rounding, job.size = 0 if exact else 8 * DBL_EPSILON, y.shape[0]
    return tallied(pool, rows_chunk, job)


cdef void rows_chunk(void* shared, int chunk, int thread) noexcept nogil:
    cdef Job job = (<Job*>shared)[0]
    cdef Sums sums = Sums(0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0)
    cdef double active, y
    cdef int i
    for i in range(chunk * CHUNK, min((chunk + 1) * CHUNK, job.size)):
        judge_value(&sums, job.row_sums[i], job.lower[i], job.upper[i], job.rounding)
        y = job.y[i]
        if y:
            active = job.lower[i] if y > 0 else job.upper[i]
            judge_multiplier(&sums, y, fabs(y), 1, job.row_sums[i].activity, active)
    job.tallies[chunk] = sums


def exact_product(const int[::1] start, const int[::1] rows, const double[::1] values,
                  const double[::1] x, double[:, ::1] row_sums):
    """Set each row's activity and remainder to A x in twice the precision of a double."""
    cdef RowSum* row
    cdef double term, total, part
    cdef int j, p
    row_sums[:, :2] = 0
    for j in range(x.shape[0]):
        for p in range(start[j], start[j + 1]):
            row, term = <RowSum*>&row_sums[rows[p], 0], values[p] * x[j]
            total = row.activity + term
            part = total - row.activity
            row.remainder += (row.activity - (total - part)) + (term - part)  # Knuth's two-sum
            row.remainder += fma(values[p], x[j], -term)
            row.activity = total


def basis_errors(const signed char[::1] codes, const double[::1] values,
                 const double[::1] multipliers, double sense, const double[::1] c,
                 const double[::1] lower, const double[::1] upper, const double[:, ::1] row_sums):
    """How far a nonbasic value is from where its code puts it, and a multiplier from the signs
    that its code allows. Columns have `c`, and rows have `row_sums`."""
    cdef double off = 0, wrong = 0, place, allowance, multiplier
    cdef int k
    for k in range(codes.shape[0]):
        multiplier = sense * multipliers[k] / (1 + (0 if c is None else fabs(c[k])))
        if codes[k] == AT_LOWER or codes[k] == AT_UPPER:
            place = lower[k] if codes[k] == AT_LOWER else upper[k]
            if lower[k] < upper[k]:
                wrong = max(wrong, -multiplier if codes[k] == AT_LOWER else multiplier)
        else:
            place = 0 if codes[k] == AT_ZERO and -lower[k] == upper[k] == INFINITY else INFINITY
            wrong = max(wrong, fabs(multiplier))
        if codes[k] != BASIC:
            if fabs(place) == INFINITY:
                return INFINITY, wrong
            allowance = 0 if row_sums is None else ROUNDING * row_sums[k, 2]
            off = max(off, (fabs(values[k] - place) - allowance) / (1 + fabs(place)))
    return off, wrong


def nearest_codes(const unsigned char[::1] basic, double[::1] values, double[::1] multipliers,
                  double sense, const double[::1] lower, const double[::1] upper):
    """Put each nonbasic value on its nearest bound, and return the codes."""
    cdef signed char[::1] codes = np.empty(basic.shape[0], np.int8)
    cdef int k
    for k in range(basic.shape[0]):
        if basic[k]:
            codes[k] = BASIC
        elif -lower[k] == upper[k] == INFINITY:
            codes[k], values[k] = AT_ZERO, 0
        elif (sense * multipliers[k] >= 0 if lower[k] == upper[k]
              else values[k] - lower[k] <= upper[k] - values[k]):
            codes[k], values[k] = AT_LOWER, lower[k]
        else:
            codes[k], values[k] = AT_UPPER, upper[k]
    return codes.base
