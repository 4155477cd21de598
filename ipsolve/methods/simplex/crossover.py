"""From an optimal point, or one nearly so, to an optimal basis."""

from collections.abc import Iterator

import numpy as np

from ipsolve.base.arrays import Mask, Vector
from ipsolve.linalg._products import Products
from ipsolve.methods.simplex._push import Pushes
from ipsolve.methods.simplex.strategy import Simplex, Stage

ON_BOUND = 1e-9  # absolute, on the scaled model
INDEPENDENT = 1e-5  # a column that adds less to the first basis is pushed instead
LEAST_RCOND = 1e-6  # so is one that would make the basis's inverse larger than 1 / this
PUSH_TOLERANCE = 1e-7  # wider than the error of the point, so that noise forces no small pivot
SAMPLE = 100  # pushes, from which the work of the rest may be judged
EITHER_WAY = 2  # in `State.way`: a superbasic variable


def crossover(simplex: Simplex, x: Vector, y: Vector, basic: Mask | None = None) -> Iterator[Stage]:
    """Cross over from a point of the simplex method's model. `basic` is a guess at the basis."""
    state, lower, upper, A = simplex.state, simplex.lower, simplex.upper, simplex.model.A
    products = Products(A)
    x = np.concatenate([x, products.residual(np.zeros(len(y)), x)])
    z = np.concatenate([products.reduced(simplex.model.c, y), -y])
    x = np.clip(x, lower, upper)
    at_upper = upper - x <= np.maximum(-z, ON_BOUND)
    at_lower = (x - lower <= np.maximum(z, ON_BOUND)) & ~(at_upper & (z < 0))
    inside = ~(at_lower | at_upper)
    x = np.where(inside, x, np.where(at_lower, lower, upper))
    z = np.where((lower == upper) | (at_lower & (z > 0)) | (at_upper & (z < 0)), z, 0.0)

    if basic is None:
        simplex.start(inside, x, INDEPENDENT, LEAST_RCOND)
    else:
        simplex.start(basic, x, INDEPENDENT)
    state.recompute()
    state.x[:], state.y[:], state.z[:] = x, y, z
    state.way[inside & ~state.is_basic] = EITHER_WAY
    state.primal_tolerance = state.dual_tolerance = PUSH_TOLERANCE
    yield from _push(simplex, state.is_basic & (np.abs(z) > ON_BOUND), np.abs(z), dual=True)
    yield from _push(
        simplex, inside & ~state.is_basic, np.minimum(x - lower, upper - x), dual=False
    )

    # An ill-conditioned basis would magnify the point's small errors. So it first becomes feasible
    # under the costs for which the duals in hand are exact.
    state.z[state.is_basic] = 0
    explained = np.concatenate([-products.reduced(np.zeros(simplex.columns), state.y), state.y])
    state.cost[:] = state.z + explained
    state.recompute()
    if state.infeasibilities()[0] > 2 * simplex.tolerance:
        yield from simplex.dual_pivots(warm=True)
    yield from simplex.stages()


def _push(simplex: Simplex, chosen: Mask, distances: Vector, dual: bool) -> Iterator[Stage]:
    """Push the chosen variables, those with the furthest to go first, which spares pivots."""
    variables = np.flatnonzero(chosen).astype(np.int32)
    order = np.argsort(-distances[variables], kind="stable")
    pushes = Pushes(simplex.state, variables[order], dual)
    work = simplex.state.factor.work
    while not pushes.run(simplex.most_work, simplex.most_pivots):
        each = (simplex.state.factor.work - work) / max(pushes.done, SAMPLE)
        yield Stage("dual push" if dual else "primal push", each * (len(variables) - pushes.done))
