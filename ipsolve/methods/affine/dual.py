"""Affine scaling on the dual: max bᵀu with g = c − Aᵀu ≥ 0, and weights 1/g².

Each finite bound has a multiplier z > 0, which moves as x does in the primal methods. The residual
c − Aᵀu − z shrinks by 1 − λ at each step. Here x is only an estimate: it satisfies A x = b at once,
and its bounds in the limit.
"""

from collections.abc import Iterator

import numpy as np

from ipsolve.arrays import Vector, largest, plus
from ipsolve.linalg.system import System
from ipsolve.methods.affine.safeguards import (
    ACCURACY,
    GAMMA,
    NEGLIGIBLE,
    RESIDUAL_ACCURACY,
    Terms,
    harmless,
)
from ipsolve.methods.affine.start import dual_start
from ipsolve.methods.affine.step import balanced_share
from ipsolve.methods.affine.weights import weigh
from ipsolve.methods.bounds import Bounds
from ipsolve.methods.iterate import DIVERGED, Iterate
from ipsolve.model import Model
from ipsolve.options import Options

# The proximal term holds a column near its last estimate, as a multiplier of this share of
# μ/(1 + |x|) would.
PROXIMAL, FREE_PROXIMAL = 1e-8, 1e-3
GROWTH = 1e4  # no step multiplies a z by more


def dual_affine(model: Model, system: System, options: Options) -> Iterator[Iterate]:
    b, c, bounds = model.row_lower, model.c, Bounds(model)
    terms = Terms(model.A.T, c)
    gamma = options.gamma or GAMMA
    entered = False
    proximal = np.full(len(c), PROXIMAL)
    proximal[bounds.free] = FREE_PROXIMAL

    x, y, z = dual_start(model, system, bounds, options)
    mu = (1 + largest(z)) * (1 + np.abs(x).sum() / max(len(x), 1))  # the size of gap·z
    huge = DIVERGED * (1 + largest(y))
    yield Iterate(x, y, "start")

    while True:
        residual = system.products.reduced(c, y) - bounds.net(z)
        entering = not terms.explain(residual, y, NEGLIGIBLE * options.tol)
        entered |= not entering
        weights = weigh(z, options)
        system.factor(1 / (bounds.total(weights) + weigh(proximal * mu / (1 + np.abs(x)), options)))

        # Solving for the change in x keeps the right side small as the method converges.
        gaps, r = bounds.gaps(x), system.products.residual(b, x)
        accuracy = ACCURACY * NEGLIGIBLE * options.tol
        cost = bounds.net(weights * gaps)
        first, *second = system.solve_all([(cost, r), (residual, None)][: 1 + entering])
        fine = max(accuracy, RESIDUAL_ACCURACY * largest(r))
        dx, ascent = system.refine(*first, cost, r, fine, harmless(mu))
        gaps += bounds.along(dx)
        x, ascent_rates = x + dx, weights * gaps / z
        ascent_rate = max(_largest_rate(ascent_rates), largest(ascent_rates) / GROWTH)
        mu = _largest_rate(gaps * z) or mu

        ray, dy, rates = None, np.zeros(len(b)), np.zeros(len(z))
        if entering:
            scale = ascent_rate or 1.0
            ray, dy = system.refine(
                *second[0], residual, dy, accuracy / scale, harmless(mu) / scale
            )
            rates = weights * bounds.along(ray) / z
        if entered or options.entry != "without-objective":
            printed = options.as_published and not (entered and entering)
            t = 1.0 if printed else balanced_share(_largest_rate(rates), ascent_rate, gamma)
            dy, rates = plus(dy, t, ascent), plus(rates, t, ascent_rates)

        rate = max(_largest_rate(rates), gamma if entering else largest(rates) / GROWTH)
        step = gamma / rate if rate else 1.0
        entered |= step == 1  # any residual after a full step comes from the proximal term
        y, z = plus(y, step, dy), plus(z, -step, z * rates)
        yield Iterate(
            x,
            y,
            "enter" if entering else "optimise",
            step,
            farkas=ascent if largest(y) > huge else None,
            ray=ray,
        )


def _largest_rate(rates: Vector) -> float:
    return max(float(rates[rates.argmax()]), 0.0) if len(rates) else 0.0
