"""A limit of 1e12 or 1e15 that does not bind changes no range and no repair.

A longer run:  PYTHONPATH=tests/helpers python tests/analysis/test_no_limit.py 2000
"""

import sys

import numpy as np
import pytest
from oracle import highs_optimum

from ipsolve import Model, solve

INF = np.inf


def pair(seed, feasible):
    """A model with one optimum, or one least repair; and its twin with some huge limits."""
    random = np.random.default_rng(seed)
    m, n = random.integers(2, 8, 2)
    A = random.normal(size=(m, n)) * (random.random((m, n)) < 0.7)
    A[np.arange(m), random.integers(n, size=m)] += 1
    x = 10 * random.normal(size=n)
    values = np.append(A @ x + (0 if feasible else 30 * random.normal(size=m)), x)
    has_lower, has_upper = random.random((2, m + n)) < 0.6
    has_lower |= ~has_upper
    lower = np.where(has_lower, values - random.uniform(0.1, 5, m + n), -INF)
    upper = np.where(has_upper, values + random.uniform(0.1, 5, m + n), INF)
    multipliers = random.uniform(0.1, 1, m + n) * np.where(has_lower, 1, -1)
    c, sense = multipliers[:m] @ A + multipliers[m:], random.choice([-1, 1])
    huge = np.where(random.random(m + n) < 0.6, random.choice([1e12, 1e15]), INF)
    return (
        Model(sense * c, A, low[:m], high[:m], low[m:], high[m:], maximize=sense < 0)
        for low, high in ((lower, upper), (np.maximum(lower, -huge), np.minimum(upper, huge)))
    )


def check_ranges(seed):
    plain, limited = (solve(model, ranging=True).ranging for model in pair(seed, feasible=True))
    for name, values in vars(plain).items():
        assert getattr(limited, name) == pytest.approx(values, rel=1e-7, abs=1e-9)


def check_repair(seed):
    plain, limited = (solve(model, repair=True).repair for model in pair(seed, feasible=False))
    assert limited.total == pytest.approx(plain.total, rel=1e-7)
    after = {(move.name, move.side): move.after for move in plain.moves}
    assert {(move.name, move.side): move.after for move in limited.moves} == pytest.approx(after)
    assert limited.result.status == plain.result.status == "optimal"
    assert limited.result.objective == pytest.approx(highs_optimum(plain.model)[1], rel=1e-6)


@pytest.mark.parametrize("check", [check_ranges, check_repair])
def test_huge_limits_are_as_good_as_none(check):
    for seed in range(50):
        check(seed)


def test_a_huge_limit_that_binds_is_kept():
    model = Model([-1, 1], [[1, 0], [0, 1]], [-INF, 2], [1e12, INF], upper=[3e12, 5])
    ranges = solve(model, ranging=True).ranging
    assert ranges.side_upper.tolist() == [3e12, 5]
    assert ranges.side_lower.tolist() == [0, 0]
    conflict = Model([1, 1], [[1e-13, 0], [0, 1]], [1, 1], INF, upper=[1e12, 2])
    assert solve(conflict, repair=True).repair.total == pytest.approx(0.9)


if __name__ == "__main__":
    count, failed = int(sys.argv[1]), 0
    for seed in range(count):
        for check in check_ranges, check_repair:
            try:
                check(seed)
            except AssertionError:
                failed += 1
                print(check.__name__, "seed", seed, flush=True)
    sys.exit(f"{failed} of {count} failed" if failed else print(count, "passed"))
