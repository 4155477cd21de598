"""Whether a basis is the one behind an optimal point."""

import numpy as np
from scipy import sparse

from ipsolve.base.arrays import Mask, Vector, clipped
from ipsolve.check import _sweep
from ipsolve.check.checker import Assessment, assess, with_allowed_signs
from ipsolve.linalg import _equilibration
from ipsolve.linalg.lu._markowitz import rank
from ipsolve.model import Model, sense_of
from ipsolve.result import BASIC, Basis
from ipsolve.tolerances import ACCEPTANCE, SINGULAR


def vertex_at(model: Model, x: Vector, y: Vector, basic: Mask) -> tuple[Assessment, Basis]:
    """The point with each nonbasic column exactly on its nearest bound, and the basis that says so.
    `basic` is over the columns and then the rows."""
    sense, n, flags = sense_of(model), len(x), basic.view(np.uint8)
    x, y = clipped(x, model.lower, model.upper), np.where(basic[n:], 0.0, y)
    _sweep.nearest_codes(flags[:n], x, x, sense, model.lower, model.upper)
    point = assess(model, x, with_allowed_signs(model, sense * y)[0] * sense + 0.0)
    columns = _sweep.nearest_codes(
        flags[:n], x, point.reduced_costs, sense, model.lower, model.upper
    )
    bounds = model.row_lower, model.row_upper
    rows = _sweep.nearest_codes(flags[n:], point.activities, point.duals, sense, *bounds)
    return point, Basis(columns, rows)


def basis_fault(point: Assessment, basis: Basis, tol: float) -> str | None:
    """What is wrong with the basis, if anything."""
    model, allowed = point.model, ACCEPTANCE * tol
    rows = model.shape[0]
    columns, slack = basis.columns == BASIC, basis.rows == BASIC
    size = int(np.count_nonzero(columns))
    if size + np.count_nonzero(slack) != rows:
        return f"it has {size + np.count_nonzero(slack):,} basic entries for {rows:,} rows"
    sense = sense_of(model)
    off_columns, wrong_columns = _sweep.basis_errors(
        basis.columns, point.x, point.reduced_costs, sense, model.c, model.lower, model.upper, None
    )
    bounds = model.row_lower, model.row_upper
    off_rows, wrong_rows = _sweep.basis_errors(
        basis.rows, point.activities, point.duals, sense, None, *bounds, point.row_sums
    )
    if off_columns > 0 or not off_rows <= allowed:
        return "a nonbasic entry is not on the bound that the basis gives it"
    if not max(wrong_columns, wrong_rows) <= allowed + point.tally.dual_rounding:
        return "its duals are not the point's"
    return None if scaled_rank(model.A, ~slack, columns) == size else "it is singular"


def scaled_rank(A: sparse.csc_array, rows: Mask, columns: Mask) -> int:
    """The rank of a submatrix of A, whatever its units."""
    row_count = int(np.count_nonzero(rows))
    part = _equilibration.submatrix(A.indptr, A.indices, A.data, rows, columns)
    scaled = _equilibration.scaled(*part, *_equilibration.balance(*part, row_count, 2))
    return rank(*part[:2], scaled, row_count, SINGULAR)
