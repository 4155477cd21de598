"""The checker must refuse a basis that is not the one behind the point."""

import numpy as np
import pytest

from ipsolve import Model
from ipsolve.check.basis import basis_fault
from ipsolve.check.checker import assess
from ipsolve.result import Basis

# The first two columns are parallel, and the last two rows are both tight at the optimum.
MODEL = Model([1, 1, 3], [[1, 1, 1], [2, 2, 0], [0, 0, 1]], [2, 4, -np.inf], [np.inf, 9, 5])


@pytest.mark.parametrize(
    ("x", "columns", "rows", "fault"),
    [
        ([2, 0, 0], [1, 0, 0], [0, 1, 1], None),
        ([2, 0, 0], [1, 0, 0], [1, 1, 1], "4 basic entries for 3 rows"),
        ([1, 1, 0], [1, 0, 0], [0, 1, 1], "not on the bound"),
        ([2, 1e-15, 0], [1, 0, 0], [0, 1, 1], "not on the bound"),
        ([2, 0, 0], [1, 2, 0], [0, 1, 1], "not on the bound"),
        ([2, 0, 0], [1, 3, 0], [0, 1, 1], "not on the bound"),
        ([2, 0, 0], [1, 1, 0], [0, 1, 2], "not on the bound"),
        ([2, 0, 0], [1, 0, 1], [0, 0, 1], "duals"),
        ([2, 0, 0], [1, 0, 0], [1, 0, 1], "duals"),
        ([1, 1, 0], [1, 1, 0], [0, 0, 1], "singular"),
    ],
)
def test_faults(x, columns, rows, fault):
    point = assess(MODEL, np.array(x, float), np.array([1.0, 0, 0]))
    assert point.is_optimal(1e-8)
    found = basis_fault(point, Basis(np.int8(columns), np.int8(rows)), 1e-8)
    assert fault in found if fault else found is None
