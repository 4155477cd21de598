"""What the tests of the readers and writers share."""

import io
from pathlib import Path

import highspy
import numpy as np
from scipy import sparse

from ipsolve import Model, read

CASES = Path(__file__).parents[1] / "models" / "cases"
NL = CASES.parent / "nl"
VECTORS = ("c", "row_lower", "row_upper", "lower", "upper", "offset", "maximize", "integers")


def read_text(text, format=None):
    return read(io.BytesIO(text.encode() if isinstance(text, str) else text), format)


def assert_same(model, other, names=True):
    for field in VECTORS:
        np.testing.assert_array_equal(getattr(model, field), getattr(other, field), field)
    assert model.A.shape == other.A.shape
    assert (model.A != other.A).nnz == 0
    if names:
        assert list(model.row_names) == list(other.row_names)
        assert list(model.column_names) == list(other.column_names)


def highs_with(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    return highs


def read_by_highs(path):
    lp = highs_with(path).getLp()
    a = lp.a_matrix_
    return Model(
        lp.col_cost_,
        sparse.csc_array((a.value_, a.index_, a.start_), shape=(lp.num_row_, lp.num_col_)),
        lp.row_lower_,
        lp.row_upper_,
        lp.col_lower_,
        lp.col_upper_,
        lp.sense_ == highspy.ObjSense.kMaximize,
        lp.offset_,
        row_names=lp.row_names_,
        column_names=lp.col_names_,
        integers=np.flatnonzero([int(kind) for kind in lp.integrality_]),
    )


def relaxed_optimum(model):
    """The optimum by SciPy's copy of HiGHS, or None if there is none."""
    from scipy.optimize import LinearConstraint, milp

    sign = -1 if model.maximize else 1
    rows = LinearConstraint(model.A, model.row_lower, model.row_upper)
    result = milp(sign * model.c, constraints=rows, bounds=(model.lower, model.upper))
    return sign * result.fun + model.offset if result.status == 0 else None
