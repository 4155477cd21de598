"""The affine methods as their papers print them: from ones, with t = 1, and with no safeguard."""

from dataclasses import replace
from functools import partial

import numpy as np

from ipsolve.base.arrays import Vector
from ipsolve.methods.affine import dual, primal
from ipsolve.methods.affine.beta import no_retreat
from ipsolve.methods.affine.point import Point
from ipsolve.methods.affine.rows import ExactRows
from ipsolve.methods.affine.weights import powers
from ipsolve.methods.start import dual_start_at_ones, start_at_ones

LEAST_TRUSTED = 0.1  # of the mean complementarity: a smaller x·z counts as this much


def _as_published(rules: primal.Rules) -> primal.Rules:
    return replace(
        rules,
        start=start_at_ones,
        rows=ExactRows,
        objective_weight=lambda point, parts: 1.0,
        least_beta=no_retreat,
        may_restart=False,
        duals=lambda point, parts, s: point.y,
    )


def last_multiplier_weights(point: Point) -> Vector:
    """The modified method's μ·x / max(ε, z), with the last direction's z and ε = 0.1 μ/x."""
    if point.last is not None:
        complementarity = np.maximum(point.slacks * point.last.multipliers(), 0.0)
        if complementarity.any():
            relative = complementarity / complementarity.mean()
            return powers(point) / np.maximum(relative, LEAST_TRUSTED)
    return powers(point)


affine = _as_published(primal.affine)
dikin = _as_published(primal.dikin)
combined = _as_published(primal.combined)
extended_combined = _as_published(primal.extended_combined)
modified_combined = replace(combined, weights=last_multiplier_weights)
dual_affine = partial(dual.dual_affine, start=dual_start_at_ones, fixed_weight=1.0)
