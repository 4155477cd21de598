"""Under huge bounds, whoever adds up the dual objective plainly must see no gap."""

from pathlib import Path

import numpy as np
import pytest
from oracle import highs_optimum

from ipsolve import Model, read, solve


def plain_dual_objective(model, y):
    """Of a minimisation, with no allowance for rounding."""
    multipliers = np.r_[y, model.c - y @ model.A]
    lower, upper = np.r_[model.row_lower, model.lower], np.r_[model.row_upper, model.upper]
    bounds = np.where(multipliers > 0, lower, upper)
    return multipliers @ np.where(np.isfinite(bounds), bounds, 0)


def test_free_columns_in_a_huge_box():
    """No doubles zero the first column's reduced cost, and its 2e-16 times 1e12 stays."""
    model = read(Path(__file__).parents[1] / "models/numerics/free-columns-in-1e12-box.lp")
    assert plain_dual_objective(model, solve(model).duals) == pytest.approx(-45.2, rel=1e-5)


@pytest.mark.parametrize("seed", range(12))
def test_upper_bounds_of_1e15(seed):
    random = np.random.default_rng(seed)
    A = random.uniform(0, 1, (8, 14))
    data = random.uniform(1, 2, 14), A, random.uniform(1, 2, 8)
    boxed, (_, objective) = Model(*data, upper=1e15), highs_optimum(Model(*data))
    assert plain_dual_objective(boxed, solve(boxed).duals) == pytest.approx(objective, rel=1e-8)
