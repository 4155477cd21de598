"""No method may give a false status, and `auto` must decide every model.

`PYTHONPATH=tests/helpers python tests/test_differential.py 2000` runs the long version.
"""

import sys
from collections import Counter

import pytest
from habits import HABITS, habitual_model
from oracle import awkward_model

import ipsolve
from ipsolve.methods import METHODS

DEFINITE = ("optimal", "infeasible", "unbounded")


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


@pytest.mark.parametrize("method", METHODS)
def test_no_method_gives_a_false_status(method):
    verdicts = Counter(verdict(seed, method, presolve=seed % 3 == 0) for seed in range(60))
    assert verdicts["false"] == 0
    assert verdicts["right"] >= 54


@pytest.mark.parametrize("habit", HABITS)
@pytest.mark.parametrize("method", ["auto", *METHODS])
def test_huge_and_tiny_numbers_give_no_false_status(method, habit):
    count = 60 if method == "auto" else 12
    verdicts = Counter(verdict(seed, method, True, habit) for seed in range(count))
    assert verdicts["false"] == 0
    assert verdicts["right"] >= (0.95 if method == "auto" else 0.5) * count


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
