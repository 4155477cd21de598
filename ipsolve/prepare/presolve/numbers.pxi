# Tolerances and arithmetic. Every test is relative to the terms that made the number.

cdef double ROUNDING = tolerances.ROUNDING
cdef double CANCELLATION = tolerances.CANCELLATION  # for a coefficient or cost, which is updated often
cdef double DATA_ERROR = tolerances.DATA_ERROR  # a smaller violation proves nothing
cdef double SUBSTITUTION_PIVOT = 1e-3  # least size of a divisor, beside the largest entry of its row
cdef double DOUBTFUL = 1e-5  # a number that cancels this far has lost too many digits
cdef double LARGEST_BOUND = INFINITE_BOUND


cdef struct Interval:
    double lower, upper


cdef inline bint bounded(double value) noexcept:
    return fabs(value) < INFINITY


cdef inline double clip(double value, Interval bounds) noexcept:
    return min(max(value, bounds.lower), bounds.upper)


cdef inline double end(Interval bounds, double direction) noexcept:
    """The bound met by moving in `direction`."""
    return bounds.upper if direction > 0 else bounds.lower


cdef inline Interval held_at(Interval bounds, double direction) noexcept:
    return Interval(end(bounds, direction), end(bounds, direction))


cdef inline Interval times(Interval bounds, double factor) noexcept:
    return Interval(factor * end(bounds, -factor), factor * end(bounds, factor))


cdef inline Interval over(Interval bounds, double divisor) noexcept:
    return Interval(end(bounds, -divisor) / divisor, end(bounds, divisor) / divisor)


cdef inline double denoised(double value, double noise) noexcept:
    return 0.0 if fabs(value) < noise else value


cdef inline double add(double a, double b, double tolerance) noexcept:
    """a + b, and exactly zero where they cancel."""
    return denoised(a + b, tolerance * fabs(a))


cdef inline Interval plus(Interval a, Interval b) noexcept:
    return Interval(add(a.lower, b.lower, ROUNDING), add(a.upper, b.upper, ROUNDING))


cdef inline bint is_accurate(double value, double coefficient, double size) noexcept:
    """Whether a row with terms of this size pins a column to `value` despite their rounding."""
    return fabs(coefficient) * (1 + fabs(value)) >= DOUBTFUL * size


cdef inline bint representable(Interval bounds) noexcept:
    """Whether a Model would keep each finite end as a bound."""
    return not (
        LARGEST_BOUND <= fabs(bounds.lower) < INFINITY or LARGEST_BOUND <= fabs(bounds.upper) < INFINITY
    )
