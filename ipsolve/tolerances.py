"""The tolerances that decide what an answer is. `docs/answers.md` says how they are applied.

`tol` is the user's tolerance. A sum's *terms* are the absolute values of what it adds up. A
method's own parameters, such as its step fraction or its pivot threshold, stand beside its code:
they can cost a solve, but never make its answer wrong.
"""

# Floating point

ROUNDING = 1e-14  # of a sum's terms: what rounding can explain, for some hundred terms
CANCELLATION = 1e-12  # of a sum's terms: a smaller sum is taken as an exact zero
LAST_DIGITS = 1e-12  # of a number: files keep twelve digits, so the rest may be lost
SOLVE_ERROR = 1e-9  # of a sum's terms or a vector's largest entry: a linear solve's noise

# The checker's acceptance of a point

ACCEPTANCE = 100  # times tol: the largest relative residual or gap of an answer
EARLY_ACCEPTANCE = 10  # times tol: what we ask for while the method still makes progress
HARMLESS = 1e-6  # relative error: so much may rest on rounding, however fine tol is
SINGULAR = 1e-11  # a pivot of an equilibrated basis: a smaller one may be nothing but rounding
HUGE_BOUND = 1e6  # times 1 + |x|: rounding in a reduced cost, times such a bound, swamps the gap
SIX_DIGIT_TOL = 1e-6  # the tol for a solution file with six digits, which allows no finer check

# The checker's acceptance of a Farkas vector or ray, with its largest entry at 1

DATA_ERROR = 1e-9  # of the terms: its margin must survive such a change of the data
DEFECT = 1e-12  # of the terms: it must be exact for data changed by at most this
SMALLEST_MARGIN = 1e-10  # absolute: in tinier units a conflict cannot be told from rounding

# How precisely an optimum is sought, as a relative error on the scaled model

FULL_PRECISION = 1e-13  # doubles allow no better
TIE_PRECISION = 1e-11  # enough to tell a tie from a small reduced cost
TIE = 1e-10  # a scaled slack or reduced cost below this is zero
AUXILIARY = 1e-4  # times tol, in a search for a certificate, whose margin can be tiny

# Questions about an optimum or a conflict, on the scaled model

NOT_A_TIE = 1e-7  # a slack or reduced cost above this is surely not zero
DOMINANCE = 1e4  # times its slack: a larger reduced cost holds its column on the bound
CLEAR_MULTIPLIER = 1e-8  # of a Farkas vector's largest entry: a larger one is surely not zero
TABLEAU_ZERO = 1e-9  # in ranging, a smaller entry of the tableau may be rounding

# The linear solves of a method of one's own: what A s = r may miss after refinement

FOREIGN_SOLVE_ERROR = 1e-6  # of the largest entry of r
FOREIGN_SOLVE_FLOOR = 1e-3  # of the tolerance: a smaller error is not worth refining

# Comparing two answers

REPAIR_EXCESS = 1e-4  # of the least total move: a repair that moves so much more is still least
REPAIR_NOISE = 1e-7  # times the least weight: so much more is allowed where that total is tiny
REPAIR_DUAL = 1e-11  # absolute: a smaller dual of the elastic model is taken for zero
AGREEMENT = 1e-6  # of 1 + a reference objective: a batch's objective within this is the same

# Data that is not meant literally

DROP_TOLERANCE = 1e-12  # of 1, and of the numbers around it: less is what rounding left of a zero
TINY_GAP = 1e7  # the ratio that parts such tiny values from the next larger of their kind
ALMOST_ZERO = 1e-7  # absolute: a smaller bound may be what is left of a zero
TYPED_DIGITS = 9  # a bound with more digits was computed, and so has a rounding error
TYPED_ERROR = 4e-15  # of a bound: rounding puts a typed one this far from its digits
SIGNIFICANT = 1e-3  # of a sum in a proof of infeasibility: a smaller term may be noise
BOUND_ERROR = 5e-7  # absolute, of a computed bound: the rounding of terms up to 1e9
VISIBLE_CONFLICT = 1e-5  # of 1 + a bound's size: a larger conflict is real, whatever caused it
NOTICEABLE = 1e-3  # a violation times the largest coefficient: more calls for exact arithmetic
WIDE_RANGE = 1e12  # between two numbers: it leaves four of a double's sixteen digits
LARGE = 1e7  # absolute: no smaller bound or cost is set aside as "no bound" or as a penalty
HUGE_GAP = 1e3  # the ratio that parts such a bound or cost from the next smaller of its kind
ORDINARY = 1e8  # absolute: up to such bounds, rounding hides no violation
NO_BOUND = 1e12  # absolute: so large a bound, if it is not active, was meant as none
INFINITE_BOUND = 1e20  # absolute: so large a bound always means none, as in CPLEX and HiGHS
