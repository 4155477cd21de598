"""From an optimal point, or one nearly so, to an optimal basis."""

from collections.abc import Iterator

import numpy as np

from ipsolve.arrays import Mask, Vector
from ipsolve.methods.simplex._push import Pushes
from ipsolve.methods.simplex.strategy import Simplex, Stage

ON_BOUND = 1e-9
INDEPENDENT = 1e-5  # a column that adds less to the first basis is pushed instead
EITHER_WAY = 2


def crossover(simplex: Simplex, x: Vector, z: Vector, basic: Mask | None = None) -> Iterator[Stage]:
    """x and z are over the simplex method's variables. `basic` is a guess at the basis."""
    state, lower, upper = simplex.state, simplex.lower, simplex.upper
    x = np.clip(x, lower, upper)
    at_lower = x - lower <= np.maximum(z, ON_BOUND)
    at_upper = ~at_lower & (upper - x <= np.maximum(-z, ON_BOUND))
    inside = ~(at_lower | at_upper)
    x = np.where(inside, x, np.where(at_lower, lower, upper))
    z = np.where((lower == upper) | (at_lower & (z > 0)) | (at_upper & (z < 0)), z, 0.0)

    simplex.start(inside if basic is None else basic, x, INDEPENDENT)
    state.recompute()
    state.x[:], state.z[:] = x, z
    state.way[inside & ~state.is_basic] = EITHER_WAY
    state.primal_tolerance = state.dual_tolerance = simplex.tolerance
    yield from _push(simplex, state.is_basic & (np.abs(z) > ON_BOUND), np.abs(z), dual=True)
    yield from _push(
        simplex, inside & ~state.is_basic, np.minimum(x - lower, upper - x), dual=False
    )
    yield from simplex.stages()


def _push(simplex: Simplex, chosen: Mask, distances: Vector, dual: bool) -> Iterator[Stage]:
    variables = np.flatnonzero(chosen).astype(np.int32)
    pushes = Pushes(simplex.state, variables[np.argsort(distances[variables], kind="stable")], dual)
    while not pushes.run(simplex.most_work, simplex.most_pivots):
        yield Stage("dual push" if dual else "primal push")
