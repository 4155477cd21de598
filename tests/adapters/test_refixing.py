"""Fixing variables or the objective at our own optimum leaves a model optimal.

A longer run:  PYTHONPATH=tests/helpers python tests/adapters/test_refixing.py 5000
"""

import sys
from functools import partial

import pytest
import refixing

WAYS = {
    "bounds": refixing.by_bounds,
    "sides": refixing.by_right_sides,
    "sides, no presolve": partial(refixing.by_right_sides, presolve=False),
    "sides, primal-dual": partial(refixing.by_right_sides, method="primal-dual"),
    "sides, combined": partial(refixing.by_right_sides, method="combined"),
    "linprog": refixing.by_linprog,
}
TOOLS = {name: getattr(refixing, f"by_{name}") for name in ("pyomo", "cvxpy", "pulp", "linopy")}


@pytest.mark.parametrize("name", WAYS | TOOLS)
def test_a_model_fixed_at_its_optimum_is_optimal(name):
    if name in TOOLS:
        pytest.importorskip(name)
    for seed in range(6 if name == "linopy" else 30):
        refixing.check((WAYS | TOOLS)[name], seed)


if __name__ == "__main__":
    count, failed, ways = int(sys.argv[1]), 0, list((WAYS | TOOLS).items())
    for seed in range(count):
        name, way = ways[seed % len(ways)]
        try:
            refixing.check(way, seed)
        except AssertionError:
            failed += 1
            print(name, "seed", seed, flush=True)
    sys.exit(f"{failed} of {count} failed" if failed else print(count, "passed"))
