"""The tolerances that decide what an answer is. `docs/answers.md` says how they are applied.

`tol` is the user's tolerance. A sum's *terms* are the absolute values of what it adds up. A
method's own parameters, such as its step fraction or its pivot threshold, stand beside its code:
they can cost a solve, but never make its answer wrong.
"""

# Floating point

ROUNDING = 1e-14  # of a sum's terms: what rounding can explain, for some hundred terms
CANCELLATION = 1e-12  # of a sum's terms: a smaller sum is taken as an exact zero
LAST_DIGITS = 1e-12  # of a number: files keep twelve digits, so the rest may be lost

# The checker's acceptance of a point

ACCEPTANCE = 100  # times tol: the largest relative residual or gap of an answer
EARLY_ACCEPTANCE = 10  # times tol: what we ask for while the method still makes progress
HARMLESS = 1e-6  # relative error: so much may rest on rounding, however fine tol is
SINGULAR = 1e-11  # a pivot of an equilibrated basis: a smaller one may be nothing but rounding

# The checker's acceptance of a Farkas vector or ray, with its largest entry at 1

DATA_ERROR = 1e-9  # of the terms: its margin must survive such a change of the data
DEFECT = 1e-12  # of the terms: it must be exact for data changed by at most this
SMALLEST_MARGIN = 1e-10  # absolute: in tinier units a conflict cannot be told from rounding

# How precisely an optimum is sought, as a relative error on the scaled model

FULL_PRECISION = 1e-13  # doubles allow no better
TIE_PRECISION = 1e-11  # enough to tell a tie from a small reduced cost
TIE = 1e-10  # a scaled slack or reduced cost below this is zero
AUXILIARY = 1e-4  # times tol, in a search for a certificate, whose margin can be tiny

# Data that is not meant literally

DROP_TOLERANCE = 1e-12  # of 1, and of the numbers around it: less is what rounding left of a zero
BOUND_ERROR = 5e-7  # absolute, of a computed bound: the rounding of terms up to 1e9
VISIBLE_CONFLICT = 1e-5  # of 1 + a bound's size: a larger conflict is real, whatever caused it
WIDE_RANGE = 1e12  # between two numbers: it leaves four of a double's sixteen digits
LARGE = 1e7  # absolute: no smaller bound or cost is set aside as "no bound" or as a penalty
ORDINARY = 1e8  # absolute: up to such bounds, rounding hides no violation
NO_BOUND = 1e12  # absolute: so large a bound, if it is not active, was meant as none
