"""Every interior method decides the models of a textbook, as HiGHS does.

A longer run:  PYTHONPATH=tests/helpers python tests/methods/test_textbook.py 20
"""

import sys
from collections import Counter

import numpy as np
import pytest
import textbook
from oracle import highs_answer

from ipsolve import solve
from ipsolve.methods import METHODS, SIMPLEX

INTERIOR = [name for name in METHODS if name != SIMPLEX]


def optimum(model):
    sign = -1 if model.maximize else 1
    limits = model.row_lower, model.row_upper, model.lower, model.upper
    status, value = highs_answer(sign * model.c, model.A, *limits)
    return status, value and sign * value


def agrees(model, method, **options):
    result, (status, value) = solve(model, method, **options), optimum(model)
    assert result.method == method and not result.pivots
    return (result.status, result.objective) == (status, pytest.approx(value, 1e-6, 1e-6))


def without_optimum(model, random):
    """By their status, which is known by construction."""
    return {
        "infeasible": textbook.over_budget(model, optimum(model)[1]),
        "unbounded": textbook.with_arbitrage(model, random),
    }


@pytest.mark.parametrize("method", INTERIOR)
@pytest.mark.parametrize("kind", textbook.KINDS)
def test_each_kind(kind, method):
    assert agrees(kind(np.random.default_rng(1), 150), method)


@pytest.mark.parametrize("method", INTERIOR)
@pytest.mark.parametrize("kind", textbook.KINDS)
def test_each_kind_with_no_optimum(kind, method):
    random = np.random.default_rng(2)
    for status, model in without_optimum(kind(random, 120), random).items():
        assert solve(model, method).status == status


@pytest.mark.parametrize("method", ["primal-dual", "combined", "modified-combined"])
@pytest.mark.parametrize("kind", [textbook.median_regression, textbook.named_residuals])
def test_free_columns_need_no_dual(kind, method):
    assert agrees(kind(np.random.default_rng(2), 150), method, presolve=False)


@pytest.mark.parametrize("method", ["primal-dual", "combined", "modified-combined", "dual-affine"])
@pytest.mark.parametrize("seed", range(3))
def test_a_thin_interior(seed, method):
    cell = textbook.metabolism(np.random.default_rng(seed), 120)
    assert agrees(textbook.widened(cell, 1e-8), method)
    assert agrees(textbook.held_near(cell, optimum(cell)[1], 0.999, column=seed), method)


if __name__ == "__main__":
    for kind in textbook.KINDS:
        randoms = map(np.random.default_rng, range(int(sys.argv[1])))
        models = [kind(random, int(random.integers(60, 1500))) for random in randoms]
        misses = Counter(name for name in INTERIOR for model in models if not agrees(model, name))
        for model in (model for model in models if optimum(model)[0] == "optimal"):
            for status, variant in without_optimum(model, np.random.default_rng(0)).items():
                for name in INTERIOR:
                    misses[f"{name}, {status}"] += solve(variant, name).status != status
        print(kind.__name__, dict(+misses) or "all right", flush=True)
