"""The order in which the presolve rules run. The included files compile as one unit."""

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from array import array

import numpy as np

from ipsolve import tolerances
from ipsolve.base._arrays cimport Arena
from ipsolve.model import INFINITE_BOUND, by_columns, require_indexable

include "numbers.pxi"
include "matrix.pxi"
include "postsolve.pxi"
include "problem.pxi"

include "rules/activity.pxi"
include "rules/bounds.pxi"
include "rules/slack.pxi"
include "rules/dominated.pxi"
include "rules/substitution.pxi"
include "rules/duplicates.pxi"
include "rules/dependent.pxi"

cdef int MOST_PRESOLVE_ROUNDS = 12  # of all the sweeps
cdef double SWEEP_GAIN = 0.03  # fraction of the rows and columns that must go before a sweep is repeated
cdef int LONGEST_SUBSTITUTED = 12  # entries of an implied-free column

ctypedef int (*Sweep)(Problem p) except -1


def reduce(Problem p, check_interrupt):
    """Apply the rules until they stop paying, or one of them finds a certificate."""
    cdef double[3] due = [INFINITY] * 3
    apply_fast_rules(p)
    for _ in range(MOST_PRESOLVE_ROUNDS):
        run(p, merge_duplicate_rows, &due[0], check_interrupt)
        run(p, merge_duplicate_columns, &due[1], check_interrupt)
        run(p, remove_free_columns, &due[2], check_interrupt)
    if not p.proved:
        check_interrupt()
        remove_dependent_equations(p)
        apply_fast_rules(p)


cdef int run(Problem p, Sweep sweep, double* due, check_interrupt) except -1:
    """Sweep the model if fewer rows and columns than `due` are left. One in vain waits longer."""
    cdef int64_t before = p.remaining
    if before < due[0] and not p.proved:
        check_interrupt()
        sweep(p)
        apply_fast_rules(p)
        due[0] = before * (1 - SWEEP_GAIN * (1 if p.remaining < before else 4))
    return 0


cdef int apply_fast_rules(Problem p) except -1:
    """Apply the fast rules to every row and column that has changed, until none does."""
    wake(&p.row_queue)
    wake(&p.column_queue)
    return drain(p)


cdef int drain(Problem p) except -1:
    while not p.proved and (p.row_queue.size or p.column_queue.size):
        if p.row_queue.size:
            visit_row(p, pop(&p.row_queue))
        else:
            visit_column(p, pop(&p.column_queue))
    return 0


cdef int visit_row(Problem p, int i) except -1:
    cdef RowOrColumn* row = &p.rows[i]
    row.changes = 0
    if is_open(p, row):
        check_activity(p, i)
    if is_open(p, row) and row.length == 1:
        remove_singleton_row(p, i)
    if is_open(p, row) and row.length == 2 and is_equation(row):
        remove_doubleton_equation(p, i)
    if is_open(p, row) and row.bounds_moved:
        row.bounds_moved = False
        touch_crossing(&p.column_queue, row)
    return 0


cdef int visit_column(Problem p, int j) except -1:
    cdef RowOrColumn* column = &p.columns[j]
    column.changes = 0
    if is_open(p, column) and column.bounds.lower == column.bounds.upper:
        fix_column(p, j, column.bounds.lower)
    if is_open(p, column):
        dual_fix(p, j, -1)
    if is_open(p, column):
        dual_fix(p, j, 1)
    if is_open(p, column) and column.length == 1:
        remove_free_column(p, j)
    if is_open(p, column) and column.length == 1 and p.cost[j] == 0:
        absorb_slack(p, j)
    if is_open(p, column) and column.bounds_moved:
        column.bounds_moved = False
        touch_crossing(&p.row_queue, column)
    return 0


cdef int remove_free_columns(Problem p) except -1:
    """Columns of up to two entries go first, since they never make another column longer."""
    cdef int j, shortest, longest
    for shortest, longest in ((1, 2), (2, LONGEST_SUBSTITUTED)):
        for j in range(p.n):
            if is_open(p, &p.columns[j]) and shortest <= p.columns[j].length <= longest:
                remove_free_column(p, j)
                drain(p)
    return 0
