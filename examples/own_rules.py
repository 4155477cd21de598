"""Try rules of your own for the weights and for β, beside the paper's.

The rules see the inside of the method, which may change from one release to the next.
"""

from dataclasses import replace

import ipsolve
from ipsolve.generators.dense import dense_problem
from ipsolve.methods import METHODS
from ipsolve.methods.affine.primal import combined


def damped_weights(point):
    """x² near a bound, and x far from it."""
    return point.distances**2 / (1 + point.distances)


def beta_by_phase(point, parts, t):
    """No search: centre hard while entering, and a little after that."""
    return 1.0 if parts.entering else 0.1


for name, rules in {
    "damped": replace(combined, weights=damped_weights),
    "by-phase": replace(combined, beta=beta_by_phase),
}.items():
    METHODS[name] = replace(METHODS["combined"], home=rules)

model = dense_problem(100, 200)
for name in "combined", "damped", "by-phase":
    result = ipsolve.solve(model, name)
    print(f"{name:9} {result.status} {result.objective:.6f} in {result.iterations} iterations")
