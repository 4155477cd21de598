"""Affine scaling on the dual: max bᵀu with g = c − Aᵀu ≥ 0, and weights 1/g².

Each finite bound has a multiplier z > 0, which moves as x does in the primal methods. The residual
c − Aᵀu − z shrinks by 1 − λ at each step. Here x is only an estimate: it satisfies A x = b at once,
and its bounds in the limit.
"""

from collections.abc import Callable, Iterator

import numpy as np

from ipsolve.base.arrays import Vector, largest, plus
from ipsolve.linalg.kkt.system import System
from ipsolve.methods.affine import rows
from ipsolve.methods.affine.point import GAMMA
from ipsolve.methods.affine.step import balance
from ipsolve.methods.affine.weights import weigh
from ipsolve.methods.bounds import Bounds
from ipsolve.methods.iterate import DIVERGED, Iterate
from ipsolve.methods.start import DualStart, dual_least_squares_start
from ipsolve.methods.state import Saved, State
from ipsolve.model import Model
from ipsolve.options import Options

# The proximal term holds a column near its last estimate, as a multiplier of this fraction of
# μ/(1 + |x|) would.
PROXIMAL, FREE_PROXIMAL = 1e-8, 1e-3
MOST_GROWTH = 1e4  # no step multiplies a z by more


def dual_affine(
    model: Model,
    system: System,
    options: Options,
    saved: Saved | None = None,
    start: Callable[[Model, System, Bounds], DualStart] = dual_least_squares_start,
    fixed_weight: float | None = None,
) -> Iterator[Iterate]:
    """A `fixed_weight` of the objective holds unless rounding sends the method back to phase 1."""
    b, c, bounds, terms = model.row_lower, model.c, Bounds(model), rows.Terms(model.A.T, model.c)
    gamma, allowance = options.gamma or GAMMA, rows.ZERO_RESIDUAL * options.tol
    proximal = np.full(len(c), PROXIMAL)
    proximal[bounds.free] = FREE_PROXIMAL
    if saved:
        x, y = saved.vector("x", len(c)), saved.vector("y", len(b))
        z = saved.vector("z", len(bounds.column))
        mu, huge = saved.number("mu"), saved.number("huge")
        entered = bool(saved.number("entered"))
    else:
        x, y, z = start(model, system, bounds)
        mu = (1 + largest(z)) * (1 + np.abs(x).sum() / max(len(x), 1))  # the size of slack·z
        huge, entered = DIVERGED * (1 + largest(y)), False
        yield Iterate(x, y, "start")

    def state() -> State:
        return {"x": x, "y": y, "z": z, "mu": mu, "huge": huge, "entered": entered}

    while True:
        residual = system.products.reduced(c, y) - bounds.net(z)
        entering = not terms.explain(residual, y, allowance)
        entered |= not entering
        weights = weigh(z, options)
        system.factor(1 / (bounds.total(weights) + weigh(proximal * mu / (1 + np.abs(x)), options)))

        # The objective's part. Solving for the change in x keeps the right-hand side small.
        slacks, r = bounds.slacks(x), system.products.residual(b, x)
        cost, accuracy = bounds.net(weights * slacks), rows.STEP_ERROR * allowance
        solutions = system.solve_all([(cost, r), (residual, None)] if entering else [(cost, r)])
        goals = max(accuracy, rows.RESIDUAL_ERROR * largest(r)), rows.harmless_residual(mu)
        dx, ascent = system.refine(*solutions[0], cost, r, *goals) or solutions[0]
        slacks += bounds.along(dx)
        x, ascent_ratios = x + dx, weights * slacks / z
        ascent_ratio = max(_greatest(ascent_ratios), largest(ascent_ratios) / MOST_GROWTH)
        mu = _greatest(slacks * z) or mu

        # The feasibility part, and the sum of the two.
        ray, dy, ratios = None, np.zeros(len(b)), np.zeros(len(z))
        if entering:
            scale = ascent_ratio or 1.0
            goals = accuracy / scale, rows.harmless_residual(mu) / scale
            ray, dy = system.refine(*solutions[1], residual, dy, *goals) or solutions[1]
            ratios = weights * bounds.along(ray) / z
        if entered or options.entry != "without-objective":
            t = balance(_greatest(ratios), ascent_ratio, gamma)
            if fixed_weight and not (entered and entering):
                t = fixed_weight
            dy, ratios = plus(dy, t, ascent), plus(ratios, t, ascent_ratios)

        ratio = max(_greatest(ratios), gamma if entering else largest(ratios) / MOST_GROWTH)
        step = gamma / ratio if ratio else 1.0
        entered |= step == 1  # any residual after a full step comes from the proximal term
        y, z = plus(y, step, dy), plus(z, -step, z * ratios)
        phase, farkas = "enter" if entering else "optimise", ascent if largest(y) > huge else None
        yield Iterate(x, y, phase, step, farkas=farkas, ray=ray, state=state)


def _greatest(values: Vector) -> float:
    """The largest value, or 0 if none is positive."""
    return max(float(values[values.argmax()]), 0.0) if len(values) else 0.0
