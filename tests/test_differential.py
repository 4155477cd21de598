"""No method may give a false status, and each must decide these models.

`PYTHONPATH=tests/helpers python tests/test_differential.py 2000` runs the long version.
"""

import sys
from collections import Counter
from itertools import product

import pytest
from habits import HABITS, habitual_model
from oracle import awkward_model

import ipsolve
from ipsolve.methods import METHODS

DEFINITE = ("optimal", "infeasible", "unbounded")
# Every method decides every model here. With another BLAS, one that has no fallback may stall.
SLACK = 1  # models, for each method in each test


def verdict(seed, method, presolve, habit=None):
    model, status, objective = habitual_model(habit, seed) if habit else awkward_model(seed)
    result = ipsolve.solve(model, method=method, presolve=presolve, threads=1)
    if result.status not in DEFINITE:
        return "undecided"
    close = status != "optimal" or result.objective == pytest.approx(objective, rel=1e-6, abs=1e-6)
    return "right" if result.status == status and close else "false"


@pytest.mark.parametrize("presolve", [True, False])
def test_auto_decides_every_model(presolve):
    assert [seed for seed in range(200) if verdict(seed, "auto", presolve) != "right"] == []


def assert_decided(verdicts, method):
    misses = {case: found for case, found in verdicts.items() if found != "right"}
    assert "false" not in misses.values(), misses
    assert len(misses) <= (0 if method in ("auto", "simplex") else SLACK), misses


@pytest.mark.parametrize("method", METHODS)
def test_each_method_decides_the_models(method):
    assert_decided({seed: verdict(seed, method, seed % 3 == 0) for seed in range(60)}, method)


@pytest.mark.parametrize("method", ["auto", *METHODS])
def test_each_method_decides_them_with_huge_and_tiny_numbers(method):
    cases = product(HABITS, range(60 if method == "auto" else 12))
    verdicts = {(habit, seed): verdict(seed, method, True, habit) for habit, seed in cases}
    assert_decided(verdicts, method)


def test_the_models_cover_every_status():
    statuses = Counter(awkward_model(seed)[1] for seed in range(60))
    assert min(statuses[status] for status in DEFINITE) >= 5


if __name__ == "__main__":
    failed = False
    for method in sys.argv[2:] or ["auto", *METHODS]:
        for presolve, habit in [(False, None), *((True, habit) for habit in (None, *HABITS))]:
            seeds = {"right": [], "undecided": [], "false": []}
            for seed in range(int(sys.argv[1])):
                seeds[verdict(seed, method, presolve, habit)].append(seed)
            failed |= bool(
                seeds["false"] or (method == "auto" and not habit and seeds["undecided"])
            )
            print(
                f"{method:18} presolve {presolve!s:5} {habit or '':18}"
                f"{len(seeds['right'])} right, "
                f"{len(seeds['undecided'])} undecided {seeds['undecided'][:8]}, "
                f"{len(seeds['false'])} false {seeds['false'][:8]}",
                flush=True,
            )
    sys.exit(failed)
