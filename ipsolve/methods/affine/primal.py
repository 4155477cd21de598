"""The affine family: one loop, and five sets of rules for it.

At x > 0, with weights D, residual r = b − A x and cost t·c − β/x,

    (A D Aᵀ) u = A D (t·c − β/x) + r        s(β) = −D (t·c − β/x − Aᵀu)        x ← x + λ s(β)

The direction is linear in r, t and β, so one factorisation serves them all. The papers have t = 1.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from ipsolve.arrays import Vector
from ipsolve.linalg.system import System
from ipsolve.methods.affine import modified
from ipsolve.methods.affine.beta import most_gainful
from ipsolve.methods.affine.point import Direction, Parts, Point
from ipsolve.methods.affine.step import objective_share, to_the_boundary, to_the_ellipsoid
from ipsolve.methods.affine.weights import powers
from ipsolve.methods.iterate import Iterate
from ipsolve.model import Model
from ipsolve.options import Options


def affine_scaling(point: Point, rules: "Rules") -> Iterator[Iterate]:
    yield Iterate(point.x, point.y, "start")
    while True:
        d = rules.weights(point)
        parts = point.parts(d)  # of s: from r, from c and from −1/x
        t = rules.share(point, parts)
        beta = rules.beta(point, parts, t) if point.beta_max else 0.0
        s = point.direction(parts, t, beta)
        step = rules.step(point, s)
        rules.remember(point, s)
        yield point.move(step, s, parts, beta)


@dataclass(frozen=True)
class Rules:
    """What differs between the methods. Calling the rules runs the loop."""

    weights: Callable[[Point], Vector] = powers  # one for each bound
    share: Callable[[Point, Parts], float] = objective_share
    beta: Callable[[Point, Parts, float], float] = most_gainful
    beta_max: float = 0.0
    step: Callable[[Point, Direction], float] = to_the_boundary
    remember: Callable[[Point, Direction], None] = lambda point, s: None  # for the next weights
    published: "Rules | None" = None  # for --as-published, where they differ

    def __call__(self, model: Model, system: System, options: Options) -> Iterator[Iterate]:
        rules = self.published if options.as_published and self.published else self
        beta_max = rules.beta_max if options.beta_max is None else options.beta_max
        return affine_scaling(Point(model, system, options, beta_max), rules)


affine = Rules()
dikin = Rules(step=to_the_ellipsoid)
combined = Rules(beta_max=1.0)
extended_combined = Rules(beta_max=2.0)
modified_combined = Rules(
    weights=modified.carried_weights,
    share=modified.share,
    beta=modified.best_target,
    beta_max=1.0,
    step=modified.step,
    remember=modified.carry,
    published=replace(combined, weights=modified.clipped_weights, remember=modified.keep),
)
