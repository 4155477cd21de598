"""An interior method goes on past the tolerance until a user could fix columns at its optimum."""

from functools import partial

import pytest
import refixing


@pytest.mark.parametrize(("method", "seed"), [("primal-dual", 87), ("combined", 124)])
def test_an_optimum_meets_large_rows_finely_enough_to_be_fixed(method, seed):
    refixing.check(partial(refixing.by_right_sides, method=method), seed)
