"""For each cost and each row bound, the interval in which the basis stays optimal."""

import numpy as np

from ipsolve.analysis._ranging import cost_room, value_room
from ipsolve.base.arrays import tidy
from ipsolve.check.checker import Assessment
from ipsolve.driver.run import Run
from ipsolve.methods.simplex.strategy import Simplex
from ipsolve.prepare.reduced import Reduced
from ipsolve.prepare.scaling import Scaling
from ipsolve.relax.cutoffs import without_inactive_bounds
from ipsolve.result import AT_LOWER, AT_UPPER, BASIC, Basis, Ranging
from ipsolve.tolerances import LARGE, NO_BOUND, SOLVE_ERROR

RANGED_AT_A_TIME = 200  # variables, between looks at the clock


def ranging(run: Run, optimum: Assessment, basis: Basis) -> Ranging:
    model, (m, n) = optimum.model, optimum.model.shape
    # A huge bound must not set the scale, in which real distances would be lost as rounding.
    near, meant = (
        without_inactive_bounds(model, optimum.x, optimum.activities, least)
        for least in (LARGE, NO_BOUND)
    )
    plain, scaling = Reduced(meant), Scaling(Reduced(near).model)
    scaling.take(plain.model)
    simplex = Simplex(scaling.model)
    simplex.start_at(basis, smallest_pivot=0.0)
    simplex.state.cost[:] = simplex.cost
    simplex.state.recompute()
    simplex.state.refine()
    room = np.empty((n + m, 2))  # how far each cost, and then each row's logical, can fall and rise
    for measure, first, last in (cost_room, 0, n), (value_room, n, n + m):
        for begin in range(first, last, RANGED_AT_A_TIME):
            run.check_interrupt("ranging")
            measure(simplex.state, begin, min(begin + RANGED_AT_A_TIME, last), room)

    fall, rise = (room[:n] * (scaling.unit / scaling.column)[:, None]).T[:: int(plain.sense)]
    cost_lower, cost_upper = model.c - fall, model.c + rise

    rise, fall = (room[n:] * (scaling.unit / scaling.dual)[:, None]).T
    lower, upper, activity = model.row_lower, model.row_upper, optimum.activities
    slack, fixed = basis.rows == BASIC, lower == upper
    is_upper = np.where(slack, upper - activity < activity - lower, basis.rows == AT_UPPER)
    is_lower = np.where(slack, ~is_upper & np.isfinite(lower), basis.rows == AT_LOWER)
    rhs = np.select([is_upper, is_lower], [upper, lower], np.nan)
    # A slack row's bound is free up to its activity, and a tight one cannot pass its partner.
    reached = np.clip(activity, lower, upper)
    reached = np.where(np.abs(reached - rhs) <= SOLVE_ERROR * (1 + np.abs(rhs)), rhs, reached)
    rhs_lower = np.where(
        slack,
        np.where(is_upper | fixed, reached, -np.inf),
        np.maximum(rhs - fall, np.where(is_upper & ~fixed, meant.row_lower, -np.inf)),
    )
    rhs_upper = np.where(
        slack,
        np.where(is_lower | fixed, reached, np.inf),
        np.minimum(rhs + rise, np.where(is_lower & ~fixed, meant.row_upper, np.inf)),
    )
    free = np.isnan(rhs)
    rhs_lower[free], rhs_upper[free] = -np.inf, np.inf
    holds = rhs_lower != rhs, rhs_upper != rhs
    ends = cost_lower, cost_upper, rhs_lower, rhs_upper
    cost_lower, cost_upper, rhs_lower, rhs_upper = (tidy(end, 0.0) for end in ends)
    return Ranging(cost_lower, cost_upper, rhs_lower, rhs_upper, rhs, *holds)
